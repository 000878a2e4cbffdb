"""Fits a trained model to one speaker or room, with or without transcripts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from threadpoolctl import threadpool_limits

from recognizer.adaptation.aligned import AlignedFrames
from recognizer.adaptation.gaussians import adapted_gaussians
from recognizer.adaptation.network import adapted_network
from recognizer.common.errors import RecognizerError, warn
from recognizer.common.kernel import prefer_compiled
from recognizer.common.progress import Progress
from recognizer.corpus.loading import load_samples
from recognizer.corpus.reading import Corpus, as_utterances
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.neural import Neural
from recognizer.hmm.word_models import FILLER
from recognizer.model.model import Model, as_model
from recognizer.recognition.alignment import best_path, known_transcript, with_words_of
from recognizer.recognition.options import FilePath, Options
from recognizer.recognition.pipeline import Pipeline

_MOST_SECONDS = 1800.0
_ROUNDS = 2  # the second aligns, or listens, with the model that the first adapted
_LEAST_CONFIDENCE = 0.3


def adapt(model: Model | FilePath, corpus: Corpus, *, transcripts: bool = True) -> Model:
    """Makes a new model; the given one is unchanged. Without `transcripts`, it goes by what the model hears."""
    loaded = as_model(model)
    return adapt_model(loaded, as_utterances(corpus, loaded.words), transcripts, Progress())


def adapt_model(model: Model, corpus: Sequence[Utterance], transcripts: bool, progress: Progress) -> Model:
    if model.emission.adaptation is None:
        raise RecognizerError(
            "Only Gaussian, tied and neural models adapt. Train this kind again with the new speech added."
        )
    recordings, unreadable = _load(corpus, model.front_end.rate)
    prefer_compiled()
    adapted = model
    with threadpool_limits(1, user_api="blas"):
        for number in range(1, _ROUNDS + 1):
            tracked = progress.track(recordings, f"Aligning, round {number}", len(recordings))
            aligned = _align_all(adapted, tracked, transcripts, complain=number == 1)
            if model.emission.adaptation == "network":
                adapted = replace(
                    model, emission=adapted_network(cast(Neural, model.emission), model.hmms, aligned, progress)
                )
            else:
                adapted = replace(model, emission=adapted_gaussians(model.emission, model.hmms, aligned))
    seconds = sum(len(each.features) for each in aligned) * model.front_end.frame_seconds
    record: dict[str, Any] = {
        "utterances": len(aligned),
        "seconds": round(seconds, 2),
        "transcripts": transcripts,
        "unreadable": unreadable,
    }
    return replace(adapted, notes=model.notes | {"adaptations": [*model.notes.get("adaptations", []), record]})


def _load(corpus: Sequence[Utterance], rate: int) -> tuple[list[tuple[Utterance, np.ndarray]], int]:
    recordings, unreadable, total = [], 0, 0
    for utterance in corpus:
        if total > _MOST_SECONDS * rate:
            warn(
                f"Only the first {_MOST_SECONDS / 60:g} minutes are used. With this much speech, train a model instead."
            )
            break
        try:
            recordings.append((utterance, load_samples(utterance, rate)))
            total += len(recordings[-1][1])
        except RecognizerError as error:
            warn(f"{error} It was skipped.")
            unreadable += 1
    return recordings, unreadable


def _align_all(
    model: Model, recordings: Iterable[tuple[Utterance, np.ndarray]], transcripts: bool, complain: bool
) -> list[AlignedFrames]:
    pipeline = Pipeline(model, Options())
    aligned, words = [], 0
    for utterance, samples in recordings:
        text = utterance.text
        if not transcripts:
            result = pipeline.recognize(samples)
            if not result.words or np.mean([word.confidence for word in result.words]) < _LEAST_CONFIDENCE:
                continue
            text = result.text
        try:
            with_its_words = with_words_of(model, text)
            transcript = known_transcript(text, with_its_words.words, FILLER in model.hmms.by_word)
        except RecognizerError as error:
            if complain:
                warn(f"{utterance.name}: {error} It was skipped.")
            continue
        features = model.front_end.features(samples)
        path = (
            best_path(with_its_words, model.emission.scores(features), transcript, not transcripts)
            if len(features)
            else None
        )
        if path is not None and path.score > -np.inf:
            aligned.append(AlignedFrames(features, with_its_words.hmms.bank.column[path.states]))
            words += sum(slot != (FILLER,) for slot in transcript)
        elif complain:
            warn(f"{utterance.name}: too short for its transcript '{text}', so it was skipped.")
    if not words:
        cause = (
            "No usable transcript has any of the model's words"
            if transcripts
            else "None of the model's words was heard"
        )
        raise RecognizerError(
            f"{cause}, so there is nothing to adapt to. Record some of: {', '.join(model.words[:12])}."
        )
    return aligned
