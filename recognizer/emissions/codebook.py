"""Vector quantization with a codebook grown by binary splitting (Rabiner VI-D)."""

import numpy as np

_SPLIT_DEVIATIONS = 0.1
_SETTLED = 1e-3
_MOST_ITERATIONS = 25


def quantize(vectors: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """Gives [T] the index of the nearest codeword."""
    return (vectors @ codebook.T - 0.5 * np.vecdot(codebook, codebook)).argmax(axis=1)


def distortion(vectors: np.ndarray, codebook: np.ndarray) -> float:
    """Computes the mean squared distance to the nearest codeword."""
    errors = vectors - codebook[quantize(vectors, codebook)]
    return float(np.vecdot(errors, errors).mean())


def train_codebook(vectors: np.ndarray, size: int) -> np.ndarray:
    """Grows a codebook. [size, D]. Each round splits the cells with the most distortion, then settles by k-means."""
    codebook = vectors.mean(axis=0, keepdims=True)
    while len(codebook) < size:
        cells = quantize(vectors, codebook)
        squares = _cell_sums((vectors - codebook[cells]) ** 2, cells, len(codebook))
        worst = np.argsort(-squares.sum(axis=1), kind="stable")[: size - len(codebook)]
        members = np.maximum(np.bincount(cells, minlength=len(codebook)), 1)[worst, None]
        step = (_SPLIT_DEVIATIONS * np.sqrt(squares[worst] / members)).astype(codebook.dtype)
        codebook = np.concatenate([codebook, codebook[worst] + step])
        codebook[worst] -= step
        _settle(vectors, codebook)
    return codebook


def _settle(vectors: np.ndarray, codebook: np.ndarray) -> None:
    previous = np.inf
    for _ in range(_MOST_ITERATIONS):
        cells = quantize(vectors, codebook)
        members = np.bincount(cells, minlength=len(codebook))
        used = members > 0
        codebook[used] = _cell_sums(vectors, cells, len(codebook))[used] / members[used, None]
        errors = ((vectors - codebook[cells]) ** 2).sum(axis=1)
        if not used.all():  # an empty cell moves to the worst-served vector
            codebook[np.argmin(used)] = vectors[errors.argmax()]
        elif errors.mean() >= previous * (1 - _SETTLED):
            return
        previous = errors.mean()


def _cell_sums(values: np.ndarray, cells: np.ndarray, size: int) -> np.ndarray:
    return np.column_stack([np.bincount(cells, column, size) for column in values.T])
