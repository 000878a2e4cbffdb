"""The mel filter bank and the cosine transform that turns its log energies into cepstra."""

import functools

import numpy as np

_WARP_KNEE = 0.8  # share of the band that a vocal tract warp scales evenly


def mel_energies(
    frames: np.ndarray, rate: int, bands: int, low_hz: float, high_hz: float, warp: float = 1.0
) -> np.ndarray:
    """Turns [T, N] windowed frames to [T, bands] energies. A warp above 1 sounds like a shorter vocal tract."""
    size = 1 << (frames.shape[1] - 1).bit_length()
    padded = np.zeros((len(frames), size), np.float32)
    padded[:, : frames.shape[1]] = frames
    # The normalised transform is the one that numpy runs in single precision.
    parts = np.fft.rfft(padded, norm="ortho").view(np.float32)
    parts *= parts
    # In single precision these sums would depend on how many frames come at once, and bytes would magnify that.
    return ((parts[:, 0::2] + parts[:, 1::2]) @ _bank(rate, size, bands, low_hz, high_hz, round(warp, 2))).astype(
        np.float32
    )


def mel_bank(rate: int, size: int, bands: int, low_hz: float, high_hz: float, warp: float = 1.0) -> np.ndarray:
    """Makes [size / 2 + 1, bands] triangles, evenly spaced in mels."""
    edges = 700 * np.expm1(np.linspace(np.log1p(low_hz / 700), np.log1p(high_hz / 700), bands + 2))
    return triangles(edges, rate, size, warp)


def triangles(edges: np.ndarray, rate: int, size: int, warp: float) -> np.ndarray:
    """Makes a filter from each three neighbouring `edges`, in Hz, over the bins of a transform of this size."""
    top = rate / 2
    knee = _WARP_KNEE * top / max(warp, 1.0)
    hertz = np.interp(np.fft.rfftfreq(size, 1 / rate), [0, knee, top], [0, knee * warp, top])[:, None]
    rising = (hertz - edges[:-2]) / (edges[1:-1] - edges[:-2])
    falling = (edges[2:] - hertz) / (edges[2:] - edges[1:-1])
    return np.maximum(0.0, np.minimum(rising, falling))


_bank = functools.lru_cache(maxsize=256)(mel_bank)


@functools.cache
def cosine_transform(bands: int, count: int) -> np.ndarray:
    """Gives [bands, count], the orthonormal DCT-II from c0 on."""
    basis = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(count))) * np.sqrt(2 / bands)
    basis[:, 0] /= np.sqrt(2)
    return basis.astype(np.float32)
