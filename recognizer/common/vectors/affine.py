"""Rows times a fixed matrix, plus a bias.

BLAS rearranges the matrix at every call, which for an utterance's few rows takes nearly as long as the product, and
for a stream's far longer. Compiled, this rearranges it once.
"""

from functools import cached_property

import numpy as np

from recognizer.common.kernel import helper, is_compiling, kernel
from recognizer.common.vectors.lanes import aligned_zeros, filled, lane_count, larger, load, spread, store

TILE_ROWS = 6
_WHOLE_ROW = np.zeros(1, np.intp)  # the offsets of a row that is in one piece
_CACHED_ROWS = 32 * TILE_ROWS  # so many stay near the processor while the whole matrix passes by


class Affine:
    def __init__(self, weights: np.ndarray, bias: np.ndarray | float = 0.0) -> None:
        self._weights, self._bias = weights, bias

    def __reduce__(self) -> tuple:
        return Affine, (self._weights, self._bias)  # a worker's processor may need panels of another width

    @cached_property
    def panels(self) -> np.ndarray:
        """Cuts [..., inputs, outputs] into [..., panels, 1 + inputs, lanes]: a few columns each, under their biases."""
        (*stack, inputs, outputs), lanes = self._weights.shape, lane_count()
        panels = aligned_zeros(*stack, -(-outputs // lanes), 1 + inputs, lanes)
        biases = np.broadcast_to(self._bias, (*stack, outputs))
        for panel, first in enumerate(range(0, outputs, lanes)):
            panels[..., panel, 0, : outputs - first] = biases[..., first : first + lanes]
            panels[..., panel, 1:, : outputs - first] = self._weights[..., first : first + lanes]
        return panels

    def __call__(self, rows: np.ndarray, rectified: bool = False) -> np.ndarray:
        """Turns [T, inputs] into [T, outputs]. Where `rectified`, negative outputs become zero."""
        if self._is_tiled(rows):
            width = rows.shape[1]
            return self.of_pieces(rows, np.arange(0, rows.size, width), _WHOLE_ROW, width, rectified)
        output = rows @ self._weights
        output += self._bias
        return rectify(output) if rectified else output

    def of_pieces(
        self, values: np.ndarray, starts: np.ndarray, offsets: np.ndarray, size: int, rectified: bool
    ) -> np.ndarray:
        """The same for a convolution: row t is `size` values from each of the flat places starts[t] + offsets."""
        flat, (inputs, outputs) = values.ravel(), self._weights.shape
        if size * len(offsets) != inputs:
            raise ValueError(f"a layer of {inputs} inputs is given {size * len(offsets)}")
        if not len(starts):
            return np.zeros((0, outputs), values.dtype)
        if self._is_tiled(values):
            padded = _multiply(flat, starts, offsets, self.panels, 0.0 if rectified else -np.inf)
            return np.ascontiguousarray(padded[: len(starts), :outputs])
        pieces = np.ndarray((len(flat) - size + 1, size), flat.dtype, flat, strides=flat.strides * 2)
        return self(pieces[starts[:, None] + offsets].reshape(-1, inputs), rectified)

    def _is_tiled(self, values: np.ndarray) -> bool:
        return is_compiling() and values.dtype == self._weights.dtype == np.float32


def rectify(values: np.ndarray) -> np.ndarray:
    """Sets negative values to zero, in place. numpy is several times quicker with a row of zeros than with one."""
    return np.maximum(values, np.zeros(values.shape[1], np.float32), out=values)


@kernel
def _multiply(
    flat: np.ndarray, starts: np.ndarray, offsets: np.ndarray, panels: np.ndarray, least: float
) -> np.ndarray:
    """Gives the product, padded to whole tiles."""
    width, floor = len(panels) * lane_count(), filled(least)
    output = np.empty((-(-len(starts) // TILE_ROWS) * TILE_ROWS, width), np.float32)
    for first in range(0, len(starts), _CACHED_ROWS):
        for panel in range(len(panels)):
            for t in range(first, min(first + _CACHED_ROWS, len(starts)), TILE_ROWS):
                place = t * width + panel * lane_count()
                for sums in tile(flat, starts, t, offsets, panels[panel]):
                    store(output, place, larger(floor, sums))
                    place += width
    return output


@helper
def tile(
    flat: np.ndarray, starts: np.ndarray, t: int, offsets: np.ndarray, panel: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Multiplies TILE_ROWS rows from row t on by a panel. Each weight, once loaded, is used that many times."""
    size, last, place = (len(panel) - 1) // len(offsets), len(starts) - 1, 0
    at_a, at_b, at_c = starts[t], starts[min(t + 1, last)], starts[min(t + 2, last)]  # the last row stands in for more
    at_d, at_e, at_f = starts[min(t + 3, last)], starts[min(t + 4, last)], starts[min(t + 5, last)]
    a = b = c = d = e = f = load(panel, 0)
    for offset in offsets:
        for k in range(offset, offset + size):
            place += lane_count()
            weights = load(panel, place)
            a, b = a + spread(flat, at_a + k) * weights, b + spread(flat, at_b + k) * weights
            c, d = c + spread(flat, at_c + k) * weights, d + spread(flat, at_d + k) * weights
            e, f = e + spread(flat, at_e + k) * weights, f + spread(flat, at_f + k) * weights
    return a, b, c, d, e, f
