"""The network of features/network.py in torch, for training, and its export."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import nn

from recognizer.features.network import BAND_STRIDE, PATCH_BANDS, PATCH_FRAMES, Layer, Network
from recognizer.training.neural.examples import Tape

_DROPOUT_FRAMES = 16  # one mask serves this many frames, which is both cheaper and harder to see through


class NetworkShape(NamedTuple):
    features: int  # per frame
    bands: int  # among which they are divided, for the patches
    patch_channels: tuple[int, ...]
    width: int
    block_taps: tuple[tuple[int, ...], ...]
    dropout: float = 0.1


class TorchNetwork(nn.Module):
    def __init__(self, shape: NetworkShape, columns: int, phones: int) -> None:
        super().__init__()
        self.shape, width = shape, shape.width
        self.patches, self.patch_norms = nn.ModuleList(), nn.ModuleList()
        bands, channels = shape.bands, shape.features // shape.bands
        for outputs in shape.patch_channels:
            self.patches.append(
                nn.Conv2d(channels, outputs, (PATCH_FRAMES, PATCH_BANDS), (1, BAND_STRIDE), 1, bias=False)
            )
            self.patch_norms.append(nn.BatchNorm2d(outputs))
            bands, channels = (bands + 1) // BAND_STRIDE, outputs
        sizes = [(bands * channels, width), *((len(taps) * width, width) for taps in shape.block_taps)]
        self.linears = nn.ModuleList(nn.Linear(*size, bias=False) for size in sizes)
        self.norms = nn.ModuleList(nn.BatchNorm1d(outputs) for _, outputs in sizes)
        self.output = nn.Linear(width, columns)
        self.phone_output = nn.Linear(width, phones)
        self.log_priors = nn.Parameter(torch.zeros(columns))  # counted at first, then tuned by sequence training

    def on_tape(self, tape: Tape) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        present = torch.zeros(len(tape.features))
        for start, end, _ in tape.examples:
            present[start:end] = 1
        with fast_precision():
            return self(torch.from_numpy(tape.features).float(), present)

    def forward(self, features: torch.Tensor, present: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Gives logits for the emission columns and for the phones, and the last hidden layer.

        `present` [T] is zero in the gaps of a tape, so each example sees zeros beyond its ends, as it will alone.
        """
        frames = len(features)
        image = features.view(1, frames, self.shape.bands, -1).permute(0, 3, 1, 2)
        for patch, norm in zip(self.patches, self.patch_norms, strict=True):
            image = torch.relu(norm(patch(image)))
            image = image * present.to(image.dtype).view(1, 1, frames, 1)
        values = torch.relu(self.norms[0](self.linears[0](image.permute(0, 2, 3, 1).reshape(frames, -1))))
        mask = present.to(values.dtype)[:, None]
        values = values * mask
        for place, taps in enumerate(self.shape.block_taps):
            gathered = _Gather.apply(values, taps)
            added = torch.relu(self.norms[1 + place](self.linears[1 + place](gathered)))
            values = torch.addcmul(values, added, self._dropped(mask, values.shape[1]))
        return self.output(values).float(), self.phone_output(values).float(), values

    def _dropped(self, mask: torch.Tensor, width: int) -> torch.Tensor:
        if not self.training or not self.shape.dropout:
            return mask
        kept = (torch.rand(-(-len(mask) // _DROPOUT_FRAMES), width) > self.shape.dropout).to(mask.dtype)
        kept /= 1 - self.shape.dropout
        return kept.repeat_interleave(_DROPOUT_FRAMES, dim=0)[: len(mask)] * mask

    def export(self) -> tuple[Network, Layer, np.ndarray]:
        """Gives the hidden layers, with the normalisations folded in, the output layer and the log priors."""
        patches = tuple(
            _folded(patch.weight.permute(2, 3, 1, 0).flatten(0, 2), norm, (0,))  # type: ignore[operator]
            for patch, norm in zip(self.patches, self.patch_norms, strict=True)
        )
        entry, *blocks = (
            _folded(linear.weight.T, norm, taps)  # type: ignore[arg-type]
            for linear, norm, taps in zip(self.linears, self.norms, ((0,), *self.shape.block_taps), strict=True)
        )
        return Network(patches, entry, tuple(blocks)), exported_layer(self.output), _array(self.log_priors)


class _Gather(torch.autograd.Function):
    """Lays each frame's taps side by side. Padding and joining would copy everything twice."""

    @staticmethod
    def forward(context: Any, values: torch.Tensor, taps: tuple[int, ...]) -> torch.Tensor:
        context.taps, frames = taps, len(values)
        gathered = values.new_empty(frames, len(taps), values.shape[1])
        gathered[: -min(*taps, 0)] = gathered[frames - max(*taps, 0) :] = 0
        for place, tap in enumerate(taps):
            gathered[max(-tap, 0) : frames - max(tap, 0), place] = values[max(tap, 0) : frames + min(tap, 0)]
        return gathered.view(frames, -1)

    @staticmethod
    def backward(context: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None]:
        frames, parts = len(gradient), gradient.chunk(len(context.taps), dim=1)
        total = torch.zeros_like(parts[0])
        for part, tap in zip(parts, context.taps, strict=True):
            total[max(tap, 0) : frames + min(tap, 0)] += part[max(-tap, 0) : frames - max(tap, 0)]
        return total, None


def has_bfloat16() -> bool:
    capabilities: dict = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))


def fast_precision() -> torch.autocast:
    """Uses bfloat16 where the processor has it, which more than doubles the speed. Emulated, it would halve it."""
    return torch.autocast("cpu", torch.bfloat16, has_bfloat16())


def exported_layer(linear: nn.Linear) -> Layer:
    return Layer(half_precision(linear.weight.T), _array(linear.bias))


def _folded(weights: torch.Tensor, norm: nn.Module, taps: tuple[int, ...]) -> Layer:
    assert isinstance(norm, nn.BatchNorm1d | nn.BatchNorm2d)
    mean, variance = norm.get_buffer("running_mean"), norm.get_buffer("running_var")
    scale = norm.weight / torch.sqrt(variance + norm.eps)
    return Layer(half_precision(weights * scale), _array(norm.bias - scale * mean), taps)


def _array(tensor: torch.Tensor) -> np.ndarray:
    return tensor.detach().numpy().astype(np.float32, order="C")


def half_precision(tensor: torch.Tensor) -> np.ndarray:
    """Rounds weights. To half precision, which the model file then stores exactly."""
    return _array(tensor.half())
