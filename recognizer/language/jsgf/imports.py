"""JSGF files and what they import. The grammar com.acme.numbers is looked for beside the file that imports it."""

import re
from pathlib import Path

from recognizer.common.errors import RecognizerError, nearest
from recognizer.common.text import read_text
from recognizer.language.jsgf.syntax import Node, Source, parse_declarations

LARGEST_GRAMMAR_BYTES = 1 << 20
_MOST_FILES = 100
_SUFFIXES = (".gram", ".jsgf", ".jgram")


class Module:
    """One grammar's rules. Text with no `folder` imports nothing, so that it can't reach the disk."""

    def __init__(self, source: Source, folder: Path | None = None, loaded: dict[Path, "Module"] | None = None) -> None:
        self.source, self._folder = source, folder
        self._loaded = {} if loaded is None else loaded  # shared by all, so that circular imports end
        self._name, self._imports, self.rules = parse_declarations(source)

    def check_imports(self) -> None:
        for node in self._imports:
            grammar, _, name = node.text.rpartition(".")
            if name != "*":
                self._public_rule(self._find(grammar, node), name, node)
            else:
                self._find(grammar, node)

    def resolve(self, reference: Node) -> tuple["Module", str]:
        """Finds the rule that a name means: one of its own, an imported one, or one named with its grammar."""
        qualifier, _, name = reference.text.rpartition(".")
        if reference.text in self.rules:
            return self, reference.text
        if name in self.rules and _is_called(self._name, qualifier):
            return self, name
        owners = {
            self._find(grammar, node): None
            for node in self._imports
            for grammar, _, imported in [node.text.rpartition(".")]
            if imported in (name, "*") and (not qualifier or _is_called(grammar, qualifier))
        }
        offering = [owner for owner in owners if name in owner.rules and owner.rules[name].public]
        if len(offering) > 1:
            raise self.source.error(
                reference.position, f"<{name}> is in several imports. Put its grammar's name before it."
            )
        if offering:
            return offering[0], name
        if qualifier and not owners and name in self.rules and not self._candidates(qualifier):
            return self, name
        if holder := next((owner for owner in owners if qualifier or name in owner.rules), None):
            return self._public_rule(holder, name, reference)
        if qualifier and self._candidates(qualifier):  # a full name needs no import
            return self._public_rule(self._find(qualifier, reference), name, reference)
        known = nearest(name, [*self.rules, *(rule for owner in owners for rule in owner.rules)])
        raise self.source.error(reference.position, f"there is no rule <{name}>. The nearest are: {known}.")

    def _public_rule(self, owner: "Module", name: str, node: Node) -> tuple["Module", str]:
        if name not in owner.rules or not owner.rules[name].public:
            raise self.source.error(node.position, f"{owner.source.name} has no public rule <{name}>. Mark it public.")
        return owner, name

    def _candidates(self, grammar: str) -> list[Path]:
        """Lists the files that may hold a grammar: in its package's folders, under its full name, or its last."""
        if self._folder is None or not re.fullmatch(r"[\w$-]{1,100}(\.[\w$-]{1,100})*", grammar):
            return []
        parts = grammar.split(".")
        roots = [self._folder, *self._folder.resolve().parents[: self._name.count(".")]]
        stems = [*(root.joinpath(*parts) for root in roots), self._folder / grammar, self._folder / parts[-1]]
        return [path for stem in stems for suffix in _SUFFIXES if (path := Path(f"{stem}{suffix}")).is_file()]

    def _find(self, grammar: str, node: Node) -> "Module":
        if self._folder is None:
            raise self.source.error(node.position, "a grammar given as text can't import. Copy the rules into it.")
        if not (paths := self._candidates(grammar)):
            wanted = f"{grammar.rpartition('.')[2] or node.text}.gram"
            raise self.source.error(
                node.position, f"the import <{node.text}> isn't found. Put {wanted} beside this file."
            )
        if len(self._loaded) > _MOST_FILES:
            raise self.source.error(node.position, f"more than {_MOST_FILES} grammars are imported. Join some.")
        return read_module(paths[0], self._loaded)


def read_module(path: Path, loaded: dict[Path, Module] | None = None) -> Module:
    loaded = {} if loaded is None else loaded
    if path.resolve() not in loaded:
        loaded[path.resolve()] = Module(Source(str(path), read_text(path, LARGEST_GRAMMAR_BYTES)), path.parent, loaded)
        loaded[path.resolve()].check_imports()
    return loaded[path.resolve()]


def text_module(text: str) -> Module:
    if len(text) > LARGEST_GRAMMAR_BYTES:
        raise RecognizerError(f"The grammar is larger than the limit of {LARGEST_GRAMMAR_BYTES >> 20} MB. Simplify it.")
    module = Module(Source("grammar", text.removeprefix("\ufeff")))
    module.check_imports()
    return module


def _is_called(grammar: str, qualifier: str) -> bool:
    return qualifier in (grammar, grammar.rpartition(".")[2])
