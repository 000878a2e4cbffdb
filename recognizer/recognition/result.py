"""What recognition and alignment return. Times are seconds in the original recording."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Word:
    word: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True)
class Alternative:
    text: str
    digits: str | None
    confidence: float
    value: str | None = None


@dataclass(frozen=True)
class Result:
    """One utterance. With no words, `confidence` is that of there being none."""

    words: tuple[Word, ...] = ()
    confidence: float = 0.0
    alternatives: tuple[Alternative, ...] = ()
    digits: str | None = None  # where the words are a number
    formatted: str | None = None  # the digits laid out by the matching pattern
    tags: tuple[str, ...] = ()  # the grammar's tags along the path
    slots: dict[str, str] = field(default_factory=dict, hash=False)  # the words that each of those covers
    rejected: str | None = None  # why words were heard but withheld, as a sentence
    reason: str | None = None  # the same for programs
    pieces: tuple["Piece", ...] = ()  # of a long recording
    value: str | None = None  # a field's, in its standard form; with no field, the digits

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    def to_dict(self) -> dict[str, Any]:
        """Gives the fields of the JSON output."""
        optional = {
            "formatted": self.formatted,
            "tags": list(self.tags),
            "slots": dict(self.slots),
            "rejected": self.rejected,
            "reason": self.reason,
            "pieces": [_times(piece) | piece.result.to_dict() for piece in self.pieces],
        }
        return {
            "text": self.text,
            "digits": self.digits,
            "value": self.value,
            "confidence": round(self.confidence, 4),
            "words": [
                {"word": word.word, **_times(word), "confidence": round(word.confidence, 4)} for word in self.words
            ],
            "alternatives": [
                {
                    "text": other.text,
                    "digits": other.digits,
                    "value": other.value,
                    "confidence": round(other.confidence, 4),
                }
                for other in self.alternatives
            ],
        } | {name: value for name, value in optional.items() if value}


@dataclass(frozen=True)
class Piece:
    """One utterance of a longer recording."""

    start: float
    end: float
    result: Result


@dataclass(frozen=True)
class AlignedState:
    state: int  # counted from 1 within the word
    start: float
    end: float


@dataclass(frozen=True)
class AlignedWord:
    word: str
    start: float
    end: float
    states: tuple[AlignedState, ...]


@dataclass(frozen=True)
class Alignment:
    """Where the words of a known transcript lie. Pauses are the gaps between them."""

    words: tuple[AlignedWord, ...]
    frame_times: np.ndarray  # [T] the middle of each frame
    log_likelihood: np.ndarray  # [T] accumulated along the best path
    mismatch: float  # the log odds by which something else fits better than the transcript

    def to_dict(self) -> dict[str, Any]:
        """Gives the fields of the JSON output."""
        words = [
            {
                "word": word.word,
                **_times(word),
                "states": [{"state": state.state, **_times(state)} for state in word.states],
            }
            for word in self.words
        ]
        scores = {"score": round(float(self.log_likelihood[-1]), 2), "mismatch": round(self.mismatch, 2)}
        return {"text": " ".join(word.word for word in self.words), **scores, "words": words}


def _times(stretch: Word | Piece | AlignedWord | AlignedState) -> dict[str, Any]:
    return {"start": round(stretch.start, 3), "end": round(stretch.end, 3)}
