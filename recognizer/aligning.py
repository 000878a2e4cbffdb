"""Forced alignment: the times of the words and states of a known transcript."""

import itertools
from collections.abc import Sequence

import numpy as np

from recognizer.digits import spoken_forms
from recognizer.errors import RecognizerError, UsageError, nearest
from recognizer.hmm.viterbi import StatePath, viterbi
from recognizer.hmm.word_models import FILLER, PAUSES
from recognizer.model import Model
from recognizer.result import AlignedState, AlignedWord, Alignment
from recognizer.search.compiling import Transcript, compile_grammar, compile_transcript
from recognizer.search.grammar import word_sequence
from recognizer.text import tokenise

LONGEST_SECONDS = 120.0


def known_transcript(text: str, vocabulary: Sequence[str], has_filler: bool = False) -> Transcript:
    """The longest of the model's words that fits wins, so that "volume up" may be one word."""
    by_tokens = {tokenise(word): word for word in vocabulary}
    longest = max(map(len, by_tokens))
    tokens, slots = tokenise(text), []
    while tokens:
        size = next((size for size in range(longest, 1, -1) if tokens[:size] in by_tokens), 1)
        phrases = (
            [tokens[:size]] if size > 1 or tokens[:1] in by_tokens else [(form,) for form in spoken_forms(tokens[0])]
        )
        slot = tuple(by_tokens[phrase] for phrase in phrases if phrase in by_tokens)
        if not slot and not has_filler:
            raise UsageError(f"The model has no word '{tokens[0]}'. Its nearest are: {nearest(tokens[0], vocabulary)}.")
        slots.append(slot or (FILLER,))
        tokens = tokens[size:]
    return tuple(slots)


def best_path(model: Model, scores: np.ndarray, transcript: Transcript, amid_filler: bool) -> StatePath:
    """`amid_filler` is for a transcript that was recognized, and so leaves out any other speech."""
    hmms = model.hmms
    graph = (
        compile_grammar(word_sequence(transcript), hmms, hmms.pauses)
        if amid_filler
        else compile_transcript(transcript, hmms)
    )
    return viterbi(scores, hmms.bank, graph)


def align(model: Model, samples: np.ndarray, text: str, name: str, amid_filler: bool = False) -> Alignment:
    """`samples` are at the model's rate; `name` is for messages."""
    transcript = known_transcript(text, model.words)
    features = model.front_end.features(samples)
    too_short = RecognizerError(f"{name}: too short for the transcript '{text}'. Check that they belong together.")
    if len(features) < max(len(transcript), 1):
        raise too_short
    scores = model.emission.scores(features)
    path = best_path(model, scores, transcript, amid_filler)
    if path.score == -np.inf:
        raise too_short
    bank, seconds = model.hmms.bank, model.front_end.frame_seconds
    words = []
    for index, start, end in path.spans():
        if (word := model.hmms.models[index].word) not in PAUSES:
            positions = bank.position[path.states[start:end]]
            changes = [0, *(np.flatnonzero(np.diff(positions)) + 1).tolist(), end - start]
            states = tuple(
                AlignedState(int(positions[first]) + 1, (start + first) * seconds, (start + last) * seconds)
                for first, last in itertools.pairwise(changes)
            )
            words.append(AlignedWord(word, start * seconds, end * seconds, states))
    frames = np.arange(len(scores))
    return Alignment(tuple(words), (frames + 0.5) * seconds, np.cumsum(scores[frames, bank.column[path.states]]))
