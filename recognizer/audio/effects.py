"""What rooms, microphones and lines do to sound. Each effect draws its own strength from `rng`."""

import io

import numpy as np
import soundfile
import soxr

_CODEC_RATE = 8000


def room_response(rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes the direct sound, a few early reflections, and a tail that decays like an ordinary room's."""
    reverberation_seconds = rng.uniform(0.1, 0.75)
    seconds = np.arange(int(rate * reverberation_seconds * 0.6)) / rate
    tail = rng.standard_normal(len(seconds)) * 10 ** (-3 * seconds / reverberation_seconds)
    tail[: int(rate * rng.uniform(0.002, 0.012))] = 0
    tail[rng.integers(rate // 2000, rate // 40, 6)] += rng.normal(0, 5, 6)
    direct_to_reverberant_db = rng.uniform(-4, 16)
    tail *= 10 ** (-direct_to_reverberant_db / 20) / np.linalg.norm(tail)
    tail[0] = 1.0
    return tail.astype(np.float32)


def microphone_colour(hertz: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Gives gains at these frequencies: a tilt, some resonances, and perhaps weak bass or treble."""
    anchors = np.linspace(0, 1, rng.integers(4, 14))
    decibels = rng.normal(0, rng.uniform(1, 5), len(anchors)) + rng.normal(0, 8) * anchors
    gains = np.interp(hertz, hertz[-1] * anchors**1.5, 10 ** (decibels / 20))
    if rng.random() < 0.4:
        gains *= _band_pass(hertz, rng.uniform(50, 450), hertz[-1] * rng.uniform(0.6, 1.5), int(rng.integers(1, 3)))
    return gains


def telephone_band(hertz: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return _band_pass(hertz, rng.uniform(200, 350), rng.uniform(3100, 3600), 4)


def _band_pass(hertz: np.ndarray, low: float, high: float, steepness: int) -> np.ndarray:
    return 1 / ((1 + (low / (hertz + 1)) ** (2 * steepness)) * (1 + (hertz / high) ** (8 * steepness)))


def filter_frequencies(rate: int) -> np.ndarray:
    return np.linspace(0, rate / 2, 129)


def filtered(samples: np.ndarray, response: np.ndarray | None = None, gains: np.ndarray | None = None) -> np.ndarray:
    """Convolves with a response and applies gains at `filter_frequencies`. Length and timing are kept."""
    needed = len(samples) + (256 if response is None else len(response))
    step = 1 << max(needed.bit_length() - 3, 0)
    size = -(-needed // step) * step  # one of few sizes, since planning a new one takes longer than the transform
    spectrum = np.fft.rfft(samples, size, norm="ortho")  # the kind that numpy runs in single precision
    if response is not None:
        spectrum *= np.fft.rfft(response * np.float32(np.sqrt(size)), size, norm="ortho")
    if gains is not None:
        spectrum *= np.interp(np.linspace(0, len(gains) - 1, len(spectrum)), np.arange(len(gains)), gains).astype(
            np.float32
        )
    return np.fft.irfft(spectrum, size, norm="ortho")[: len(samples)]


def synthetic_noise(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes hiss of any colour from white to brown, sometimes with mains hum."""
    hertz = filter_frequencies(rate)
    gains = (hertz + 40) ** -rng.uniform(0, 1) * microphone_colour(hertz, rng)
    noise = filtered(rng.standard_normal(count, np.float32), gains=gains)
    if rng.random() < 0.2:
        phase = np.arange(rate // 10) * (2 * np.pi * rng.choice([50, 60]) / rate)
        hum = sum(rng.exponential(1 / harmonic) * np.sin(harmonic * phase) for harmonic in range(1, 8))
        noise += (np.resize(hum, count) * (noise.std() * rng.uniform(1, 8))).astype(np.float32)
    return noise


def stretch_of(recording: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Gives `count` samples from a random place, going round if the recording is shorter."""
    start = int(rng.integers(len(recording)))
    if start + count <= len(recording):
        return recording[start : start + count]
    return np.resize(np.roll(recording, -start), count)


def mixed(samples: np.ndarray, noise: np.ndarray, snr_db: float, speech_power: float | None = None) -> np.ndarray:
    """Adds noise of the same length. The speech's power is that of the whole recording unless given."""
    noise_power = float(noise.var())
    if noise_power == 0:
        return samples
    speech_power = float(samples.var()) if speech_power is None else speech_power
    return samples + noise * np.float32(np.sqrt(speech_power / noise_power * 10 ** (-snr_db / 10)))


def through_codec(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Makes a round trip through a telephone codec. These work sample by sample, whatever the true rate."""
    buffer = io.BytesIO()
    subtype = str(rng.choice(["GSM610", "ULAW", "ALAW", "IMA_ADPCM"]))
    soundfile.write(buffer, _at_peak(samples, rng.uniform(0.1, 0.9)), _CODEC_RATE, subtype, format="WAV")
    buffer.seek(0)
    return soundfile.read(buffer, len(samples), dtype="float32", fill_value=0)[0]


def through_narrow_line(samples: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Takes wideband audio down to 8 kHz and back, sometimes through a codec."""
    narrow = soxr.resample(samples, rate, _CODEC_RATE, "MQ")
    narrow = through_codec(narrow, rng) if rng.random() < 0.25 else narrow
    return np.resize(soxr.resample(narrow, _CODEC_RATE, rate, "MQ"), len(samples))


def with_lost_packets(samples: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Drops some packets of 20 ms, singly or in bursts. Each becomes silence, or repeats the one before."""
    damaged, size, repeats = samples.copy(), rate // 50, rng.random() < 0.4
    packets = damaged[: len(samples) // size * size].reshape(-1, size)
    for first in np.flatnonzero(rng.random(len(packets)) < rng.uniform(0.01, 0.1)):
        packets[first : first + min(rng.geometric(0.65), 4)] = 0.7 * packets[first - 1] if repeats else 0
    return damaged


def gated(samples: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Mutes or lowers whatever is well below the peak, as a noise gate does."""
    size = rate // 100
    if len(samples) < 20 * size:
        return samples
    powers = np.square(samples[: len(samples) // size * size]).reshape(-1, size).mean(axis=1)
    loud = powers > powers.max() * 10 ** (-rng.uniform(18, 42) / 10)
    is_open = np.convolve(loud, np.ones(rng.integers(1, 12)))[: len(loud)] > 0  # it stays open for a moment
    gains = np.where(is_open, 1.0, 0.0 if rng.random() < 0.6 else 10 ** -rng.uniform(0.7, 2))
    return samples * np.interp(np.arange(len(samples)) / size - 0.5, np.arange(len(gains)), gains).astype(np.float32)


def clipped(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.clip(_at_peak(samples, np.exp(rng.uniform(0.2, 2.3))), -1, 1)


def at_low_gain(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Quantizes coarsely. Features ignore the level, so all that gain changes is how few bits are left."""
    return np.round(_at_peak(samples, 2 ** rng.uniform(5, 10))) / np.float32(2**15)


def _at_peak(samples: np.ndarray, peak: float) -> np.ndarray:
    return samples * np.float32(peak / (np.abs(samples).max() + 1e-9))
