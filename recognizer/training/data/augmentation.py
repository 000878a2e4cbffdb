"""New versions of recorded speech: other voices, speeds, rooms, microphones and strings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr

from recognizer.audio import effects
from recognizer.audio.joining import faded, join
from recognizer.audio.levels import active_power
from recognizer.training.recipe import Augmentation

_HIGHEST_SNR_DB = 40.0


class Variation(NamedTuple):
    samples: np.ndarray
    speed: float  # sample n of the result is sample (n - lead) * speed of the original
    lead: int
    tempo: float  # for the front end to apply, as is the warp
    warp: float

    def original_samples(self, frames: int, step: int) -> np.ndarray:
        """Maps frames back to samples.

        Where the middle of each frame lies in the original; outside it for an added pause.
        """
        return np.floor(((np.arange(frames) + 0.5) * step * self.tempo - self.lead) * self.speed).astype(np.intp)


def vary(
    samples: np.ndarray, rate: int, plan: Augmentation, noises: Sequence[np.ndarray], rng: np.random.Generator
) -> Variation:
    """Makes a varied copy.

    Every word gets the same range of channels, so that the channel can't become a cue for the word.
    """
    speed, warp, pace = (_factor(most, rng) for most in (plan.speed, plan.vocal_tract, plan.tempo))
    if speed != 1:
        samples = soxr.resample(samples, rate * speed, rate, "LQ")
    power = active_power(samples, rate)
    lead = 0
    if rng.random() < plan.pauses:
        lead, trail = (rng.uniform(0, 0.7, 2) ** 2 * rate).astype(int).tolist()
        samples = np.pad(faded(samples, rate), (lead, trail))
    if rng.random() < plan.reverberation:
        response = effects.room_response(rate, rng)
        samples = effects.filtered(samples, response / np.linalg.norm(response))
    if rng.random() < plan.noise:
        snr_db = rng.triangular(plan.lowest_snr_db, plan.lowest_snr_db + 1e-6, _HIGHEST_SNR_DB + 10)
        samples = effects.mixed(samples, background(len(samples), rate, noises, rng), snr_db, power)
    hertz = effects.filter_frequencies(rate)
    colours = [(plan.colouring, effects.microphone_colour), (plan.telephone, effects.telephone_band)]
    if gains := [colour(hertz, rng) for chance, colour in colours if rng.random() < chance]:
        samples = effects.filtered(samples, gains=np.prod(gains, axis=0))
    for chance, effect in [
        (plan.clipping, effects.clipped),
        (plan.codec, effects.through_codec),
        (plan.gain, effects.at_low_gain),
    ]:
        if rng.random() < chance:
            samples = effect(samples, rng)
    for chance, line_effect in [
        (plan.noise_gate, effects.gated),
        (plan.narrowband, effects.through_narrow_line),
        (plan.packet_loss, effects.with_lost_packets),
    ]:
        if chance and rng.random() < chance:
            samples = line_effect(samples, rate, rng)
    # The tempo undoes the speed's effect on timing, so that a child's voice needn't be a fast one.
    return Variation(samples, speed, lead, pace / speed, warp)


def background(count: int, rate: int, noises: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    if noises and rng.random() < 0.75:
        return effects.stretch_of(noises[int(rng.integers(len(noises)))], count, rng)
    return effects.synthetic_noise(count, rate, rng)


def splice(
    pieces: Sequence[np.ndarray], rate: int, rng: np.random.Generator, pause_chance: float = 0.3
) -> tuple[np.ndarray, list[int]]:
    """Joins cut-out words at like levels, with a pause after some. Returns where each begins, too."""
    gaps: list[int] = []
    levelled = []
    for piece in pieces:
        gaps.append(int(rate * rng.uniform(0.15, 0.8) ** 2) if gaps and rng.random() < pause_chance else 0)
        levelled.append(
            piece * np.float32(0.05 * np.exp(rng.normal(0, 0.3)) / np.sqrt(active_power(piece, rate) + 1e-12))
        )
    return join(levelled, gaps, rate)


def _factor(most: float, rng: np.random.Generator) -> float:
    return float((1 + most) ** rng.triangular(-1, 0, 1))
