"""What the synthetic callers are to say, with the right answers. The wording isn't that of the training speech."""

import datetime
import string
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from num2words import num2words

from english.trials.trial import NO_ANSWER, Asked, asking
from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.names import NATO_ALPHABET


class Prompt(NamedTuple):
    text: str
    answer: str
    asked: Asked = ()
    may_be_withheld: bool = False


def _choices(text: str) -> list[str]:
    return [" ".join(each.split()) for each in text.split("|")]


_CARRIERS = _choices("""my number is # thank you | the pin is # | it's # I think | # please | sure, that would be #
    | hang on, it says # here | could you put me through to # | I was given # by your office | the last digits are #
    | my customer number is # if that helps | we are in cabin # on the left | take bus # to the station | bay #
    | select # for billing | dial # to speak to a nurse | the ticket says # | I would like to pay invoice # today
    | good morning, my member number is # | locker # | I'm calling about claim # for my mother | okay so it is #
    | go to track # and wait there | # is what I have written down | yes hello, # | hit # for the main menu""")
_OTHER_SPEECH = _choices("""I want to talk to somebody | hold on while I look for it | what did you say
    | I can't find my card | is this the right place to call | give me a moment | how much does it cost
    | I would like to order a pizza | where is the nearest station | my phone is not working
    | that is far too expensive | who is this for""")
_SLIPS = _choices("no wait | sorry | no sorry | I mean | oops, I meant | wait no | actually | no, it's")
_COMMANDS = _choices("""arm the alarm | lock the door | mute | open the garage | turn on the lights | start the engine
    | connect | cancel my order | enable bluetooth | call mom | porch light on | raise the shutters | next chapter
    | oven off | increase the temperature""")
_OPPOSITES = _choices("""disarm the alarm | unlock the door | unmute | close the garage | turn off the lights
    | stop the engine | disconnect | keep my order | disable bluetooth | call tom | porch light off
    | lower the shutters | last chapter | oven on | decrease the temperature""")
_REQUESTS = _choices("""transfer my call to operator | I need a taxi at gate | move the meeting to hall
    | read me the message in mailbox | could you please deliver the flowers to apartment
    | play the next song on speaker""")
_DENIALS = _choices("don't # | do not # | please don't # | never # | that's not # | I didn't say # | no, not #")
_POLITENESS = _choices("# | # | # | # please | please # | could you # | okay, # | # now | #, thank you")
_FIELD_CARRIERS = _choices("# | # | # | # | it's # | # please | that would be # | # I think | um, #")
_ANSWERS = {
    "yes": _choices(
        "yes | yeah | yep | yes please | that's right | correct | sure | yes it is | okay | yeah that's fine"
    ),
    "no": _choices("no | nope | no thanks | no that's wrong | that's not right | incorrect | no it isn't | not really"),
    NO_ANSWER: _choices("I'm not sure | I don't know | maybe | can you repeat that"),
}


def _digits(rng: Random, count: int) -> str:
    return "".join(rng.choices(string.digits, k=count))


def _one_by_one(digits: str) -> str:
    return " ".join(DIGIT_NAMES[int(digit)] for digit in digits)


def _words(number: int, to: str = "cardinal") -> str:
    return num2words(number, to=to).replace("-", " ").replace(",", "")


def _within(rng: Random, carriers: Sequence[str], text: str) -> str:
    return rng.choice(carriers).replace("#", text)


def in_a_sentence(rng: Random) -> Prompt:
    digits = _digits(rng, count := rng.choice([1, 1, 1, 2, 3, 4, 4, 6]))
    return Prompt(_within(rng, _CARRIERS, _one_by_one(digits)), digits, asking(length=count) * (rng.random() < 0.3))


def with_zeros_as(word: str, rng: Random) -> Prompt:
    digits = _digits(rng, rng.randrange(4)) + "0" + _digits(rng, rng.randrange(4))
    text = _within(rng, _FIELD_CARRIERS, _one_by_one(digits).replace("zero", word))
    return Prompt(text, digits, asking(length=len(digits)) * (rng.random() < 0.4))


def denied_number(rng: Random) -> Prompt:
    return Prompt(_within(rng, _choices("not # | it's not # | no, not #"), _one_by_one(_digits(rng, 2))), NO_ANSWER)


def in_groups(rng: Random, missing: int = 0) -> Prompt:
    groups = [rng.randrange(10, 100) if rng.random() < 0.75 else rng.randrange(1, 10) for _ in range(3)]
    groups = [each + (each % 10 == 0 and each > 10) for each in groups]  # "twenty" and "five" would be 25
    digits = "".join(map(str, groups))
    text = rng.choice([" ", ", "]).join(map(_words, groups))
    return Prompt(text, NO_ANSWER if missing else digits, asking(length=len(digits) + missing))


def with_a_slip(rng: Random) -> Prompt:
    pin, kept = _digits(rng, 4), rng.randrange(1, 3)
    slip = f"{_one_by_one(pin[:kept] + _digits(rng, 1))}, {rng.choice(_SLIPS)}, "
    if rng.random() < 0.5:
        return Prompt(slip + _one_by_one(pin), pin, asking(length=4) * (rng.random() < 0.6), may_be_withheld=True)
    return Prompt(slip + _one_by_one(_digits(rng, 3 - kept)), NO_ANSWER, asking(length=4))


def no_plain_number(rng: Random) -> Prompt:
    whole, part = _words(rng.randrange(1, 100)), rng.randrange(1, 100)
    texts = [
        f"{whole} point {_one_by_one(str(part))}",
        f"{_one_by_one(_digits(rng, 1))} point {_one_by_one(_digits(rng, 2))}",
        f"{whole} dollars and {_words(part)} cents",
        f"minus {whole}",
        f"{whole} million",
    ]
    return Prompt(rng.choice(texts), NO_ANSWER, asking(length=rng.choice([3, 4])) * (rng.random() < 0.5))


def _listing(rng: Random) -> Asked:
    """Asks for the commands, as a list or as a grammar."""
    grammar = f"public <command> = {' | '.join(_COMMANDS)};"
    return asking(words=tuple(_COMMANDS)) if rng.random() < 0.7 else asking(grammar_text=grammar)


def command(rng: Random) -> Prompt:
    place, asked = rng.randrange(len(_COMMANDS)), _listing(rng)
    if rng.random() < 0.3:  # both are listed
        said = rng.choice([_COMMANDS, _OPPOSITES])[place]
        return Prompt(said, said, asking(words=(*_COMMANDS, *_OPPOSITES)))
    return Prompt(_within(rng, _POLITENESS, _COMMANDS[place]), _COMMANDS[place], asked)


def opposite(rng: Random) -> Prompt:
    text = rng.choice(_OPPOSITES) if rng.random() < 0.5 else _within(rng, _DENIALS, rng.choice(_COMMANDS))
    return Prompt(text, NO_ANSWER, _listing(rng))


def request(rng: Random, has_digit: bool = True) -> Prompt:
    grammar = f"public <request> = ({' | '.join(_REQUESTS)}) ({' | '.join(DIGIT_NAMES)});"
    text = f"{rng.choice(_REQUESTS)} {rng.choice(DIGIT_NAMES) * has_digit}".strip()
    return Prompt(text, text.lower() if has_digit else NO_ANSWER, asking(grammar_text=grammar.lower()))


def date(rng: Random) -> Prompt:
    day = datetime.date(1930, 1, 1) + datetime.timedelta(rng.randrange(35_000))
    month, ordinal, year = f"{day:%B}", _words(day.day, "ordinal"), _words(day.year, "year")
    texts = [f"{month} {ordinal}", f"the {ordinal} of {month}", f"{month} the {ordinal}", f"{ordinal} {month}"]
    has_year = rng.random() < 0.85
    text = rng.choice(texts) + f"{rng.choice(['', ','])} {year}" * has_year
    return Prompt(
        _within(rng, _FIELD_CARRIERS, text), f"{day}" if has_year else f"--{day:%m-%d}", asking(expect="date")
    )


def amount(rng: Random) -> Prompt:
    whole, cents = int(10 ** rng.uniform(0.3, 3.7)), rng.choice([0, rng.randrange(10, 100), rng.randrange(2, 100)])
    unit, coin = rng.choice([("dollars", "cents"), ("dollars", "cents"), ("pounds", "pence"), ("euros", "cents")])
    rest = rng.choice([f" and {_words(cents)} {coin}", f" {_words(cents)}"]) * bool(cents)
    text = _within(rng, _FIELD_CARRIERS, f"{_words(whole)} {unit}{rest}")
    return Prompt(text, f"{whole}.{cents:02d}", asking(expect="money"))


def number(rng: Random) -> Prompt:
    whole = int(10 ** rng.uniform(0, 4)) * rng.choice([1, 1, 1, 1000])
    fraction, is_negative = str(rng.randrange(1, 100)).strip("0") * (rng.random() < 0.25), rng.random() < 0.15
    text = "minus " * is_negative + _words(whole) + f" point {_one_by_one(fraction)}" * bool(fraction)
    value = "-" * is_negative + f"{whole}.{fraction}".rstrip(".")
    return Prompt(_within(rng, _FIELD_CARRIERS, text), value, asking(expect="number"))


def time(rng: Random) -> Prompt:
    hour, minute, is_late = rng.randrange(2, 12), rng.choice([0, 15, 30, 45, rng.randrange(1, 60)]), rng.random() < 0.6
    usual = {0: "{} o'clock", 15: "quarter past {}", 30: "half past {}", 45: f"a quarter to {_words(hour + 1)}"}
    text = f"{_words(hour)} {'oh ' * (0 < minute < 10)}{_words(minute) * bool(minute)}"
    text = usual[minute].format(_words(hour)) if minute in usual and rng.random() < 0.6 else text
    half = rng.choice(
        ["pee em", "in the evening" if hour > 5 else "in the afternoon"] if is_late else ["", "in the morning"]
    )
    value = f"{hour + 12 * is_late:02d}:{minute:02d}"
    return Prompt(_within(rng, _FIELD_CARRIERS, f"{text} {half}"), value, asking(expect="time"))


def yes_or_no(rng: Random) -> Prompt:
    meaning = rng.choices(list(_ANSWERS), [2, 2, 1])[0]
    return Prompt(rng.choice(_ANSWERS[meaning]), meaning, asking(expect="yes-no"))


def code(rng: Random) -> Prompt:
    shape, is_nato = rng.choice(["@@##", "@#@#@#", "@@@####"]), rng.random() < 0.25
    value = "".join(rng.choice(string.ascii_uppercase if mark == "@" else string.digits) for mark in shape)
    names = (
        _one_by_one(each) if each.isdecimal() else NATO_ALPHABET[ord(each) - ord("A")] if is_nato else each
        for each in value
    )
    asked = asking(code=shape) if rng.random() < 0.5 or "O" in value else asking(expect="code")
    return Prompt(_within(rng, _FIELD_CARRIERS, ", ".join(names)), value, asked)


def no_answer_to_a_field(rng: Random) -> Prompt:
    kind = rng.choice(["date", "money", "number", "time", "code", "letters"])
    return Prompt(rng.choice(_OTHER_SPEECH), NO_ANSWER, asking(expect=kind))


# Each kind, and how many of it each voice says.
PROMPTS: dict[str, tuple[Callable[[Random], Prompt], int]] = {
    "A number inside a sentence": (in_a_sentence, 40),
    "A number with oh for zero": (lambda rng: with_zeros_as("oh", rng), 24),
    "A number with nought for zero": (lambda rng: with_zeros_as("nought", rng), 8),
    "A number that is denied": (denied_number, 4),
    "A number in groups": (in_groups, 12),
    "A grouped number that is a digit short": (lambda rng: in_groups(rng, missing=1), 12),
    "A slip and its correction": (with_a_slip, 16),
    "A decimal or an amount, where digits are asked for": (no_plain_number, 12),
    "A listed command": (command, 32),
    "Its opposite or its negation": (opposite, 32),
    "A grammar's sentence that ends in a digit": (request, 8),
    "The same without its digit": (lambda rng: request(rng, has_digit=False), 8),
    "Dates": (date, 20),
    "Amounts": (amount, 16),
    "Numbers": (number, 16),
    "Times": (time, 16),
    "Yes or no": (yes_or_no, 20),
    "Codes": (code, 16),
    "Other speech, where a field is asked for": (no_answer_to_a_field, 12),
}
