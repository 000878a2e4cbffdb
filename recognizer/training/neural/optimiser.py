"""The steps that a network's weights take, and their checkpoints."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.overrides import TorchFunctionMode

from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.neural.torch_network import has_bfloat16

_WARM_UP = 0.03  # of the whole run
_WEIGHT_DECAY = 0.05

Weights = dict[str, torch.Tensor]


class Optimiser:
    """Muon for the hidden matrices, since it needs far fewer steps; AdamW for the rest."""

    def __init__(self, network: nn.Module, learning_rate: float) -> None:
        self._network, self._learning_rate = network, learning_rate
        named = list(network.named_parameters())
        hidden = [parameter for name, parameter in named if name.endswith(".matrix.weight")]
        rest = [parameter for name, parameter in named if not name.endswith(".matrix.weight")]
        self._parts = [
            *(
                torch.optim.Muon([each], learning_rate, _WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw")
                for each in hidden
            ),
            torch.optim.AdamW(rest, learning_rate, betas=(0.9, 0.98), weight_decay=0.01),
        ]

    def step(self, gradients: Sequence[Sequence[torch.Tensor]], done: float, threads: Executor) -> None:
        """Follows the sum of some batches' gradients. The rate rises quickly, and falls to zero as `done` nears 1."""
        for parameter, *parts in zip(self._network.parameters(), *gradients, strict=True):
            parameter.grad = torch.stack(parts).sum(dim=0)
        nn.utils.clip_grad_norm_(self._network.parameters(), 2.0)

        def move(part: torch.optim.Optimizer) -> None:
            part.param_groups[0]["lr"] = self._learning_rate * min(done / _WARM_UP, 1.005 - done)
            with nullcontext() if has_bfloat16() else _WithoutBfloat16():
                part.step()

        list(threads.map(move, self._parts))

    def save(self, checkpoint: Checkpoint, name: str, losses: Sequence[float]) -> None:
        arrays = {f"network/{key}": tensor.numpy() for key, tensor in self._network.state_dict().items()}
        for place, part in enumerate(self._parts):
            for index, state in part.state_dict()["state"].items():
                arrays |= {f"{place}/{index}/{key}": tensor.numpy() for key, tensor in state.items()}
        checkpoint.save(name, arrays | {"losses": np.array(losses)})

    def resume(self, checkpoint: Checkpoint, name: str) -> list[float]:
        """Restores what was last saved, if anything, and returns the losses up to it."""
        if (arrays := checkpoint.load(name)) is None:
            return []
        losses, states = arrays.pop("losses").tolist(), [part.state_dict() for part in self._parts]
        for key, array in arrays.items():
            owner, *names = key.split("/")
            if owner != "network":
                states[int(owner)]["state"].setdefault(int(names[0]), {})[names[1]] = torch.tensor(array)
        self._network.load_state_dict(saved_weights(arrays))
        for part, state in zip(self._parts, states, strict=True):
            part.load_state_dict(state)
        return losses


def saved_weights(arrays: dict[str, np.ndarray]) -> Weights:
    """Takes the network's weights from what `Optimiser.save` left in a checkpoint."""
    return {key.split("/")[1]: torch.tensor(array) for key, array in arrays.items() if key.startswith("network/")}


class _WithoutBfloat16(TorchFunctionMode):
    """Muon always converts to bfloat16, which is thirty times slower than float32 where it must be emulated."""

    def __torch_function__(self, func: Callable, types: Any, args: tuple = (), kwargs: dict | None = None) -> Any:
        return args[0].clone() if func is torch.Tensor.bfloat16 else func(*args, **(kwargs or {}))
