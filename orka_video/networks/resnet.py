"""ResNet-18 (He et al.), trained on ImageNet by Wightman et al.: general features of a picture."""

from pathlib import Path

from orka_video._frames import Array
from orka_video.networks.runtime import CPU, load_pretrained, normalise

CHANNELS = (128, 256, 512)
"""Of the features at strides 8, 16 and 32."""


class Backbone:
    def __init__(self, checkpoint: Path, provider: str = CPU) -> None:
        self._network = load_pretrained("resnet", checkpoint, provider)

    def __call__(self, picture: Array) -> list[Array]:
        """(1, channels, h, w) at each stride, of 8-bit RGB whose sides are multiples of 32."""
        return self._network(normalise(picture))
