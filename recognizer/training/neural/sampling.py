"""How often each recording and each cut-out word is drawn, so that the corpus's accidents aren't learned."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from recognizer.training.neural.labelling import Recording, WordToken

T = TypeVar("T")
TokenSource = tuple[Recording, WordToken]

_OPENING_DAMPING = {1: 0.25, 2: 0.5, 3: 0.8}  # by the opening's number of words
_SPEAKER_DAMPING = 0.5
_WORD_DAMPING = 0.8


class Urn(Generic[T]):
    def __init__(self, items: list[T], weights: np.ndarray) -> None:
        self.items, self._cumulative = items, np.cumsum(weights)

    def draw(self, rng: np.random.Generator) -> T:
        return self.items[int(np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1]))]


def recording_urn(recordings: list[Recording], synthetic_share: float) -> Urn[Recording]:
    """Weighs the recordings.

    Openings that recur, such as a town's postcode, are drawn less, so that the network doesn't expect them.
    """
    openings = [recording.utterance.words[:3] for recording in recordings]
    counts = Counter(openings)
    weights = np.array([counts[words] ** -_OPENING_DAMPING[len(words)] for words in openings])
    return Urn(recordings, _with_synthetic_share(weights, recordings, synthetic_share))


def token_urns(
    sources: list[TokenSource], synthetic_share: float
) -> tuple[Urn[TokenSource], dict[str, Urn[TokenSource]]]:
    """Makes urns of cut-out words. One for everyone, and one for each speaker.

    Words come out about equally often, and a speaker with many takes doesn't drown out the rest.
    """
    recordings = [recording for recording, _ in sources]
    takes = Counter((token.word, recording.utterance.speaker) for recording, token in sources)
    shares = [takes[token.word, recording.utterance.speaker] ** -_SPEAKER_DAMPING for recording, token in sources]
    kinds = [(token.word, recording.utterance.is_synthetic) for recording, token in sources]
    totals: dict[tuple[str, bool], float] = defaultdict(float)
    places: dict[str, list[int]] = defaultdict(list)
    for place, recording in enumerate(recordings):
        totals[kinds[place]] += shares[place]
        places[recording.utterance.speaker].append(place)
    weights = np.array([share / totals[kind] ** _WORD_DAMPING for share, kind in zip(shares, kinds, strict=True)])
    by_speaker = {speaker: Urn([sources[place] for place in own], weights[own]) for speaker, own in places.items()}
    return Urn(sources, _with_synthetic_share(weights, recordings, synthetic_share)), by_speaker


def _with_synthetic_share(weights: np.ndarray, recordings: Sequence[Recording], share: float) -> np.ndarray:
    synthetic = np.array([recording.utterance.is_synthetic for recording in recordings], bool)
    if synthetic.all() or not synthetic.any():
        return weights
    return weights * np.where(synthetic, share / weights[synthetic].sum(), (1 - share) / weights[~synthetic].sum())
