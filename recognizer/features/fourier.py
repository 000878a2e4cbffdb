"""Band energies by a fast Fourier transform of many frames at once, one in each lane. The twin of `mel_energies`.

A library transforms one frame at a time, and then shuffles values between lanes more than it computes. With a frame
to a lane, the textbook algorithm needs no shuffling and is several times as fast.
"""

import functools
from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import helper, kernel
from recognizer.common.vectors.lanes import aligned_zeros, filled, lane_count, load, store


class Plan(NamedTuple):
    """For N real samples, which are transformed as N / 2 complex ones."""

    cosines: np.ndarray  # [N / 2 + 1] of 2 pi k / N
    sines: np.ndarray
    reversed_bits: np.ndarray  # [N / 2] where the transform leaves each bin


class Filters(NamedTuple):
    weights: np.ndarray  # [bands, N / 2 + 1]
    first_bin: np.ndarray  # [bands] outside these the weights are zero
    end_bin: np.ndarray


def filters_of(bank: np.ndarray) -> Filters:
    """Takes [N / 2 + 1, bands] weights for the powers of a normalised transform."""
    used, size = bank > 0, 2 * (len(bank) - 1)
    weights = (bank.T / (4 * size)).astype(np.float32, order="C")  # `_take_powers` leaves out its two halvings
    return Filters(weights, used.argmax(axis=0), len(bank) - used[::-1].argmax(axis=0))


def band_energies(frames: np.ndarray, filters: Filters) -> np.ndarray:
    """Turns [T, at most N] float32 frames into [T, bands]."""
    bins = filters.weights.shape[1]
    room = aligned_zeros(2 * (bins - 1) + bins, lane_count())
    return _band_energies(frames, _plan(bins - 1), filters, signal=room[:-bins], powers=room[-bins:])


@functools.cache
def _plan(half: int) -> Plan:
    angles, order = np.linspace(0, np.pi, half + 1), np.zeros(1, np.intp)
    while len(order) < half:
        order = np.concatenate([2 * order, 2 * order + 1])
    return Plan(np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32), order)


@kernel
def _band_energies(
    frames: np.ndarray, plan: Plan, filters: Filters, signal: np.ndarray, powers: np.ndarray
) -> np.ndarray:
    energies, sums = np.empty((len(frames), len(filters.weights)), np.float32), np.empty(lane_count(), np.float32)
    for first in range(0, len(frames), lane_count()):
        group = frames[first : first + lane_count()]
        for n in range(frames.shape[1]):
            for lane in range(len(group)):
                signal[n, lane] = group[lane, n]
        for n in range(frames.shape[1], len(signal)):
            store(signal, n * lane_count(), filled(0.0))
        _transform(signal, plan)
        _take_powers(signal, plan, powers)
        for band in range(len(filters.weights)):
            total = filled(0.0)
            for k in range(filters.first_bin[band], filters.end_bin[band]):
                total = total + filters.weights[band, k] * load(powers, k * lane_count())
            store(sums, 0, total)
            for lane in range(len(group)):
                energies[first + lane, band] = sums[lane]
    return energies


@helper
def _transform(signal: np.ndarray, plan: Plan) -> None:
    """Runs Cooley and Tukey's decimation in frequency, in place. Even rows are real parts, and odd rows imaginary."""
    count = len(signal) // 2
    span = count // 2
    while span:
        step = count // span
        for start in range(0, count, 2 * span):
            for k in range(span):
                (a, ai), (b, bi) = _number(signal, start + k), _number(signal, start + k + span)
                cosine, sine, real, imaginary = plan.cosines[k * step], plan.sines[k * step], a - b, ai - bi
                _set_number(signal, start + k, a + b, ai + bi)
                _set_number(
                    signal, start + k + span, cosine * real + sine * imaginary, cosine * imaginary - sine * real
                )
        span //= 2


@helper
def _take_powers(signal: np.ndarray, plan: Plan, powers: np.ndarray) -> None:
    """Separates the spectra of the even and the odd samples, and joins them: X(k) = E(k) + exp(-2 pi i k / N) O(k)."""
    count = len(plan.reversed_bits)
    for k in range(count + 1):
        a, ai = _number(signal, plan.reversed_bits[k & (count - 1)])
        b, bi = _number(signal, plan.reversed_bits[-k & (count - 1)])
        even, even_i, odd, odd_i = a + b, ai - bi, ai + bi, b - a
        real = even + plan.cosines[k] * odd + plan.sines[k] * odd_i
        imaginary = even_i + plan.cosines[k] * odd_i - plan.sines[k] * odd
        store(powers, k * lane_count(), real * real + imaginary * imaginary)


@helper
def _number(signal: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    return load(signal, 2 * n * lane_count()), load(signal, (2 * n + 1) * lane_count())


@helper
def _set_number(signal: np.ndarray, n: int, real: np.ndarray, imaginary: np.ndarray) -> None:
    store(signal, 2 * n * lane_count(), real)
    store(signal, (2 * n + 1) * lane_count(), imaginary)
