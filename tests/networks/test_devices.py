"""Choosing a GPU. There is none here, so the runtime is told that it has one."""

import numpy as np
import onnxruntime
import pytest
from click.testing import CliRunner

from orka_video import separate
from orka_video.cli import main
from orka_video.networks import pretrained, runtime
from orka_video.networks.checkpoints import models_folder
from orka_video.networks.pretrained import Pretrained
from tests.jobs.helpers import moving_square, write_clip

CUDA = runtime.GPU_PROVIDERS[0]


@pytest.fixture
def gpu(monkeypatch):
    """Sessions run on the CPU. It lists the provider and the graph of each, and says whether the GPU `works`."""

    class Session(onnxruntime.InferenceSession):
        works, asked = True, []

        def __init__(self, graph, options, providers):
            self.asked.append((providers[0], graph))
            super().__init__(graph, options, providers=[runtime.CPU])
            self.get_providers = lambda: providers if self.works else [runtime.CPU]

    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: ["CoreMLExecutionProvider", CUDA, runtime.CPU])
    monkeypatch.setattr(onnxruntime, "InferenceSession", Session)
    monkeypatch.setattr(pretrained, "_load", pretrained._load.__wrapped__)
    return Session


def test_a_gpu_gets_graphs_without_integer_products(gpu):
    networks = Pretrained(models_folder(), "auto")
    assert networks.segmenter().encode(np.zeros((64, 64, 3), np.uint8)).coarse.shape == (16, 256)
    assert [provider for provider, _ in gpu.asked] == [CUDA] * 4
    assert not any(b"DynamicQuantizeMatMul" in graph for _, graph in gpu.asked)
    assert not networks.shortfalls.warnings


def test_the_cpu_is_used_when_it_is_asked_for(gpu):
    Pretrained(models_folder(), "cpu").backbone()
    assert [provider for provider, _ in gpu.asked] == [runtime.CPU]


def test_a_gpu_that_does_not_start_leaves_a_warning_and_a_final_result(gpu, tmp_path):
    gpu.works = False
    result = separate(moving_square(), quality="quick", format="none").save(tmp_path / "out")
    assert any(f"ran on the CPU, since {CUDA} is installed but did not start" in text for text in result.warnings)
    assert result.objects and not result._manifest["provisional"]


def test_asking_for_a_gpu_where_there_is_none_gives_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: [runtime.CPU])
    command = ["separate", str(write_clip(tmp_path / "clip.mp4")), "-o", str(tmp_path / "out"), "--dry-run"]
    printed = [CliRunner().invoke(main, command + flags).stdout for flags in (["--device", "auto"], [])]
    assert ["no GPU provider" in text for text in printed] == [True, False]
