"""The Recognizer: a model and what to listen for, applied to files, arrays and streams."""

import functools
import itertools
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.reading import Audio, AudioOptions, AudioSource, open_audio
from recognizer.audio.resampling import is_narrow_band
from recognizer.audio.segmenting import DEFAULT_PAUSE, LONGEST_UTTERANCE, Segmenter
from recognizer.decoder import Decoder
from recognizer.errors import warn
from recognizer.kernel import prefer_compiled
from recognizer.model import DEFAULT_MODEL, Model, bundled_models, load_model
from recognizer.result import Result
from recognizer.search.task import FilePath, Length, make_task
from recognizer.stream import Stream

# A length, pattern or grammar describes a whole recording, so then cutting it at pauses is the last resort.
LONGEST_CONSTRAINED = 120.0
_PLAIN_SECONDS = 20.0  # more audio than this repays compiling the search


class Heard(NamedTuple):
    result: Result
    seconds: float


class Recognizer:
    """The options are those of the `recognize` command. One Recognizer may serve many threads."""

    def __init__(
        self,
        model: Model | FilePath = DEFAULT_MODEL,
        *,
        length: Length | None = None,
        words: Sequence[str] | str | None = None,
        grammar: FilePath | None = None,
        pattern: Sequence[str] | str | None = None,
        check: str | None = None,
        lm: FilePath | None = None,
        lm_weight: float = 1.0,
        reject: bool = True,
        decoder: str | None = None,
        nbest: int = 1,
        min_confidence: float = 0.0,
    ) -> None:
        self.model = as_model(model)
        task = make_task(
            self.model.words,
            length=length,
            words=words,
            grammar=grammar,
            pattern=pattern,
            check=check,
            lm=lm,
            lm_weight=lm_weight,
            # Weights then count as much as the acoustic evidence really does.
            grammar_scale=1 / self.model.decoding.posterior_scale,
            reject=reject,
            decoder=decoder,
            nbest=nbest,
            min_confidence=min_confidence,
        )
        self._decoder = Decoder(self.model, task)

    def recognize(
        self, audio: AudioSource, *, rate: int | None = None, encoding: str | None = None, channel: int | None = None
    ) -> Result:
        """`audio` is a path, a binary file object, or samples with their `rate`."""
        with open_audio(audio, AudioOptions(rate, encoding, channel)) as opened:
            return hear(self._decoder, opened).result

    def stream(self, rate: int, *, pause: float = DEFAULT_PAUSE, partials: bool = True) -> Stream:
        """For audio as it arrives. An utterance ends after `pause` seconds of quiet."""
        warm_up(self._decoder, partials)
        return Stream(self._decoder, rate, pause, partials)


def recognize(
    audio: AudioSource,
    *,
    model: Model | FilePath = DEFAULT_MODEL,
    rate: int | None = None,
    encoding: str | None = None,
    channel: int | None = None,
    **options: Any,
) -> Result:
    """One recording in one call. `options` are those of `Recognizer`."""
    return Recognizer(model, **options).recognize(audio, rate=rate, encoding=encoding, channel=channel)


def as_model(model: Model | str | os.PathLike[str]) -> Model:
    if isinstance(model, Model):
        return model
    return _bundled(model) if isinstance(model, str) and model in bundled_models() else load_model(model)


_bundled = functools.cache(load_model)


def decoder_of(recognizer: Recognizer) -> Decoder:
    """For the rest of the package; it is no part of the public interface."""
    return recognizer._decoder


def warm_up(decoder: Decoder, partials: bool = False) -> None:
    """Compiles the kernels now, so that no later result has to wait for that."""
    prefer_compiled()
    decoder.searcher.warm_up(partials)


def hear(decoder: Decoder, audio: Audio, seconds: float | None = None) -> Heard:
    """A short recording is one utterance. A long one is cut at its pauses, which keeps the cost linear."""
    rate = decoder.model.front_end.rate
    whole = rate * (LONGEST_CONSTRAINED if decoder.task.is_constrained else LONGEST_UTTERANCE)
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
        return Heard(decoder.decode(samples), count / rate)
    lengths: list[int] = []
    results = list(_utterances(decoder, itertools.chain([samples], blocks), lengths))
    return Heard(_joined(results), sum(lengths) / rate)


def _utterances(decoder: Decoder, blocks: Iterable[np.ndarray], lengths: list[int]) -> Iterator[Result]:
    rate = decoder.model.front_end.rate
    segmenter = Segmenter(rate)
    for block in blocks:
        lengths.append(len(block))
        for segment in segmenter.feed(block):
            yield decoder.decode(segment.samples, segment.start / rate)
    if last := segmenter.finish():
        yield decoder.decode(last.samples, last.start / rate)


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
