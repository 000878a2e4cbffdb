"""The ways to spell: "s m i double t", "sierra mike", "m as in mary", and numbers among the letters."""

import functools
import itertools
import string
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from recognizer.language.digits import DIGIT_OF
from recognizer.language.grammar import Arc, Grammar
from recognizer.language.names import NATO_ALPHABET
from recognizer.language.numbers import NO_BREAKS, Breaks, are_numbers, distinct, number_readings

CHARACTER_CLASSES = {"@": string.ascii_uppercase, "#": string.digits, "*": string.ascii_uppercase + string.digits}
REPEATS = {"double": 2, "triple": 3}
_EXAMPLE_FOLLOWS = "as in"
SILENT_WORDS = ("capital", "lower case", "dash", "hyphen", "space", _EXAMPLE_FOLLOWS)
_EXAMPLES = (
    "adam apple america boy bob bombay charles cat david dog delhi edward elephant england frank george goat henry "
    "ida ice john jack king larry lion london mary mango nancy ocean orange paul peter queen robert rabbit sam sugar "
    "tom tiger union umbrella victory william water yellow young zebra zoo"
)
# A letter with its example is one phrase, so that the example tells B from D.
LETTER_OF = {
    phrase: phrase[0].upper()
    for phrase in [
        *string.ascii_lowercase,
        *NATO_ALPHABET,
        *(f"{word[0]} as in {word}" for word in (*NATO_ALPHABET, *_EXAMPLES.split())),
        *(f"{word[0]} for {word}" for word in _EXAMPLES.split()),
    ]
}
_MOST_SPELLINGS = 32
_LONGEST_GROUP = 3  # words, such as "two hundred twelve"


def spellings(words: Sequence[str], breaks: Breaks = NO_BREAKS, has_digits: bool = True) -> Iterator[str]:
    """Yields what the words may spell, the usual way first."""
    parts: list[Sequence[str]] = []
    place = 0
    while place < len(words):
        size = len(list(itertools.takewhile(_is_number, words[place:])))
        size -= size > 0 and words[place + size - 1] in REPEATS  # which belongs to what follows
        if size:
            inside = Breaks(*(frozenset(at - place for at in each if place < at < place + size) for each in breaks))
            parts.append(list(itertools.islice(number_readings(words[place : place + size], inside), 2)))
        elif words[place] in REPEATS:
            size = 2
            parts.append([REPEATS[words[place]] * each for each in _characters(words, place + 1, has_digits)])
        elif words[place] not in SILENT_WORDS:
            parts.append(_characters(words, place, has_digits))
        elif words[place] == _EXAMPLE_FOLLOWS and place + 1 not in {*breaks.pauses, *breaks.gaps, len(words)}:
            return  # an example that isn't listed was taken for letters
        place += size or 1
    yield from filter(None, distinct(map("".join, itertools.islice(itertools.product(*parts), _MOST_SPELLINGS))))


def _characters(words: Sequence[str], place: int, has_digits: bool) -> str:
    """Gives what a letter may be. "O" is usually a zero after a digit, or at the start before one."""
    word = words[place] if place < len(words) else ""
    if word != "o" or not has_digits:
        return LETTER_OF.get(word, "")
    before, after = (
        [each for each in side if each not in ("o", *REPEATS, *SILENT_WORDS)] for side in (words[:place], words[place:])
    )
    return "0O" if any(map(_is_number, before[-1:] or after[:1])) else "O0"


def _is_number(word: str) -> bool:
    return are_numbers([word])


def fits(marks: str, value: str) -> bool:
    """Each mark is a character, or stands for a class of them."""
    pairs = zip(marks, value, strict=False)
    return len(marks) == len(value) and all(character in CHARACTER_CLASSES.get(mark, mark) for mark, character in pairs)


def spelling_tree(
    targets: Iterable[str],
    vocabulary: Collection[str],
    recognized: Sequence[Sequence[str]],
    spell: Callable[[Sequence[str]], Iterable[str]],
) -> Grammar:
    """Makes a grammar of the ways to say some marks: one by one, or by any group of words that was heard."""
    groups: set[tuple[str, ...]] = {(word,) for word in vocabulary if len(word) == 1 or word in DIGIT_OF}
    for words, size in itertools.product(recognized, range(1, _LONGEST_GROUP + 1)):
        stretches = (tuple(words[start : start + size]) for start in range(len(words)))
        groups |= {
            group for group in stretches if size == 1 or not all(len(word) == 1 or word in DIGIT_OF for word in group)
        }
    by_value = defaultdict(list)
    for group in sorted(groups):
        for value in spell(group):
            by_value[value].append(group)

    @functools.cache
    def ways_to_say(marks: str) -> list[tuple[str, ...]]:
        values = [each for each in by_value if fits(marks, each)] if CHARACTER_CLASSES.keys() & {*marks} else [marks]
        return list(dict.fromkeys(group for value in values for group in by_value.get(value, ())))

    new_node = itertools.count().__next__
    nodes, arcs, finals, sizes = {"": new_node()}, list[Arc](), {}, sorted({*map(len, by_value)})
    for target in targets:
        for end in (end for end in range(1, len(target) + 1) if target[:end] not in nodes):
            nodes[target[:end]] = new_node()
            for start in (end - size for size in sizes if size <= end):
                for group in ways_to_say(target[start:end]):
                    joints = [nodes[target[:start]], *(new_node() for _ in group[1:]), nodes[target[:end]]]
                    arcs += map(Arc, joints, joints[1:], group)
        finals[nodes[target]] = 0.0
    return Grammar(new_node(), tuple(arcs), finals)
