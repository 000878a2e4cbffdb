"""An endless supply of fresh training examples: recordings and spliced strings, each varied anew."""

from typing import NamedTuple

import numpy as np

from recognizer.features.analysis import Analysis
from recognizer.features.front_end import extractor_of
from recognizer.hmm.word_models import FILLER
from recognizer.training.data.augmentation import Variation, background, splice, vary
from recognizer.training.neural.labelling import IGNORED, SILENCE_COLUMN, Recording
from recognizer.training.neural.sampling import TokenSource, recording_urn, token_urns
from recognizer.training.recipe import Recipe

_NOISE_SHARE = 0.06
_PURE_SHARE = 0.4  # of whole recordings, those with no filler
_SAME_SPEAKER = 0.7
_FILLER_IN_STRINGS = 0.1
_LONE_FILLER = 0.2
_MOST_MISFITS = 2
_SHORTEST_BORROWED_SECONDS = 0.22  # below this, "to" and "for" are too reduced to pass for digits
_SHORTEST_FILLER_SECONDS = 0.15
_MOST_MARGIN_FRAMES = 10
_ROOM_TONE_FRAMES = 35


WordChoices = list[tuple[str | None, ...]]  # for each word, what may rightly be heard; None is nothing


class Example(NamedTuple):
    values: np.ndarray  # samples at first, and then features
    labels: np.ndarray
    said: WordChoices | None  # None leaves it out of sequence training


class Tape(NamedTuple):
    """Examples end to end, so that every step has the same shape and no padding."""

    features: np.ndarray  # [T, D]
    labels: np.ndarray  # [T, 2]
    examples: list[tuple[int, int, WordChoices | None]]  # where each lies, and its words


class Examples:
    most_words, longest_seconds = 7, 6.0
    repeat_chance = 0.0  # of a word in a spliced string being said twice

    def __init__(
        self, recordings: list[Recording], noises: list[np.ndarray], recipe: Recipe, analysis: Analysis
    ) -> None:
        self._plan, self._analysis, self._hop = recipe.augmentation, analysis, analysis.hop
        self._noises = noises
        self.width = self._features(
            Variation(np.zeros(analysis.rate, np.float32), 1, 0, 1, 1), np.random.default_rng(0)
        ).shape[1]
        self._backgrounds = noises + self._room_tones(recordings, max(len(noises), 20))
        self.corpus_frames = sum(len(recording.samples) for recording in recordings) // analysis.frame_step

        share = recipe.network.synthetic_share
        self._pure = recording_urn([recording for recording in recordings if recording.is_pure], share)
        self._mixed = recording_urn([recording for recording in recordings if not recording.is_pure], share)
        words, others = [], []
        for recording in recordings:
            for token in recording.tokens:
                seconds = (token.end - token.start) * self._hop / analysis.rate
                if not self._makes_strings(token.word):
                    others += [(recording, token)] * (seconds >= _SHORTEST_FILLER_SECONDS)
                elif not token.borrowed or seconds >= _SHORTEST_BORROWED_SECONDS:
                    words.append((recording, token))
        self._words, self._words_by_speaker = token_urns(words, share)
        self._others, self._others_by_speaker = token_urns(others, share)

    def _makes_strings(self, word: str) -> bool:
        return word != FILLER

    def _room_tones(self, recordings: list[Recording], count: int) -> list[np.ndarray]:
        """Finds the pauses of some recordings, to put their rooms and microphones behind every word."""
        tones: dict[str, np.ndarray] = {}
        for recording in recordings:
            lead = int(np.argmax(recording.labels[:, 0] != SILENCE_COLUMN))
            if recording.tokens and lead > _ROOM_TONE_FRAMES:
                tone = recording.samples[: (lead - _MOST_MARGIN_FRAMES) * self._hop].astype(np.float32)
                if tone.any() and not recording.utterance.is_synthetic:
                    tones[recording.utterance.speaker] = np.concatenate([tone, tone[::-1]])  # loops with no click
        return list(tones.values())[:: max(len(tones) // count, 1)]

    def tape(self, frames: int, gap: int, rng: np.random.Generator) -> Tape:
        """Fills a tape. The `gap` between examples must be as long as any one layer reaches."""
        features = np.zeros((frames, self.width), np.float32)
        labels = np.full((frames, 2), IGNORED, np.int64)
        examples, position, misfits = [], 0, 0
        while misfits < _MOST_MISFITS:
            example = self.example(rng)
            end = position + len(example.values)
            if not position < end <= frames:
                misfits += 1
                continue
            features[position:end], labels[position:end] = example.values, example.labels
            examples.append((position, end, example.said))
            position = end + gap
        return Tape(features, labels, examples)

    def example(self, rng: np.random.Generator) -> Example:
        """Draws some speech, varies it, and gives its features with a label for each frame."""
        samples, labels, said = self._draw(rng)
        variation = vary(samples, self._analysis.rate, self._plan, self._backgrounds, rng)
        features = self._features(variation, rng)
        places = variation.original_samples(len(features), self._analysis.frame_step) // self._hop
        padded = np.pad(labels, ((1, 1), (0, 0)), constant_values=SILENCE_COLUMN)
        return Example(features, padded[np.clip(places + 1, 0, len(labels) + 1)], said)

    def _features(self, variation: Variation, rng: np.random.Generator) -> np.ndarray:
        features = extractor_of(self._analysis).features(variation.samples, variation.tempo, variation.warp)
        return _masked(features, self._analysis.bands, rng)

    def _draw(self, rng: np.random.Generator) -> Example:
        if rng.random() < _NOISE_SHARE:
            return self._noise(rng)
        if rng.random() < self._plan.spliced / (1 + self._plan.spliced) and self._words.items:
            return self._string(rng)
        pure = not self._mixed.items or (self._pure.items and rng.random() < _PURE_SHARE)
        return self._excerpt((self._pure if pure else self._mixed).draw(rng), rng)

    def _noise(self, rng: np.random.Generator) -> Example:
        rate = self._analysis.rate
        return self._wordless(background(int(rate * rng.uniform(0.5, 3)), rate, self._noises, rng))

    def _wordless(self, samples: np.ndarray) -> Example:
        return Example(samples, np.full((len(samples) // self._hop, 2), SILENCE_COLUMN), [])

    def _excerpt(self, recording: Recording, rng: np.random.Generator) -> Example:
        """Takes most of a recording. Long silences at its ends teach little, and people's files begin anywhere."""
        labels = recording.labels.copy()
        sounding = np.flatnonzero(labels[:, 0] != SILENCE_COLUMN)
        start = max(int(sounding[0] - rng.exponential(30)), 0)
        end = min(int(sounding[-1] + 1 + rng.exponential(30)), len(labels))
        longest = int(self.longest_seconds * self._analysis.rate / self._hop)
        if end - start > longest:
            start = int(rng.integers(start, end - longest))
            end = start + longest
        said: WordChoices = []
        for token in recording.tokens:
            if token.word != FILLER and token.end > start and token.start < end:
                doubtful = token.borrowed or token.start < start or token.end > end
                said.append((token.word, None) if doubtful else (token.word,))
                if doubtful:
                    labels[token.start : token.end, 0] = IGNORED
        return Example(
            recording.samples[start * self._hop : end * self._hop].astype(np.float32), labels[start:end], said
        )

    def _string(self, rng: np.random.Generator) -> Example:
        if self._others.items and rng.random() < _LONE_FILLER:
            return self._cut(self._others.draw(rng), rng)
        chosen = [self._words.draw(rng)]
        speaker = chosen[0][0].utterance.speaker
        own = rng.random() < _SAME_SPEAKER and len(self._words_by_speaker[speaker].items) > 2
        words = self._words_by_speaker[speaker] if own else self._words
        others = self._others_by_speaker.get(speaker, self._others)
        for _ in range(rng.integers(-1, self.most_words)):
            chosen.append((others if others.items and rng.random() < _FILLER_IN_STRINGS else words).draw(rng))
        return self._spliced([self._cut(chosen[index], rng) for index in self._order(len(chosen), rng)], rng)

    def _spliced(self, pieces: list[Example], rng: np.random.Generator) -> Example:
        samples, starts = splice([piece.values for piece in pieces], self._analysis.rate, rng)
        labels = np.full((len(samples) // self._hop + 1, 2), SILENCE_COLUMN)
        for start, piece in zip(starts, pieces, strict=True):
            first = round(start / self._hop)
            labels[first : first + len(piece.labels)] = piece.labels[: len(labels) - first]
        return Example(samples, labels, [choices for piece in pieces for choices in piece.said or ()])

    def _order(self, count: int, rng: np.random.Generator) -> np.ndarray:
        order = rng.permutation(count)
        return np.repeat(order, 1 + (rng.random(count) < self.repeat_chance)) if self.repeat_chance else order

    def _cut(self, source: TokenSource, rng: np.random.Generator) -> Example:
        """Takes a word with a little of any silence beside it, where its faintest sounds may lie."""
        recording, token = source
        sounding = np.ones(len(recording.labels) + 2, bool)
        sounding[1:-1] = recording.labels[:, 0] != SILENCE_COLUMN
        before, after = (rng.random(2) ** 2 * _MOST_MARGIN_FRAMES).astype(int)
        start = token.start - min(before, sounding[token.start :: -1].argmax())
        end = token.end + min(after, sounding[token.end + 1 :].argmax())
        said: WordChoices = [] if token.word == FILLER else [(token.word,)]
        return Example(
            recording.samples[start * self._hop : end * self._hop].astype(np.float32), recording.labels[start:end], said
        )


def _masked(features: np.ndarray, bands: int, rng: np.random.Generator) -> np.ndarray:
    """Hides a few neighbouring bands, so that the network leans on no single formant."""
    image = features.reshape(len(features), bands, features.shape[1] // bands)
    for _ in range(rng.integers(-1, 3)):
        width = rng.integers(1, bands // 6 + 2)
        first = rng.integers(bands - width + 1)
        image[:, first : first + width] = image.mean(axis=1, keepdims=True)
    return features
