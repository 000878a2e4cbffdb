"""A whole recording, of any length."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from recognizer.audio.files.reading import Audio
from recognizer.audio.live.segmenting import LONGEST_UTTERANCE, Segmenter
from recognizer.audio.resampling import is_narrow_band
from recognizer.common.errors import warn
from recognizer.common.kernel import prefer_compiled
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.result import Result

# A length, pattern or grammar describes a whole recording, so then cutting it at pauses is the last resort.
LONGEST_CONSTRAINED = 120.0
_PLAIN_SECONDS = 20.0  # more audio than this repays compiling the search


class RecognizedRecording(NamedTuple):
    result: Result
    seconds: float


def recognize_recording(pipeline: Pipeline, audio: Audio, seconds: float | None = None) -> RecognizedRecording:
    """Recognizes a short recording as one utterance. A long one is cut at its pauses, which keeps the cost linear."""
    rate = pipeline.model.front_end.rate
    whole = rate * (LONGEST_CONSTRAINED if pipeline.is_constrained else LONGEST_UTTERANCE)
    blocks, head, count = audio.blocks(rate, seconds), [], 0
    for block in blocks:
        head.append(block)
        if (count := count + len(block)) > whole:
            break
    samples = head[0] if len(head) == 1 else np.concatenate(head)
    if audio.rate < rate or is_narrow_band(samples[: 10 * rate]):
        warn(
            f"{audio.name}: narrower in band than the model's {rate // 2} Hz, so expect errors. "
            f"Record at {rate} Hz or more."
        )
    if count > _PLAIN_SECONDS * rate:
        prefer_compiled()
    if count <= whole:
        return RecognizedRecording(pipeline.recognize(samples), count / rate)
    lengths: list[int] = []
    results = list(_utterances(pipeline, itertools.chain([samples], blocks), lengths))
    return RecognizedRecording(_joined(results), sum(lengths) / rate)


def _utterances(pipeline: Pipeline, blocks: Iterable[np.ndarray], lengths: list[int]) -> Iterator[Result]:
    rate = pipeline.model.front_end.rate
    segmenter = Segmenter(rate)
    for block in blocks:
        lengths.append(len(block))
        for excerpt in segmenter.feed(block):
            yield pipeline.recognize(excerpt.samples, excerpt.start / rate)
    if last := segmenter.finish():
        yield pipeline.recognize(last.samples, last.start / rate)


def _joined(results: list[Result]) -> Result:
    heard = [result for result in results if result.words]
    if len(heard) == 1:
        return heard[0]
    return Result(
        words=tuple(word for result in heard for word in result.words),
        confidence=math.prod(result.confidence for result in heard or results),
        formatted=" ".join(result.formatted for result in heard if result.formatted) or None,
        tags=tuple(tag for result in heard for tag in result.tags),
        rejected="; ".join(result.rejected for result in results if result.rejected) or None,
    )
