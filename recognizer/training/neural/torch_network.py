"""The network of features/network.py in torch, for training, and its export."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import nn

from recognizer.features.network.forward import Network
from recognizer.features.network.layers import BAND_STRIDE, PATCH_BANDS, PATCH_TAPS, Layer
from recognizer.training.neural.examples import Batch

_DROPOUT_FRAMES = 16  # one mask serves this many frames, which is both cheaper and harder to see through


class NetworkShape(NamedTuple):
    features: int  # per frame
    bands: int  # among which they are divided, for the patches
    patch_channels: tuple[int, ...]
    width: int
    block_taps: tuple[tuple[int, ...], ...]
    dropout: float = 0.1


class TorchNetwork(nn.Module):
    """The hidden layers. Each example of a batch sees zeros beyond its ends, as it will alone."""

    def __init__(self, shape: NetworkShape) -> None:
        super().__init__()
        self.shape, width = shape, shape.width
        self.patches, self.patch_norms = nn.ModuleList(), nn.ModuleList()
        bands, channels = shape.bands, shape.features // shape.bands
        for outputs in shape.patch_channels:
            self.patches.append(
                nn.Conv2d(channels, outputs, (len(PATCH_TAPS), PATCH_BANDS), (1, BAND_STRIDE), 1, bias=False)
            )
            self.patch_norms.append(nn.BatchNorm2d(outputs, momentum=None))
            bands, channels = (bands + 1) // BAND_STRIDE, outputs
        self.entry = _Layer(bands * channels, width, (0,))
        self.blocks = nn.ModuleList(_Layer(width, width, taps) for taps in shape.block_taps)
        self._keep_statistics(False)  # so that threads can share it

    def forward(self, batch: Batch, rng: np.random.Generator | None = None) -> torch.Tensor:
        """Gives the last hidden layer. With `rng` there is dropout."""
        values = self.entry(self._local_features(batch), batch.bounds)
        for block in self.blocks:
            added = block(values, batch.bounds)
            values = values + added if rng is None else torch.addcmul(values, added, self._dropout_mask(added, rng))
        return values

    def _local_features(self, batch: Batch) -> torch.Tensor:
        features = torch.from_numpy(batch.features).float()
        if not self.patches:
            return features
        # The patches reach one frame, so one row of zeros keeps two examples apart.
        lengths = np.diff(batch.bounds)
        rows = torch.from_numpy(np.arange(len(features)) + np.repeat(np.arange(len(lengths)), lengths))
        frames = int(rows[-1]) + 1
        spaced = torch.zeros(frames, features.shape[1]).index_copy(0, rows, features)
        image = spaced.view(1, frames, self.shape.bands, -1).permute(0, 3, 1, 2)
        for patch, norm in zip(self.patches, self.patch_norms, strict=True):
            image = torch.relu(norm(patch(image)))
            image = image * image.new_zeros(frames).index_fill(0, rows, 1).view(1, 1, frames, 1)
        return image.permute(0, 2, 3, 1).reshape(frames, -1).index_select(0, rows)

    def _dropout_mask(self, values: torch.Tensor, rng: np.random.Generator) -> torch.Tensor:
        kept = rng.random((-(-len(values) // _DROPOUT_FRAMES), values.shape[1])) >= self.shape.dropout
        scaled = torch.from_numpy(kept / (1 - self.shape.dropout)).to(values.dtype)
        return scaled.repeat_interleave(_DROPOUT_FRAMES, dim=0)[: len(values)]

    def _keep_statistics(self, keeps: bool) -> None:
        for module in self.modules():
            if isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d):
                module.track_running_stats = keeps

    @torch.no_grad()
    def export(self, batches: Iterable[Batch]) -> Network:
        """Measures what the normalisations see in these batches, and folds them into the weights."""
        self._keep_statistics(True)
        for batch in batches:
            self(batch)
        patches = tuple(
            _folded(patch.get_parameter("weight").permute(2, 3, 1, 0).flatten(0, 2), norm, (0,))
            for patch, norm in zip(self.patches, self.patch_norms, strict=True)
        )
        return Network(patches, self.entry.export(), tuple(block.export() for block in self.blocks))  # type: ignore[operator]


class _Layer(nn.Module):
    """A convolution over time, normalised and rectified."""

    def __init__(self, inputs: int, outputs: int, taps: tuple[int, ...]) -> None:
        super().__init__()
        self.taps, self.matrix = taps, nn.Linear(len(taps) * inputs, outputs, bias=False)
        self.norm = nn.BatchNorm1d(outputs, momentum=None)

    def forward(self, values: torch.Tensor, bounds: np.ndarray) -> torch.Tensor:
        gathered = values if self.taps == (0,) else _Gather.apply(values, self.taps, bounds)
        return torch.relu(self.norm(self.matrix(gathered)))

    def export(self) -> Layer:
        return _folded(self.matrix.weight.T, self.norm, self.taps)


class _Gather(torch.autograd.Function):
    """Lays each frame's taps side by side. Indexing would take several times as long as these copies."""

    @staticmethod
    def forward(context: Any, values: torch.Tensor, taps: tuple[int, ...], bounds: np.ndarray) -> torch.Tensor:
        frames, examples = len(values), np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        gathered, context.taps, context.outside = values.new_empty(frames, len(taps), values.shape[1]), taps, []
        for place, tap in enumerate(taps):
            reached = np.arange(frames) + tap
            outside = np.flatnonzero((reached < bounds[examples]) | (reached >= bounds[examples + 1]))
            gathered[max(-tap, 0) : frames - max(tap, 0), place] = values[max(tap, 0) : frames + min(tap, 0)]
            gathered[outside, place] = 0
            context.outside.append(outside)
        return gathered.view(frames, -1)

    @staticmethod
    def backward(context: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        frames, parts = len(gradient), gradient.chunk(len(context.taps), dim=1)
        total = torch.zeros_like(parts[0])
        for part, tap, outside in zip(parts, context.taps, context.outside, strict=True):
            part[outside] = 0
            total[max(tap, 0) : frames + min(tap, 0)] += part[max(-tap, 0) : frames - max(tap, 0)]
        return total, None, None


def has_bfloat16() -> bool:
    capabilities: dict = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))


def fast_precision() -> torch.autocast:
    """Uses bfloat16 where the processor has it, which more than doubles the speed. Emulated, it would halve it."""
    return torch.autocast("cpu", torch.bfloat16, has_bfloat16())


def exported_layer(linear: nn.Linear) -> Layer:
    return Layer(half_precision(linear.weight.T), as_array(linear.bias))


def _folded(weights: torch.Tensor, norm: nn.Module, taps: tuple[int, ...]) -> Layer:
    assert isinstance(norm, nn.BatchNorm1d | nn.BatchNorm2d)
    mean, variance = norm.get_buffer("running_mean"), norm.get_buffer("running_var")
    scale = norm.weight / torch.sqrt(variance + norm.eps)
    return Layer(half_precision(weights * scale), as_array(norm.bias - scale * mean), taps)


def as_array(tensor: torch.Tensor) -> np.ndarray:
    return tensor.detach().numpy().astype(np.float32, order="C")


def half_precision(tensor: torch.Tensor) -> np.ndarray:
    """Rounds weights to half precision, which the model file then stores exactly."""
    return as_array(tensor.half())
