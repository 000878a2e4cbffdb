"""The forward pass of the convolutional network, in numpy alone."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

PLANES = 4  # two normalisations of each of two stacked frames
PATCH_FRAMES = 3
PATCH_BANDS = 3
BAND_STRIDE = 2


@dataclass(frozen=True, eq=False)
class Layer:
    weights: np.ndarray  # [inputs, outputs]
    bias: np.ndarray
    taps: tuple[int, ...] = (0,)  # the frames that it reads, relative to the one that it writes

    def __call__(self, values: np.ndarray) -> np.ndarray:
        output = self.gather(values) @ self.weights
        output += self.bias
        return output

    def gather(self, values: np.ndarray) -> np.ndarray:
        """Turns [T, W] to [T, taps * W], with zeros beyond the ends."""
        if self.taps == (0,):
            return values
        count = len(values)
        gathered = np.zeros((count, len(self.taps), values.shape[1]), np.float32)
        for place, tap in enumerate(self.taps):
            if abs(tap) < count:
                gathered[max(-tap, 0) : count - max(tap, 0), place] = values[max(tap, 0) : count + min(tap, 0)]
        return gathered.reshape(count, -1)


@dataclass(frozen=True, eq=False)
class Network:
    """Convolutions over time and frequency, then dilated convolutions over time with residual links."""

    patches: tuple[Layer, ...]
    entry: Layer
    blocks: tuple[Layer, ...]

    def local_features(self, features: np.ndarray) -> np.ndarray:
        """Turns [T, bands * PLANES] to the input of `entry`. Weights shared across bands tolerate new voices."""
        image = features.reshape(len(features), -1, PLANES)
        for layer in self.patches:
            image = rectify(layer(_patches(image))).reshape(len(features), -1, len(layer.bias))
        return image.reshape(len(features), -1)

    def hidden(self, features: np.ndarray) -> np.ndarray:
        """Gives [T, W], the last block's output."""
        values = rectify(self.entry(self.local_features(features)))
        for block in self.blocks:
            values += rectify(block(values))
        return values


def rectify(values: np.ndarray) -> np.ndarray:
    return np.maximum(values, np.zeros(values.shape[1], np.float32), out=values)


def _patches(image: np.ndarray) -> np.ndarray:
    """Turns [T, B, C] to [T * B / 2, 3 * 3 * C], the zero-padded neighbourhood of every other band."""
    frames, bands, channels = image.shape
    padded = np.zeros((frames + PATCH_FRAMES - 1, bands + PATCH_BANDS - 1, channels), np.float32)
    padded[1:-1, 1:-1] = image
    frame_step, band_step, channel_step = padded.strides
    shape = (frames, (bands + 1) // BAND_STRIDE, PATCH_FRAMES, PATCH_BANDS * channels)
    view = as_strided(padded, shape, (frame_step, BAND_STRIDE * band_step, frame_step, channel_step))
    return view.reshape(shape[0] * shape[1], -1)
