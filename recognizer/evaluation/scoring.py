"""Aligning what was heard with what was said, and counting the errors."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import jiwer

from recognizer.language.digits import spoken_forms
from recognizer.language.transcripts import tokenise

Pair = tuple[str | None, str | None]  # said and heard; None marks an insertion or a deletion


@dataclass(frozen=True)
class Counts:
    utterances: int = 0
    wrong_utterances: int = 0
    words: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def word_error_rate(self) -> float | None:
        return self.errors / self.words if self.words else None

    @property
    def string_error_rate(self) -> float | None:
        return self.wrong_utterances / self.utterances if self.utterances else None


def count_errors(alignments: Iterable[Sequence[Pair]]) -> Counts:
    alignments = list(alignments)
    pairs = [pair for alignment in alignments for pair in alignment]
    return Counts(
        utterances=len(alignments),
        wrong_utterances=sum(any(said != recognized for said, recognized in alignment) for alignment in alignments),
        words=sum(said is not None for said, _ in pairs),
        substitutions=sum(None not in (said, recognized) and said != recognized for said, recognized in pairs),
        deletions=sum(recognized is None for _, recognized in pairs),
        insertions=sum(said is None for said, _ in pairs),
    )


def scoring_tokens(text: str, aliases: Mapping[str, str]) -> list[str]:
    words = (spoken_forms(token)[0] for token in tokenise(text) or text.split())
    return [aliases.get(word, word) for word in words]


def align_words(reference: str, hypothesis: str, aliases: Mapping[str, str]) -> list[Pair]:
    """Finds the alignment with the fewest errors. A typed 0 in the reference matches "zero" and "oh" alike."""
    typed = tokenise(reference)
    lenient = {**aliases, "oh": aliases.get("zero", "zero")} if "0" in typed else aliases
    said, recognized = scoring_tokens(reference, aliases), scoring_tokens(hypothesis, aliases)
    merged_said, merged_recognized = scoring_tokens(reference, lenient), scoring_tokens(hypothesis, lenient)
    if not said or not recognized:
        return [*((word, None) for word in said), *((None, word) for word in recognized)]
    pairs: list[Pair] = []
    for chunk in jiwer.process_words(" ".join(merged_said), " ".join(merged_recognized)).alignments[0]:
        said_places, recognized_places = (
            range(chunk.ref_start_idx, chunk.ref_end_idx),
            range(chunk.hyp_start_idx, chunk.hyp_end_idx),
        )
        if chunk.type == "delete":
            pairs += [(said[place], None) for place in said_places]
        elif chunk.type == "insert":
            pairs += [(None, recognized[place]) for place in recognized_places]
        else:
            for said_place, other in zip(said_places, recognized_places, strict=True):
                matches_typed_zero = chunk.type == "equal" and typed[said_place : said_place + 1] == ("0",)
                pairs.append((recognized[other] if matches_typed_zero else said[said_place], recognized[other]))
    return pairs
