"""The network of features/network.py in torch, for training, and its export."""

import numpy as np
import torch
from torch import nn

from recognizer.features.network import BAND_STRIDE, PATCH_BANDS, PATCH_FRAMES, PLANES, Layer, Network

PATCH_CHANNELS = (16, 32)
# With the patches, these look 11 frames ahead: 220 ms, and half a window more.
BLOCK_TAPS = ((-1, 0, 1), (-2, 0, 2), (-6, -3, 0), (-3, 0, 3), (-8, -4, 0), (-6, 0, 3))
_DROPOUT = 0.1
_DROPOUT_FRAMES = 16  # one mask serves this many frames, which is both cheaper and harder to see through


class TorchNetwork(nn.Module):
    def __init__(self, bands: int, width: int, columns: int, phones: int) -> None:
        super().__init__()
        self.patches, self.patch_norms = nn.ModuleList(), nn.ModuleList()
        for inputs, outputs in zip((PLANES, *PATCH_CHANNELS), PATCH_CHANNELS, strict=False):
            self.patches.append(
                nn.Conv2d(inputs, outputs, (PATCH_FRAMES, PATCH_BANDS), (1, BAND_STRIDE), 1, bias=False)
            )
            self.patch_norms.append(nn.BatchNorm2d(outputs))
            bands = (bands + 1) // BAND_STRIDE
        sizes = [bands * PATCH_CHANNELS[-1], *(len(taps) * width for taps in BLOCK_TAPS)]
        self.linears = nn.ModuleList(nn.Linear(size, width, bias=False) for size in sizes)
        self.norms = nn.ModuleList(nn.BatchNorm1d(width) for _ in sizes)
        self.output = nn.Linear(width, columns)
        self.phone_output = nn.Linear(width, phones)
        self.log_priors = nn.Parameter(torch.zeros(columns))  # counted at first, then tuned by sequence training

    def forward(self, features: torch.Tensor, present: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Gives logits for the emission columns and for the phones.

        `present` [T] is zero in the gaps of a tape, so each example sees zeros beyond its ends, as it will alone.
        """
        frames = len(features)
        image = features.view(1, frames, -1, PLANES).permute(0, 3, 1, 2)
        for patch, norm in zip(self.patches, self.patch_norms, strict=True):
            image = torch.relu(norm(patch(image)))
            image = image * present.to(image.dtype).view(1, 1, frames, 1)
        local = image.permute(0, 2, 3, 1).reshape(frames, -1)
        mask = present.to(local.dtype)[:, None]
        values = torch.relu(self.norms[0](self.linears[0](local))) * mask
        for taps, linear, norm in zip(BLOCK_TAPS, self.linears[1:], self.norms[1:], strict=True):
            gathered = torch.cat([nn.functional.pad(values, (0, 0, -tap, tap)) for tap in taps], dim=1)
            values = values + torch.relu(norm(linear(gathered))) * self._dropped(mask, values.shape[1])
        return self.output(values).float(), self.phone_output(values).float()

    def _dropped(self, mask: torch.Tensor, width: int) -> torch.Tensor:
        if not self.training:
            return mask
        kept = (torch.rand(-(-len(mask) // _DROPOUT_FRAMES), width) > _DROPOUT).to(mask.dtype) / (1 - _DROPOUT)
        return kept.repeat_interleave(_DROPOUT_FRAMES, dim=0)[: len(mask)] * mask

    def export(self) -> tuple[Network, Layer, np.ndarray]:
        """Gives the hidden layers, with the normalisations folded in, the output layer and the log priors."""
        patches = tuple(
            _folded(patch.weight.permute(2, 3, 1, 0).flatten(0, 2), norm, (0,))  # type: ignore[operator]
            for patch, norm in zip(self.patches, self.patch_norms, strict=True)
        )
        entry, *blocks = (
            _folded(linear.weight.T, norm, taps)  # type: ignore[arg-type]
            for linear, norm, taps in zip(self.linears, self.norms, ((0,), *BLOCK_TAPS), strict=True)
        )
        return Network(patches, entry, tuple(blocks)), exported_output(self.output), _array(self.log_priors)


def exported_output(linear: nn.Linear) -> Layer:
    return Layer(_rounded(linear.weight.T), _array(linear.bias))


def _folded(weights: torch.Tensor, norm: nn.Module, taps: tuple[int, ...]) -> Layer:
    assert isinstance(norm, nn.BatchNorm1d | nn.BatchNorm2d)
    mean, variance = norm.get_buffer("running_mean"), norm.get_buffer("running_var")
    scale = norm.weight / torch.sqrt(variance + norm.eps)
    return Layer(_rounded(weights * scale), _array(norm.bias - scale * mean), taps)


def _array(tensor: torch.Tensor) -> np.ndarray:
    return tensor.detach().numpy().astype(np.float32, order="C")


def _rounded(tensor: torch.Tensor) -> np.ndarray:
    """Rounds weights. To half precision, which the model file then stores exactly."""
    return _array(tensor.half())
