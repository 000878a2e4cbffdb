"""New strings for Gaussian training, each made of one speaker's aligned words."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.corpus.utterance import Utterance
from recognizer.hmm.word_models import WordModels
from recognizer.training.data.shards import Take

_MOST_WORDS = 5


def spliced_takes(
    takes: Sequence[Take], tokens: np.ndarray, hmms: WordModels, frame_seconds: float, count: int, seed: int
) -> list[Take]:
    """Plans new strings. Rare words are drawn more often, and in random order, so no word or sequence is favoured."""
    by_speaker: dict[str, list[Utterance]] = defaultdict(list)
    for number, model, start, end in tokens.tolist():
        if not takes[number].varied:
            source = takes[number].pieces[0]
            times = {"offset": source.offset + start * frame_seconds, "duration": (end - start) * frame_seconds}
            by_speaker[source.speaker].append(replace(source, words=(hmms.models[model].word,), **times))
    frequency = Counter(word.words for words in by_speaker.values() for word in words)
    speakers = [(words, np.array([1 / frequency[word.words] for word in words])) for words in by_speaker.values()]
    shares = np.array([chances.sum() for _, chances in speakers])
    rng = np.random.default_rng(seed)
    spliced = []
    for place, speaker in enumerate(rng.choice(len(speakers), count, p=shares / shares.sum()) if speakers else []):
        words, chances = speakers[speaker]
        chosen = rng.choice(len(words), rng.integers(2, _MOST_WORDS + 1), p=chances / chances.sum())
        pieces = tuple(words[index] for index in chosen)
        spliced.append(Take(len(takes) + place, pieces, tuple(piece.words for piece in pieces), varied=True))
    return spliced
