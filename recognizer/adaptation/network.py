"""Speaker adaptation of a network, in numpy alone: a learned affine transform of the features that it extracts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.adaptation.aligned import AlignedFrames
from recognizer.common.progress import Progress
from recognizer.emissions.neural import Neural
from recognizer.features.network.layers import EightBitLayer, Layer, softmax
from recognizer.hmm.word_models import WordModels

_STEPS = 30
_LEARNING_RATE = 2e-3
_HALF_TRUST_FRAMES = 500  # with this much speech, the transform moves half as far as it would with plenty
_KEPT_BELIEF = 0.3  # the share of each target that is the unadapted network's own output
_STEP_FRAMES = 1500


def adapted_network(neural: Neural, hmms: WordModels, aligned: Sequence[AlignedFrames], progress: Progress) -> Neural:
    """Adapts a network.

    Only the layer between the patches and the blocks changes, so all words share whatever is learned.
    """
    rounded, neural = neural, neural.with_layers(lambda layer: layer.in_floats())
    inputs = [neural.network.local_features(each.features) for each in aligned]
    targets = [_targets(neural, each) for each in aligned]
    spoken = sum(int(np.isin(each.columns, hmms.columns_of(hmms.pauses[0]), invert=True).sum()) for each in aligned)
    rate = _LEARNING_RATE * spoken / (spoken + _HALF_TRUST_FRAMES)

    rng, entry = np.random.default_rng(0), neural.network.entry
    parameters = np.vstack([entry.weights, entry.bias])
    momentum, power = np.zeros_like(parameters), 0.0
    for step in progress.track(range(1, _STEPS + 1), "Adapting", _STEPS):
        order = rng.permutation(len(inputs))
        chosen = order[: 1 + np.searchsorted(np.cumsum([len(inputs[index]) for index in order]), _STEP_FRAMES)]
        gradient = sum(entry_gradient(neural, entry, inputs[index], targets[index]) for index in chosen)
        momentum = 0.8 * momentum + 0.2 * gradient
        power = max(power, float(np.mean(np.square(gradient))))  # steps shrink as the fit improves
        parameters = parameters - np.float32(rate * (1 - step / (_STEPS + 1)) / np.sqrt(power + 1e-12)) * momentum
        entry = Layer(parameters[:-1], parameters[-1])
    if isinstance(before := rounded.network.entry, EightBitLayer):
        entry = EightBitLayer.of(entry, before.input_step, before.input_zero)
    return replace(rounded, network=replace(rounded.network, entry=entry))


def _targets(neural: Neural, aligned: AlignedFrames) -> list[np.ndarray]:
    """Makes the targets.

    For each output: mostly what the alignment says, and partly what the network already believed.
    """
    hidden = neural.network.hidden(aligned.features)
    beliefs = [softmax(output(hidden)) for output in neural.heads]
    count, columns = len(neural.log_priors), aligned.columns[:, None]
    is_word_state = columns < count  # and otherwise a phone state, or the free loop of phones
    told = [np.where(is_word_state, columns == np.arange(count), beliefs[0])]
    if neural.phones is not None:
        plausible = np.sqrt(beliefs[1]) * neural.phones.ratios.T[np.minimum(aligned.columns, count - 1)]
        named = columns - count == np.arange(plausible.shape[1])
        plausible = np.where(is_word_state, plausible, np.where(named.any(axis=1, keepdims=True), named, beliefs[1]))
        told.append(plausible / plausible.sum(axis=1, keepdims=True))
    return [_KEPT_BELIEF * belief + (1 - _KEPT_BELIEF) * truth for belief, truth in zip(beliefs, told, strict=True)]


def entry_gradient(neural: Neural, entry: Layer, local: np.ndarray, targets: Sequence[np.ndarray]) -> np.ndarray:
    """Runs backpropagation of the cross-entropy to the entry layer's weights, with its bias as the last row."""
    values = entry(local, rectified=True)
    active = [values > 0]
    for block in neural.network.blocks:
        added = block(values, rectified=True)
        active.append(added > 0)
        values += added
    error = np.zeros_like(values)
    for output, target in zip(neural.heads, targets, strict=True):
        error += (softmax(output(values)) - target) @ output.weights.T
    for block, passed in zip(neural.network.blocks[::-1], active[::-1], strict=False):
        # A convolution's transpose reads the mirrored frames, through each tap's transposed weights.
        weights = block.weights.reshape(len(block.taps), -1, len(block.bias)).transpose(0, 2, 1)
        transposed = Layer(
            weights.reshape(-1, weights.shape[2]), np.zeros(1, np.float32), tuple(-tap for tap in block.taps)
        )
        error += transposed(error * passed)
    error *= active[0]
    return np.vstack([local.T @ error, error.sum(axis=0)])
