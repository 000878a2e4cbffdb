"""Cutting and splicing labelled speech: the clips that training examples are made from."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from recognizer.training.data.augmentation import background, splice
from recognizer.training.neural.recordings import IGNORED, SILENCE_COLUMN, Recording
from recognizer.training.neural.sampling import SpokenWord, WordPool

SHORTEST_BORROWED_SECONDS = 0.22  # below this, "to" and "for" are too reduced to pass for digits
_LONGEST_SECONDS = 6.0
_USUAL_SILENCE_TICKS = 30
_MOST_MARGIN_TICKS = 10
_ROOM_TONE_TICKS = 35
_MOST_WORDS = 8
_SAME_SPEAKER = 0.7
_OTHER_WORD_CHANCE, _REPEAT_CHANCE = 0.1, 0.07  # for each word of a spliced string

WordChoices = list[tuple[str | None, ...]]  # for each word said, what may rightly be heard; None is nothing


class Clip(NamedTuple):
    samples: np.ndarray
    labels: np.ndarray  # as a Recording's
    said: WordChoices | None  # None where that is unknown
    is_tight: bool = False  # it must get no silence around it


ClipSource = Callable[[np.random.Generator], Clip]


class Cutter(NamedTuple):
    rate: int
    tick: int  # samples

    def between(self, recording: Recording, start: int, end: int) -> Clip:
        """Takes a stretch of ticks, widened so that it cuts no word in two."""
        tokens = [token for token in recording.tokens if token.end > start and token.start < end]
        if tokens:
            start, end = min(start, tokens[0].start), max(end, tokens[-1].end)
        labels = recording.labels[start:end].copy()
        for token in (token for token in tokens if token.borrowed):
            labels[token.start - start : token.end - start, 0] = IGNORED
        said: WordChoices = [(token.word, None) if token.borrowed else (token.word,) for token in tokens]
        return Clip(self._samples(recording, start, end), labels, said if recording.tokens else None)

    def excerpt(self, recording: Recording, rng: np.random.Generator) -> Clip:
        """Takes most of a recording. Long silences at its ends teach little, and people's files begin anywhere."""
        sounding = np.flatnonzero(recording.labels[:, 0] != SILENCE_COLUMN)
        start = max(int(sounding[0] - rng.exponential(_USUAL_SILENCE_TICKS)), 0)
        end = min(int(sounding[-1] + 1 + rng.exponential(_USUAL_SILENCE_TICKS)), len(recording.labels))
        if end - start > (longest := int(_LONGEST_SECONDS * self.rate / self.tick)):
            start = int(rng.integers(start, end - longest))
            end = start + longest
        return self.between(recording, start, end)

    def word(self, spoken: SpokenWord, rng: np.random.Generator) -> Clip:
        """Takes a word with a little of any silence beside it, where its faintest sounds may lie."""
        recording, token = spoken
        sounding = np.ones(len(recording.labels) + 2, bool)
        sounding[1:-1] = recording.labels[:, 0] != SILENCE_COLUMN
        before, after = (rng.random(2) ** 2 * _MOST_MARGIN_TICKS).astype(int)
        start = token.start - int(min(before, sounding[token.start :: -1].argmax()))
        end = token.end + int(min(after, sounding[token.end + 1 :].argmax()))
        return Clip(self._samples(recording, start, end), recording.labels[start:end], [(token.word,)])

    def string(
        self,
        words: WordPool,
        others: WordPool,
        rng: np.random.Generator,
        most: int = _MOST_WORDS,
        pause_chance: float = 0.3,
    ) -> Clip:
        """Splices words in random order, mostly by one speaker, with a few `others` among them."""
        chosen = [words.draw(rng)]
        speaker = chosen[0][0].utterance.speaker
        wanted = words.of_speaker(speaker, fewest=3) if rng.random() < _SAME_SPEAKER else words
        for _ in range(rng.integers(-1, most)):
            is_other = others and rng.random() < _OTHER_WORD_CHANCE
            chosen.append((others.of_speaker(speaker) if is_other else wanted).draw(rng))
        order = np.repeat(rng.permutation(len(chosen)), 1 + (rng.random(len(chosen)) < _REPEAT_CHANCE))
        return self.spliced([self.word(chosen[index], rng) for index in order], rng, pause_chance)

    def spliced(self, pieces: Sequence[Clip], rng: np.random.Generator, pause_chance: float = 0.3) -> Clip:
        samples, starts = splice([piece.samples for piece in pieces], self.rate, rng, pause_chance)
        labels = np.full((len(samples) // self.tick + 1, 2), SILENCE_COLUMN)
        for start, piece in zip(starts, pieces, strict=True):
            first = round(start / self.tick)
            labels[first : first + len(piece.labels)] = piece.labels[: len(labels) - first]
        return Clip(samples, labels, [choices for piece in pieces for choices in piece.said or ()])

    def wordless(self, samples: np.ndarray) -> Clip:
        return Clip(samples, np.full((len(samples) // self.tick, 2), SILENCE_COLUMN), [])

    def noise(self, noises: Sequence[np.ndarray], rng: np.random.Generator) -> Clip:
        return self.wordless(background(int(self.rate * rng.uniform(0.5, 3)), self.rate, noises, rng))

    def room_tones(self, recordings: Sequence[Recording], count: int) -> list[np.ndarray]:
        """Finds the pauses of some recordings, to put their rooms and microphones behind every word."""
        tones: dict[str, np.ndarray] = {}
        for recording in recordings:
            lead = int(np.argmax(recording.labels[:, 0] != SILENCE_COLUMN))
            if recording.tokens and lead > _ROOM_TONE_TICKS and not recording.utterance.is_synthetic:
                tone = self._samples(recording, 0, lead - _MOST_MARGIN_TICKS)
                if tone.any():
                    tones[recording.utterance.speaker] = np.concatenate([tone, tone[::-1]])  # loops with no click
        return list(tones.values())[:: max(len(tones) // count, 1)]

    def _samples(self, recording: Recording, start: int, end: int) -> np.ndarray:
        return recording.samples[start * self.tick : end * self.tick].astype(np.float32)
