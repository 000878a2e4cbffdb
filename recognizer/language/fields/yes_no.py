"""Yes or no: "yeah", "yes please", "no that's wrong". "I'm not sure" is neither."""

from collections.abc import Iterator, Sequence

from recognizer.language.constraints import MISMATCH, Reading, Rejection
from recognizer.language.fields.field import Field
from recognizer.language.numbers import NO_BREAKS, Breaks

_PHRASES = {
    "yes": "yes, yeah, yep, yup, sure, okay, all right, right, correct, exactly, absolutely, definitely, certainly, "
    "affirmative, of course, go ahead, please do, i do, it is, that's right, that's correct, that's it, that's fine, "
    "yes please, yes it is, i think so, sounds good, why not, no problem",
    "no": "no, nope, nah, negative, never, wrong, incorrect, not right, not correct, not okay, not quite, not really, "
    "not at all, not now, not yet, no way, absolutely not, definitely not, certainly not, of course not, i do not, "
    "i don't, please don't, it isn't, it is not, it's not, isn't right, isn't correct, that's wrong, that's not it, "
    "that's not right, that's not correct, i don't think so, no sorry, no thanks, no thank you",
    "neither": "not sure, i'm not sure, not certain, i don't know, i do not know, no idea, maybe, perhaps, "
    "can't remember, don't remember, don't understand, pardon",
}
_MEANINGS = {phrase: meaning for meaning, phrases in _PHRASES.items() for phrase in phrases.split(", ")}


class YesNo(Field):
    @property
    def words(self) -> Sequence[str]:
        return list(_MEANINGS)

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        said = f"{' '.join(words)} ".replace("don't no ", "don't know ").replace("do not no ", "do not know ")
        if "know" not in said and (meanings := set(map(self.key_of, words))) in ({"yes"}, {"no"}):
            yield Reading(value=meanings.pop())

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        return Rejection(MISMATCH, "which is neither yes nor no")

    def key_of(self, word: str) -> str | None:
        return _MEANINGS.get(word)

    def begins_again(self, taken_back: Sequence[str], words: Sequence[str]) -> bool:
        return any(self.readings(words))
