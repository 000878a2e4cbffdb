"""What a corpus holds, and what is wrong with it."""

import hashlib
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.audio.quality import audio_problems
from recognizer.common.errors import RecognizerError, RecognizerWarning, warn
from recognizer.common.progress import Progress
from recognizer.corpus.loading import LONGEST_TRAINING_SECONDS, open_utterance
from recognizer.corpus.reading import read_corpus
from recognizer.corpus.utterance import Utterance
from recognizer.language.digits import spoken_forms

_RARE_BELOW = 3


def summarise_corpus(path: Path, layout: str | None, progress: Progress) -> dict[str, Any]:
    """Counts what a corpus holds. Any doubt about how to read it is one of its problems."""
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", RecognizerWarning)
        corpus = read_corpus(path, layout=layout)
    problems, seconds = [f"doubtful: {doubt.message}" for doubt in doubts], 0.0
    for doubt in doubts:
        warn(str(doubt.message))
    first_with: dict[bytes, Utterance] = {}
    for utterance in progress.track(corpus, "Reading", len(corpus)):
        try:
            duration, fingerprint, found = _examine(utterance)
        except RecognizerError as error:
            problems.append(f"{'unreadable' if utterance.path.exists() else 'missing'}: {error}")
            continue
        seconds += duration
        problems += [f"{problem}: {utterance.name}" for problem in found if utterance.words]
        if duration > LONGEST_TRAINING_SECONDS:
            problems.append(f"longer than the {LONGEST_TRAINING_SECONDS:g} s that training takes: {utterance.name}")
        if fingerprint in first_with:
            problems.append(f"duplicate: {utterance.name} has the same audio as {first_with[fingerprint].name}")
        first_with.setdefault(fingerprint, utterance)
    words = Counter(spoken_forms(word)[0] for utterance in corpus for word in utterance.words)
    if rare := sorted(word for word, count in words.items() if count < _RARE_BELOW):
        problems.append(f"rare words, with under {_RARE_BELOW} takes: {', '.join(rare)}")
    return {
        "utterances": len(corpus),
        "words": words.total(),
        "speakers": len({utterance.speaker for utterance in corpus} - {""}),
        "minutes": round(seconds / 60, 2),
        "vocabulary": dict(words.most_common()),
        "problems": problems,
    }


def _examine(utterance: Utterance) -> tuple[float, bytes, list[str]]:
    """Gives its length, a hash of its samples, and the faults of its loudest block."""
    digest, count, loudest = hashlib.sha256(), 0, np.zeros(0, np.float32)
    with open_utterance(utterance) as audio:
        for block in audio.blocks(audio.rate, utterance.duration):
            digest.update(block.tobytes())
            count += len(block)
            loudest = max(block, loudest, key=lambda samples: np.abs(samples).max(initial=0))
    return count / audio.rate, digest.digest(), audio_problems(loudest)
