"""What the fitting of every network shares: the optimiser's loop, the loss for masks, and the saved form."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional


def trained(make: Callable[[], nn.Module], loss_of: Callable[..., Tensor], steps: int, rate: float) -> nn.Module:
    """By AdamW on one cycle of the rate. `loss_of(network, random)` draws a batch and gives its loss."""
    torch.manual_seed(0)
    torch.set_num_threads(1)  # the folds are fitted side by side
    torch.set_flush_denormal(True)
    network, random = make().to(memory_format=torch.channels_last), np.random.default_rng(0)
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=0.15)
    for _ in range(steps):
        optimiser.zero_grad()
        loss_of(network, random).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimiser.step()
        schedule.step()
    return network.eval()


def mask_loss(odds: Tensor, truth: Tensor, known: Tensor) -> Tensor:
    """Cross-entropy and soft Jaccard, in which a small thing counts as much as a large one. All are (n, h, w)."""
    entropy = functional.binary_cross_entropy_with_logits(odds, truth, known)
    belief, truth = odds.sigmoid() * known, truth * known
    wrong = (belief * (1 - truth) + truth * (1 - belief)).sum((1, 2))
    either = (belief + truth - belief * truth).sum((1, 2))
    return 2 * entropy + (wrong / (either + 0.004 * odds[0].numel())).mean()


def batch_of(arrays: Sequence[np.ndarray]) -> Tensor:
    """(n, channels, h, w) float32, of (h, w, channels) arrays."""
    return torch.from_numpy(np.stack(arrays)).float().permute(0, 3, 1, 2)


def save(network: nn.Module, inputs: dict[str, Tensor], path: Path) -> None:
    """As ONNX, for pictures of any size."""
    path.parent.mkdir(parents=True, exist_ok=True)
    sizes = {name: {0: f"{name} count", 2: f"{name} height", 3: f"{name} width"} for name in inputs}
    with warnings.catch_warnings(action="ignore"):
        network = network.to(memory_format=torch.contiguous_format)
        examples = tuple(each[:1].contiguous() for each in inputs.values())
        torch.onnx.export(
            network, examples, path, input_names=[*inputs], dynamic_axes=sizes, opset_version=17, dynamo=False
        )


def layer(inputs: int, outputs: int, side: int = 3, stride: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, side, stride, (side - stride + 1) // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def enlarged(planes: Tensor, factor: int = 2) -> Tensor:
    return functional.interpolate(planes, scale_factor=factor, mode="bilinear")
