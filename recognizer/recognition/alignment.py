"""Forced alignment: the times of the words and states of a known transcript."""

import itertools
from collections.abc import Sequence

import numpy as np

from recognizer.common.errors import RecognizerError, UsageError, nearest, warn
from recognizer.hmm.viterbi import StatePath, viterbi
from recognizer.hmm.word_models import FILLER, PAUSES
from recognizer.language.digits import spoken_forms
from recognizer.language.grammar import word_sequence
from recognizer.language.transcripts import Transcript, TranscriptReader, tokenise
from recognizer.model.model import Model
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline, search_scores
from recognizer.recognition.result import AlignedState, AlignedWord, Alignment
from recognizer.search.compiling import compile_grammar, compile_transcript
from recognizer.search.weights import word_score, word_scores

LONGEST_SECONDS = 120.0


def known_transcript(text: str, vocabulary: Sequence[str], has_filler: bool = False) -> Transcript:
    """Reads a transcript. A word outside the vocabulary is an error, unless there is a filler to stand for it."""
    pairs = list(TranscriptReader(vocabulary).pairs(tokenise(text)))
    for written, slot in pairs:
        if slot == (FILLER,) and not has_filler:
            raise UsageError(f"The model has no word '{written}'. Its nearest are: {nearest(written, vocabulary)}.")
    return tuple(slot for _, slot in pairs)


def with_words_of(model: Model, text: str) -> Model:
    """Adds a transcript's words to a model that takes typed words."""
    return model.with_words(form for token in tokenise(text) for form in spoken_forms(token))


def best_path(model: Model, scores: np.ndarray, transcript: Transcript, amid_filler: bool) -> StatePath:
    """Aligns a transcript with the scores.

    `amid_filler` is for a transcript that was recognized, and so leaves out any other speech.
    """
    hmms = model.hmms
    if not amid_filler:
        return viterbi(scores, hmms.bank, compile_transcript(transcript, hmms))
    graph = compile_grammar(word_sequence(transcript), hmms, hmms.pauses)
    return viterbi(search_scores(model, scores.copy()), hmms.bank, graph)


def align(model: Model, samples: np.ndarray, text: str, name: str, amid_filler: bool = False) -> Alignment:
    """Finds the times of a transcript's words. `samples` are at the model's rate; `name` is for messages."""
    model = with_words_of(model, text)
    transcript = known_transcript(text, model.words)
    scores = model.scores(samples)
    too_short = RecognizerError(f"{name}: too short for the transcript '{text}'. Check that they belong together.")
    if len(scores) < max(len(transcript), 1):
        raise too_short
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
    likelihood = np.cumsum(scores[frames, bank.column[path.states]])
    mismatch = 0.0 if amid_filler else _mismatch(model, scores, samples, path, name)
    return Alignment(tuple(words), (frames + 0.5) * seconds, likelihood, mismatch)


def _mismatch(model: Model, scores: np.ndarray, samples: np.ndarray, path: StatePath, name: str) -> float:
    """Measures how much better something else fits than the transcript, in log odds, and warns if that is much."""
    pipeline, spans = Pipeline(model, Options()), path.spans()
    best = pipeline.searches.unconstrained(pipeline.situation(search_scores(model, scores), samples).acoustics)[0]
    said = tuple(word for index, _, _ in spans if (word := model.hmms.models[index].word) not in PAUSES)
    if best.words == said or model.emission.is_templates:
        return 0.0
    weights = word_scores(model.hmms, model.decoding)
    score = path.score + sum(word_score(weights, index, end - start) for index, start, end in spans)
    mismatch = max(float(model.decoding.posterior_scale * (best.score - score)), 0.0)
    if mismatch > model.decoding.widest_mismatch_odds:
        sounds = f"'{' '.join(best.words[:30])}'" if best.words else "none of the model's words"
        warn(f"{name}: the transcript fits poorly (mismatch {mismatch:.0f}); it sounds like {sounds}. Check the text.")
    return mismatch
