"""Recognizes a corpus and scores the results."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from recognizer.common.errors import RecognizerError, UsageError, warn
from recognizer.common.progress import Progress
from recognizer.common.workers import Workers, open_workers
from recognizer.corpus.loading import open_utterance
from recognizer.corpus.reading import Corpus, as_utterances
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.report import Outcome, Report, reference_digits
from recognizer.evaluation.scoring import align_words, scoring_tokens
from recognizer.language.digits import DIGIT_OF
from recognizer.model.model import Model
from recognizer.recognition.alignment import known_transcript
from recognizer.recognition.options import FilePath
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.recognizer import Recognizer, pipeline_of
from recognizer.recognition.recordings import RecognizedRecording, recognize_recording
from recognizer.recognition.result import Result

_CHUNKS = 16
_LARGEST_CHUNK = 1000


@dataclass(frozen=True)
class Scoring:
    known_length: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, known_length: bool, aliases: Mapping[str, str] | None) -> "Scoring":
        pairs = [(scoring_tokens(word, {}), scoring_tokens(other, {})) for word, other in (aliases or {}).items()]
        if any(len(word) != 1 or len(other) != 1 for word, other in pairs):
            raise UsageError("An alias pairs two single words, as in oh=zero.")
        return cls(known_length, {word[0]: other[0] for word, other in pairs})


def evaluate(
    recognizer: Recognizer | Model | FilePath,
    corpus: Corpus,
    *,
    known_length: bool = False,
    aliases: Mapping[str, str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Report:
    """Recognizes a corpus and counts the errors.

    `known_length` tells the search each utterance's number of words. `aliases` merge words in scoring.
    """
    engine = recognizer if isinstance(recognizer, Recognizer) else Recognizer(recognizer)
    with open_workers(jobs, scheduler) as workers:
        return run_evaluation(
            engine, as_utterances(corpus, engine.model.words), Scoring.of(known_length, aliases), workers, Progress()
        )


def run_evaluation(
    recognizer: Recognizer, utterances: Sequence[Utterance], scoring: Scoring, workers: Workers, progress: Progress
) -> Report:
    pipeline = pipeline_of(recognizer)
    size = min(-(-len(utterances) // _CHUNKS), _LARGEST_CHUNK)
    chunks = [utterances[start : start + size] for start in range(0, len(utterances), size)]
    list(workers.map(Pipeline.warm_up, [pipeline] * workers.count))
    started = time.perf_counter()
    parts = list(progress.track(workers.map(_score_all, chunks, pipeline, scoring), "Recognizing", len(chunks)))
    seconds = time.perf_counter() - started
    outcomes = [outcome for part in parts for outcome in part[0]]
    vocabulary = {token for word in pipeline.model.words for token in scoring_tokens(word, scoring.aliases)}
    unknown = Counter(said for outcome in outcomes for said, _ in outcome.pairs if said and said not in vocabulary)
    if unknown:
        examples = ", ".join(word for word, _ in unknown.most_common(8))
        warn(f"{unknown.total()} reference words are outside the model's vocabulary, and count as errors: {examples}.")
    failures = tuple(failure for part in parts for failure in part[1])
    audio_seconds = sum(part[2] for part in parts)
    return Report.of(
        outcomes, failures=failures, unknown_words=dict(unknown), audio_seconds=audio_seconds, decode_seconds=seconds
    )


def _score_all(
    utterances: Sequence[Utterance], pipeline: Pipeline, scoring: Scoring
) -> tuple[list[Outcome], list[str], float]:
    outcomes, failures, audio_seconds = [], [], 0.0
    by_length = {0: pipeline}
    for utterance in utterances:
        length = _length_of(utterance, pipeline) if scoring.known_length else 0
        if length not in by_length:
            by_length[length] = _for_length(pipeline, length)
        try:
            result, seconds = recognize_utterance(by_length[length], utterance)
        except RecognizerError as error:
            failures.append(str(error))
            continue
        outcomes.append(
            Outcome(utterance, result, align_words(utterance.text, _as_scored(result, utterance), scoring.aliases))
        )
        audio_seconds += seconds
    return outcomes, failures, audio_seconds


def _as_scored(result: Result, utterance: Utterance) -> str:
    """Gives what was heard. A transcript of typed digits doesn't say how they were grouped, so any way will do."""
    is_grouped = result.digits and any(word.word not in DIGIT_OF for word in result.words)
    return result.digits or "" if is_grouped and utterance.text.replace(" ", "").isdecimal() else result.text


def recognize_utterance(pipeline: Pipeline, utterance: Utterance) -> RecognizedRecording:
    with open_utterance(utterance) as audio:
        return recognize_recording(pipeline, audio, utterance.duration)


def _length_of(utterance: Utterance, pipeline: Pipeline) -> int:
    if pipeline.task.is_number and not pipeline.task.grammar and (digits := reference_digits(utterance)):
        return len(digits)
    return len(known_transcript(utterance.text, pipeline.model.words, has_filler=True))


def _for_length(pipeline: Pipeline, length: int) -> Pipeline:
    """Makes a pipeline that takes the length for certain, as it comes from the transcript."""
    trusting = replace(pipeline.model, decoding=replace(pipeline.model.decoding, mismatch_odds=1e9))
    try:
        return Pipeline(trusting, replace(pipeline.options, length=length))
    except RecognizerError:  # no string has this length, so the utterance will be wrong in any case
        return pipeline
