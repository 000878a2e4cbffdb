"""How often each recording and each cut-out word is drawn, so that the corpus's accidents aren't learned."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

import numpy as np

from recognizer.training.neural.recordings import Recording, WordToken

T = TypeVar("T")
SpokenWord = tuple[Recording, WordToken]

_OPENING_DAMPING = {1: 0.25, 2: 0.5, 3: 0.8}  # by the opening's number of words
_SPEAKER_DAMPING = 0.5
_WORD_DAMPING = 0.8


class WeightedChoice(Generic[T]):
    def __init__(self, items: Sequence[T], weights: Iterable[float]) -> None:
        self.items, self._cumulative = items, np.cumsum(list(weights))

    def __len__(self) -> int:
        return len(self.items)

    def draw(self, rng: np.random.Generator) -> T:
        return self.items[int(np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1]))]


def recording_choice(recordings: list[Recording], synthetic_share: float) -> WeightedChoice[Recording]:
    """Draws recordings. Openings that recur, such as a town's postcode, are drawn less, so that none is expected."""
    openings = [recording.utterance.words[:3] for recording in recordings]
    counts = Counter(openings)
    weights = np.array([counts[words] ** -_OPENING_DAMPING[len(words)] for words in openings])
    return WeightedChoice(recordings, _with_synthetic_share(weights, recordings, synthetic_share))


class WordPool(WeightedChoice[SpokenWord]):
    """Draws words to cut out. All come about equally often, and a speaker with many takes doesn't drown the rest."""

    def __init__(self, words: list[SpokenWord], synthetic_share: float) -> None:
        recordings = [recording for recording, _ in words]
        takes = Counter((token.word, recording.utterance.speaker) for recording, token in words)
        shares = [takes[token.word, recording.utterance.speaker] ** -_SPEAKER_DAMPING for recording, token in words]
        kinds = [(token.word, recording.utterance.is_synthetic) for recording, token in words]
        totals: dict[tuple[str, bool], float] = defaultdict(float)
        places: dict[str, list[int]] = defaultdict(list)
        for place, recording in enumerate(recordings):
            totals[kinds[place]] += shares[place]
            places[recording.utterance.speaker].append(place)
        weights = np.array([share / totals[kind] ** _WORD_DAMPING for share, kind in zip(shares, kinds, strict=True)])
        super().__init__(words, _with_synthetic_share(weights, recordings, synthetic_share))
        self._by_speaker = {
            speaker: WeightedChoice([words[place] for place in theirs], weights[theirs])
            for speaker, theirs in places.items()
        }

    def of_speaker(self, speaker: str, fewest: int = 1) -> WeightedChoice[SpokenWord]:
        """Gives one speaker's words, or everyone's if that speaker has too few."""
        return theirs if len(theirs := self._by_speaker.get(speaker, self)) >= fewest else self


def _with_synthetic_share(weights: np.ndarray, recordings: Sequence[Recording], share: float) -> np.ndarray:
    synthetic = np.array([recording.utterance.is_synthetic for recording in recordings], bool)
    if synthetic.all() or not synthetic.any():
        return weights
    return weights * np.where(synthetic, share / weights[synthetic].sum(), (1 - share) / weights[~synthetic].sum())
