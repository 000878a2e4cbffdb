"""A whole recording, of any length."""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.audio.files.reading import Audio
from recognizer.audio.resampling import is_narrow_band
from recognizer.common.errors import warn
from recognizer.common.kernel import prefer_compiled
from recognizer.recognition.endpointing.by_energy import LONGEST_UTTERANCE
from recognizer.recognition.endpointing.by_words import Endpointer, Timing
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.result import Alternative, Piece, Result

# A length, pattern or grammar describes a whole recording, so then cutting it at pauses is the last resort.
LONGEST_CONSTRAINED = 120.0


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
    needed = pipeline.model.front_end.lowest_rate
    if audio.rate < needed or is_narrow_band(samples[: 10 * rate], needed / rate):
        warn(
            f"{audio.name}: narrower in band than the model's {needed // 2} Hz, so expect errors. "
            f"Record at {needed} Hz or more."
        )
    if count <= whole:
        return RecognizedRecording(pipeline.recognize(samples), count / rate)
    prefer_compiled()
    endpointer, count = Endpointer(pipeline, Timing()), 0
    pieces: list[Piece] = []
    for block in itertools.chain([samples], blocks):
        pieces += endpointer.pieces(block)
        count += len(block)
    pieces += endpointer.pieces(samples[:0], last=True)
    return RecognizedRecording(joined(pieces, pipeline.options.nbest), count / rate)


def joined(pieces: Sequence[Piece], nbest: int) -> Result:
    """Makes one result of a long recording's. Each piece with words, or a reason for having none, is kept whole."""
    kept = tuple(piece for piece in pieces if piece.result.words or piece.result.rejected)
    answers = [piece.result for piece in kept if piece.result.words]
    withheld = [piece for piece in kept if piece.result.rejected]
    confidence = math.prod(result.confidence for result in answers or (piece.result for piece in pieces))
    slots: dict[str, str] = {}
    for tag, words in (slot for result in answers for slot in result.slots.items()):
        slots[tag] = f"{slots.get(tag, '')} {words}".strip()
    return Result(
        words=tuple(word for result in answers for word in result.words),
        confidence=confidence,
        alternatives=_alternatives([piece.result for piece in kept], confidence, nbest),
        digits=_joined_digits(answers),
        formatted=" ".join(result.formatted for result in answers if result.formatted) or None,
        tags=tuple(tag for result in answers for tag in result.tags),
        slots=slots,
        rejected="; ".join(f"at {piece.start:.0f} s, {piece.result.rejected}" for piece in withheld) or None,
        reason=withheld[0].result.reason if withheld else None,
        pieces=kept,
        value=_joined_values(answers),
    )


def _alternatives(results: list[Result], confidence: float, nbest: int) -> tuple[Alternative, ...]:
    """Lists the likeliest strings that differ from the result in one piece."""
    changes = [
        (other.confidence / max(result.confidence, other.confidence, 1e-9), place, other)
        for place, result in enumerate(results)
        for other in result.alternatives
    ]
    count = max([nbest - 1, *(len(result.alternatives) for result in results)])  # a withheld string is one too
    alternatives = []
    for odds, place, other in heapq.nlargest(count, changes, key=lambda change: change[0]):
        parts: list[Result | Alternative] = [*results[:place], other, *results[place + 1 :]]
        parts = [part for part in parts if part.text]
        likelihood = confidence * odds if results[place].words else other.confidence
        alternatives.append(
            Alternative(" ".join(part.text for part in parts), _joined_digits(parts), likelihood, _joined_values(parts))
        )
    return tuple(alternatives)


def _joined_digits(parts: Sequence[Result | Alternative]) -> str | None:
    return "".join(part.digits or "" for part in parts) if parts and all(part.digits for part in parts) else None


def _joined_values(parts: Sequence[Result | Alternative]) -> str | None:
    """Digits run on from piece to piece. Any other values have no sum, so each is only in its own piece."""
    if len(parts) == 1:
        return parts[0].value
    return _joined_digits(parts) if all(part.value == part.digits for part in parts) else None
