"""Whisper's encoder in torch, which runs it twice as fast as numpy where the processor has bfloat16."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from recognizer.features.whisper.encoder import HEADS, LAYERS, WIDTH
from recognizer.features.whisper.extractor import KEPT_LAYERS
from recognizer.features.whisper.weights import encoder_weights
from recognizer.training.neural.torch_network import fast_precision


class TorchEncoder:
    def __init__(self) -> None:
        with fast_precision():
            self._type = torch.get_autocast_dtype("cpu") if torch.is_autocast_enabled("cpu") else torch.float32
        self._weights = {name: torch.from_numpy(array).to(self._type) for name, array in encoder_weights().items()}
        for name in ("conv1/weight", "conv2/weight"):
            self._weights[name] = self._weights[name].transpose(1, 2).flatten(1)

    @torch.no_grad()
    def features(self, spectra: Sequence[np.ndarray]) -> np.ndarray:
        """Gives what WhisperFeatures does for each log mel spectrum, end to end. They share the matrix products."""
        lengths = [len(spectrum) // 2 for spectrum in spectra]
        values, kept = self._embedded(spectra), []
        for layer in range(LAYERS):
            attention, feed_forward = f"layer_{layer}/self_attention", f"layer_{layer}/ffn"
            projected = self._linear(self._norm(values, f"{attention}/layer_norm"), f"{attention}/linear_0")
            heads = projected.view(1, len(values), 3, HEADS, -1).permute(2, 0, 3, 1, 4)
            mixed = torch.cat(
                [functional.scaled_dot_product_attention(*own) for own in heads.split(lengths, dim=3)], dim=2
            )
            values += self._linear(mixed[0].transpose(0, 1).flatten(1), f"{attention}/linear_1")
            widened = self._linear(self._norm(values, f"{feed_forward}/layer_norm"), f"{feed_forward}/linear_0")
            values += self._linear(functional.gelu(widened), f"{feed_forward}/linear_1")
            if layer in KEPT_LAYERS:
                kept.append(
                    self._norm(values, "layer_norm") if layer == LAYERS - 1 else functional.layer_norm(values, (WIDTH,))
                )
        return torch.cat(kept, dim=1).view(len(values) // 2, -1).float().numpy()

    def _embedded(self, spectra: Sequence[np.ndarray]) -> torch.Tensor:
        lengths, values = (
            [len(spectrum) for spectrum in spectra],
            torch.from_numpy(np.concatenate(spectra)).to(self._type),
        )
        for name, stride in (("conv1", 1), ("conv2", 2)):
            taps = [
                functional.pad(own, (0, 0, 1, 1)).unfold(0, 3, stride).transpose(1, 2) for own in values.split(lengths)
            ]
            values = functional.gelu(self._linear(torch.cat(taps).flatten(1), name))
        positions = self._weights["position_encodings/encodings"]
        return values + torch.cat([positions[: length // 2] for length in lengths])

    def _linear(self, values: torch.Tensor, name: str) -> torch.Tensor:
        return functional.linear(values, self._weights[f"{name}/weight"], self._weights[f"{name}/bias"])

    def _norm(self, values: torch.Tensor, name: str) -> torch.Tensor:
        return functional.layer_norm(values, (WIDTH,), self._weights[f"{name}/gamma"], self._weights[f"{name}/beta"])
