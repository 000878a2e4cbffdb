"""Cuts a grammar down to chosen words and lengths, and to the parts that some string passes through."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from recognizer.common.errors import RecognizerError
from recognizer.language.grammar import MOST_ARCS, Arc, Grammar

MOST_NULL_PATHS = 300_000


def restricted(grammar: Grammar, words: Collection[str], lengths: Collection[int] | None, name: str) -> Grammar:
    arcs = tuple(arc for arc in grammar.arcs if arc.word is None or arc.word in words)
    grammar = _trimmed(Grammar(grammar.node_count, arcs, grammar.finals))
    if lengths is not None:
        grammar = _trimmed(_with_lengths(grammar, lengths, name))
    if all(arc.word is None for arc in grammar.arcs):
        raise RecognizerError(f"{name}: allows no string of the chosen words and length. Check it against the options.")
    _check_size(grammar, name)
    return grammar


def _with_lengths(grammar: Grammar, lengths: Collection[int], name: str) -> Grammar:
    """Computes the product with a counter: a node for each pair of old node and words said that can occur."""
    leaving = grammar.arcs_by_source
    pairs, numbers, arcs, longest = [(0, 0)], {(0, 0): 0}, [], max(lengths)
    for source, (node, said) in enumerate(pairs):
        for arc in leaving[node]:
            pair = arc.target, said + (arc.word is not None)
            if pair[1] <= longest:
                if pair not in numbers:
                    numbers[pair] = len(pairs)
                    pairs.append(pair)
                arcs.append(arc._replace(source=source, target=numbers[pair]))
        if len(arcs) > MOST_ARCS + MOST_NULL_PATHS:
            raise _too_large(name)
    finals = {
        number: grammar.finals[node]
        for (node, said), number in numbers.items()
        if node in grammar.finals and said in lengths
    }
    return Grammar(len(pairs), tuple(arcs), finals)


def _trimmed(grammar: Grammar) -> Grammar:
    forward = reachable([0], neighbours((arc.source, arc.target) for arc in grammar.arcs))
    backward = reachable(grammar.finals, neighbours((arc.target, arc.source) for arc in grammar.arcs))
    useful = forward & backward
    numbers = {node: number for number, node in enumerate(sorted(useful | {0}))}
    arcs = tuple(
        Arc(numbers[arc.source], numbers[arc.target], *arc[2:])
        for arc in grammar.arcs
        if arc.source in useful and arc.target in useful
    )
    return Grammar(
        len(numbers), arcs, {numbers[node]: weight for node, weight in grammar.finals.items() if node in useful}
    )


def _check_size(grammar: Grammar, name: str) -> None:
    spoken = [arc for arc in grammar.arcs if arc.word is not None]
    nulls = neighbours((arc.source, arc.target) for arc in grammar.arcs if arc.word is None)
    paths = 0
    for node in {0, *(arc.target for arc in spoken)}:
        paths += sum(len(nulls[reached]) for reached in reachable([node], nulls))
        if paths > MOST_NULL_PATHS or len(spoken) > MOST_ARCS:
            raise _too_large(name)


def _too_large(name: str) -> RecognizerError:
    return RecognizerError(
        f"{name}: past the limit of {MOST_ARCS} arcs and {MOST_NULL_PATHS} links between words. Simplify it."
    )


def neighbours(edges: Iterable[tuple[int, int]]) -> dict[int, list[int]]:
    onward = defaultdict(list)
    for start, end in edges:
        onward[start].append(end)
    return onward


def reachable(starts: Iterable[int], onward: dict[int, list[int]]) -> set[int]:
    pending = list(starts)
    seen = set(pending)
    while pending:
        for node in onward[pending.pop()]:
            if node not in seen:
                seen.add(node)
                pending.append(node)
    return seen
