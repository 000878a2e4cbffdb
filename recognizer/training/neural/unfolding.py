"""From an exported network back to one that can be trained."""

from collections.abc import Sequence

import torch
from torch import nn

from recognizer.features.network import PATCH_BANDS, PATCH_FRAMES, Layer, Network
from recognizer.training.neural.examples import Tape
from recognizer.training.neural.torch_network import TorchNetwork

# A normalisation hides the size of the weights before it, but that size decides how far a step moves them.
_WEIGHT_RMS = 0.15


@torch.no_grad()
def unfold(network: TorchNetwork, exported: Network, tapes: Sequence[Tape]) -> None:
    """Sets the hidden layers so that they compute what `exported` does, and still would under a tape's statistics.

    The export folded each normalisation into its weights, so its mean and variance are measured again.
    """
    layers = (*exported.patches, exported.entry, *exported.blocks)
    products, norms = (*network.patches, *network.linears), (*network.patch_norms, *network.norms)
    moments: dict[nn.Module, list[torch.Tensor]] = {norm: [] for norm in norms}

    def measure(norm: nn.Module, inputs: tuple[torch.Tensor]) -> None:
        values = inputs[0].float().transpose(0, 1).flatten(1)
        moments[norm].append(torch.stack([values.mean(dim=1), values.var(dim=1)]))

    sizes = []
    for layer, product, norm in zip(layers, products, norms, strict=True):
        weights = torch.tensor(layer.weights)
        sizes.append(weights.square().mean(dim=0).sqrt().clamp(min=1e-8) / _WEIGHT_RMS)
        rows = (weights / sizes[-1]).T
        if isinstance(product, nn.Conv2d):
            rows = rows.reshape(len(rows), PATCH_FRAMES, PATCH_BANDS, -1).permute(0, 3, 1, 2)
        product.get_parameter("weight").copy_(rows)
        _set_norm(norm, sizes[-1], layer, torch.zeros(len(rows)), torch.ones(len(rows)))
    hooks = [norm.register_forward_pre_hook(measure) for norm in norms]
    network.eval()
    for tape in tapes:
        network.on_tape(tape)
    network.train()
    for layer, norm, size, hook in zip(layers, norms, sizes, hooks, strict=True):
        hook.remove()
        _set_norm(norm, size, layer, *torch.stack(moments[norm]).mean(dim=0))


def _set_norm(norm: nn.Module, size: torch.Tensor, layer: Layer, mean: torch.Tensor, variance: torch.Tensor) -> None:
    """Makes it multiply by `size` and add the layer's bias, for inputs of this mean and variance."""
    assert isinstance(norm, nn.BatchNorm1d | nn.BatchNorm2d)
    norm.get_buffer("running_mean").copy_(mean)
    norm.get_buffer("running_var").copy_(variance)
    norm.weight.copy_(size * torch.sqrt(variance + norm.eps))
    norm.bias.copy_(torch.tensor(layer.bias) + size * mean)


def load_layer(linear: nn.Linear, layer: Layer) -> None:
    linear.weight.data, linear.bias.data = torch.tensor(layer.weights).T.contiguous(), torch.tensor(layer.bias)
