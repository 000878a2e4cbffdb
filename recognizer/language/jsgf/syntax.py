"""The syntax of JSGF (the W3C note "JSpeech Grammar Format"): text in, a tree for each rule out."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from recognizer.common.errors import RecognizerError

MOST_DEPTH = 50

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/|\#JSGF[^;\n]*;?)
      | (?P<rule><[^<>\s]+>)
      | (?P<quoted>"(?:[^"\\\n]|\\.)*")
      | (?P<tag>\{(?:[^}\\]|\\.)*\})
      | (?P<weight>/[^/*\n][^/\n]*/)
      | (?P<mark>[=;|*+()\[\]])
      | (?P<word>[^\s=;|*+()\[\]{}<>"/]+)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_UNCLOSED = {'"': "quote", "{": "tag", "<": "rule name", "/": "comment or weight"}
_OTHER_FORMATS = {
    "an SRGS grammar in XML (.grxml)": r"\A\s*<(\?xml|!DOCTYPE|!--|grammar\s)",
    "an SRGS grammar in ABNF": r"\A\s*#ABNF",
    "a Rhasspy sentences.ini": r"\A(\s*[#;].*\n)*\s*\[[\w.:-]+\][ \t]*\n",
}


class Lexeme(NamedTuple):
    kind: str
    text: str
    position: int


class Node(NamedTuple):
    """`kind` is word, rule, sequence, choice, optional, plus, star or tag."""

    kind: str
    position: int
    text: str = ""
    children: tuple["Node", ...] = ()
    weights: tuple[float, ...] = ()  # of a choice's children, where given


class Rule(NamedTuple):
    public: bool
    body: Node


class Source(NamedTuple):
    name: str
    text: str

    def error(self, position: int, message: str) -> RecognizerError:
        line, column = self.text.count("\n", 0, position) + 1, position - self.text.rfind("\n", 0, position)
        return RecognizerError(f"{self.name}, line {line}, column {column}: {message}")


class Declarations(NamedTuple):
    name: str  # from the grammar line, if there is one
    imports: list[Node]
    rules: dict[str, Rule]


def parse_declarations(source: Source) -> Declarations:
    try:
        return _Parser(source).declarations()
    except RecognizerError as error:
        if kind := next((name for name, sign in _OTHER_FORMATS.items() if re.search(sign, source.text[:10_000])), None):
            raise RecognizerError(
                f"{source.name}: looks like {kind}, and only JSGF is read. Write each rule as in: "
                "public <command> = turn (on | off) [the] light;"
            ) from error
        raise


def _tokens(source: Source) -> Iterator[Lexeme]:
    position = 0
    while position < len(source.text):
        match = _TOKEN.match(source.text, position)
        if match is None:
            character = source.text[position]
            problem = (
                f"this {_UNCLOSED[character]} isn't closed. Close it"
                if character in _UNCLOSED
                else f"stray {character}. Remove it"
            )
            raise source.error(position, f"{problem}.")
        if match.lastgroup != "skip":
            yield Lexeme(match[0] if match.lastgroup == "mark" else str(match.lastgroup), match[0], position)
        position = match.end()
    yield Lexeme("end", "the end of the file", len(source.text.rstrip()))


def _unescaped(enclosed: str) -> str:
    """A backslash escapes only itself and the marks that enclose the text. Any other stays."""
    return re.sub(rf"\\([\\{re.escape(enclosed[:1] + enclosed[-1:])}])", r"\1", enclosed[1:-1]).strip()


class _Parser:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, source: Source) -> None:
        self._source, self._tokens = source, _tokens(source)
        self._next = next(self._tokens)

    def _take(self) -> Lexeme:
        taken, self._next = self._next, next(self._tokens, self._next)
        return taken

    def _expect(self, kind: str, description: str) -> Lexeme:
        if self._next.kind != kind:
            raise self._source.error(self._next.position, f"expected {description}, but found {self._next.text}.")
        return self._take()

    def declarations(self) -> Declarations:
        grammar_name, imports = "", []
        rules: dict[str, Rule] = {}
        while self._next.kind != "end":
            keyword = self._next.text.lower()
            if keyword in ("grammar", "public", "import"):
                self._take()
            if keyword == "grammar":
                grammar_name = self._expect("word", "the grammar's name").text
            elif keyword == "import":
                imported = self._expect("rule", "what to import, such as <numbers.*>")
                imports.append(Node("rule", imported.position, imported.text[1:-1]))
            else:
                name = self._expect("rule", "a rule's name, such as <number>")
                if name.text[1:-1] in rules:
                    raise self._source.error(name.position, f"{name.text} is defined twice. Join the two with |.")
                self._expect("=", "=")
                rules[name.text[1:-1]] = Rule(keyword == "public", self._choice(0))
            self._expect(";", ";")
        return Declarations(grammar_name, imports, rules)

    def _choice(self, depth: int) -> Node:
        position = self._next.position
        if depth > MOST_DEPTH:
            raise self._source.error(
                position, f"brackets are nested deeper than the limit of {MOST_DEPTH}. Flatten them."
            )
        weights, children = [self._weight()], [self._sequence(depth)]
        while self._next.kind == "|":
            self._take()
            weights.append(self._weight())
            children.append(self._sequence(depth))
        given = tuple(1.0 if weight is None else weight for weight in weights) if set(weights) != {None} else ()
        return Node("choice", position, children=tuple(children), weights=given)

    def _weight(self) -> float | None:
        if self._next.kind != "weight":
            return None
        token = self._take()
        try:
            weight = float(token.text[1:-1].strip().rstrip("fF"))
        except ValueError:
            weight = math.nan
        if not 0 <= weight < 1e100:
            raise self._source.error(token.position, f"{token.text} isn't a weight. Give a number, zero or more.")
        return weight

    def _sequence(self, depth: int) -> Node:
        items = [self._item(depth)]
        while self._next.kind in ("word", "quoted", "rule", "(", "["):
            items.append(self._item(depth))
        return Node("sequence", items[0].position, children=tuple(items))

    def _item(self, depth: int) -> Node:
        token = self._next
        if token.kind in ("(", "["):
            self._take()
            node = self._choice(depth + 1)
            closing = ")" if token.kind == "(" else "]"
            self._expect(closing, closing)
            node = Node("optional", token.position, children=(node,)) if token.kind == "[" else node
        elif token.kind in ("rule", "quoted"):
            node = Node("rule" if token.kind == "rule" else "word", token.position, _unescaped(self._take().text))
        else:
            node = Node("word", token.position, self._expect("word", "a word, a rule or a bracket").text)
        while self._next.kind in ("*", "+", "tag"):
            suffix, depth = self._take(), depth + 1
            if depth > MOST_DEPTH:
                raise self._source.error(suffix.position, f"more than {MOST_DEPTH} operators in a row. Remove some.")
            kind = {"*": "star", "+": "plus", "tag": "tag"}[suffix.kind]
            node = Node(kind, suffix.position, _unescaped(suffix.text), (node,))
        return node
