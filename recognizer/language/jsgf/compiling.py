"""From JSGF rules to a grammar, by Thompson's construction."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence

from recognizer.common.errors import RecognizerError, nearest
from recognizer.common.text import normalise_word
from recognizer.language.digits import DIGIT_OF, spoken_forms
from recognizer.language.grammar import MOST_ARCS, TAG_START, Arc, Grammar
from recognizer.language.jsgf.imports import Module
from recognizer.language.jsgf.syntax import Node
from recognizer.language.pronouncing.aloud import has_sound, pieces_aloud
from recognizer.language.transcripts import tokenise

_MOST_NUMERAL_WAYS = 24
_MOST_NESTING = 300  # tree levels, through all the rules in use

_Open = dict[tuple[str, str], tuple[int, int]]  # the rules being expanded, each with its first and last node


def compile_jsgf(module: Module, vocabulary: Sequence[str] | None) -> Grammar:
    """Makes the grammar that accepts what any public rule does. With no `vocabulary`, any word is taken as it is."""
    public = [name for name, rule in module.rules.items() if rule.public]
    if not public:
        raise RecognizerError(
            f"{module.source.name}: has no public rule. Mark one, as in: public <number> = one | two;"
        )
    builder = _Builder(module, vocabulary)
    for name in public:
        builder.expand(Node("rule", module.rules[name].body.position, name), 0, 1, {}, 0)
    return Grammar(builder.node_count, tuple(builder.arcs), {1: 0.0})


class _Builder:
    """An expansion adds no arc into its start or out of its end, so neighbours can share those nodes."""

    def __init__(self, module: Module, vocabulary: Sequence[str] | None) -> None:
        self._module = module  # the one whose rule is being expanded
        self._vocabulary, self._takes_any = set(vocabulary or DIGIT_OF), vocabulary is None
        self._longest_phrase = max(len(word.split()) for word in self._vocabulary)
        self.arcs: list[Arc] = []
        self.node_count = 2
        self._expansions = 0

    def _node(self) -> int:
        self.node_count += 1
        return self.node_count - 1

    def expand(self, node: Node, start: int, end: int, open_rules: _Open, depth: int) -> None:
        self._expansions += 1
        if len(self.arcs) > MOST_ARCS or self._expansions > 5 * MOST_ARCS:
            raise self._module.source.error(
                node.position, f"the grammar expands past the limit of {MOST_ARCS} arcs. Simplify it."
            )
        if depth > _MOST_NESTING:
            raise self._module.source.error(node.position, "rules are nested deeper than the limit. Flatten them.")
        if node.kind == "word":
            self._word(node, start, end)
        elif node.kind == "rule":
            self._rule(node, start, end, open_rules, depth)
        elif node.kind == "sequence":
            children = self._with_phrases_joined(node.children)
            joints = [start, *(self._node() for _ in children[1:]), end]
            for child, first, last in zip(children, joints, joints[1:], strict=False):
                self.expand(child, first, last, open_rules, depth + 1)
        elif node.kind == "choice":
            for child, weight in zip(node.children, node.weights or [None] * len(node.children), strict=True):
                if weight is None:
                    self.expand(child, start, end, open_rules, depth + 1)
                elif weight > 0:
                    self.arcs.append(
                        Arc(start, first := self._node(), None, math.log(weight) - math.log(sum(node.weights)))
                    )
                    self.expand(child, first, end, open_rules, depth + 1)
        elif node.kind == "tag":
            first, last = self._node(), self._node()
            self.arcs += [Arc(start, first, None, tag=TAG_START), Arc(last, end, None, tag=node.text)]
            self.expand(node.children[0], first, last, open_rules, depth + 1)
        elif node.kind == "optional":
            self.arcs.append(Arc(start, end, None))
            self.expand(node.children[0], start, end, open_rules, depth + 1)
        else:
            first, last = self._node(), self._node()
            self.arcs += [Arc(start, first, None), Arc(last, first, None), Arc(last, end, None)]
            self.arcs += [Arc(start, end, None)] if node.kind == "star" else []
            self.expand(node.children[0], first, last, open_rules, depth + 1)

    def _with_phrases_joined(self, items: Sequence[Node]) -> list[Node]:
        """Joins phrases.

        Neighbouring tokens that spell one of the model's words, such as volume up, become that word.
        """
        joined: list[Node] = []
        for item in items:
            joined.append(item)
            for size in range(min(self._longest_phrase, len(joined)), 1, -1):
                *lead, last = joined[-size:]
                if (phrase := self._phrase(lead, last)) is not None:
                    joined[-size:] = [phrase]
                    break
        return joined

    def _phrase(self, lead: list[Node], last: Node) -> Node | None:
        if last.kind == "tag":
            inner = self._phrase(lead, last.children[0])
            return inner and last._replace(children=(inner,))
        text = " ".join(item.text for item in (*lead, last))
        is_word = all(item.kind == "word" for item in (*lead, last)) and normalise_word(text) in self._vocabulary
        return lead[0]._replace(text=text) if is_word else None

    def _word(self, node: Node, start: int, end: int) -> None:
        """Adds a token's arcs. A token is one of the model's words, or else several: 412, or a phrase in quotes."""
        whole = normalise_word(node.text)
        is_one_piece = whole in self._vocabulary or not re.search(r"[^\W\do]", whole)
        pieces = [whole] if is_one_piece else whole.split()
        joints = [start, *(self._node() for _ in pieces[1:]), end]
        for piece, first, last in zip(pieces, joints, joints[1:], strict=False):
            for slots in [self._slots(piece, node), *self._numeral_ways(piece)]:
                inner = [first, *(self._node() for _ in slots[1:]), last]
                steps = zip(inner, inner[1:], slots, strict=False)
                self.arcs += [Arc(source, target, word) for source, target, forms in steps for word in forms]

    def _slots(self, piece: str, node: Node) -> Sequence[Sequence[str | None]]:
        """Gives the forms that each word of a piece may take. What has no sound is passed over."""
        if piece not in self._vocabulary and not has_sound(piece):
            return [[None]]
        slots = []
        for token in [piece] if piece in self._vocabulary else tokenise(piece) or [piece]:
            slots.append([word for word in spoken_forms(token) if word in self._vocabulary or self._takes_any])
            if not slots[-1]:
                known = nearest(token, sorted(self._vocabulary))
                raise self._module.source.error(
                    node.position, f"the model has no word '{token}'. Its nearest are: {known}."
                )
        return slots

    def _numeral_ways(self, piece: str) -> Iterator[list[list[str]]]:
        """Yields the ways to say a numeral besides digit by digit, as far as the model has the words for them."""
        tokens = tokenise(piece)
        if piece not in self._vocabulary and tokens and all(map(str.isdecimal, tokens)):
            for parts in itertools.islice(itertools.product(*pieces_aloud(piece)), _MOST_NUMERAL_WAYS):
                way = re.findall(r"(?:hundred|thousand) and|\S+", " ".join(itertools.chain(*parts)))
                # "A" and a lone "and" are no number words, and mustn't make a grammar of numbers need typed words.
                is_known = {*way} <= self._vocabulary or (self._takes_any and not {"a", "and"} & {*way})
                if is_known and not {*way} <= DIGIT_OF.keys():
                    yield [[word] for word in way]

    def _rule(self, node: Node, start: int, end: int, open_rules: _Open, depth: int) -> None:
        if node.text in ("NULL", "VOID"):
            self.arcs += [Arc(start, end, None)] if node.text == "NULL" else []
            return
        owner, name = self._module.resolve(node)
        key = owner.source.name, name
        if key not in open_rules:
            self.arcs.append(Arc(start, first := self._node(), None))
            referrer, self._module = self._module, owner
            self.expand(owner.rules[name].body, first, end, open_rules | {key: (first, end)}, depth + 1)
            self._module = referrer
        elif open_rules[key][1] == end:  # nothing follows it, so the recursion is a loop
            self.arcs.append(Arc(start, open_rules[key][0], None))
        else:
            raise self._module.source.error(
                node.position, f"<{name}> may refer to itself only as its last item. Use + or * instead."
            )
