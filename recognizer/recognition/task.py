"""What to listen for: the user's constraints, checked against a model's words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from recognizer.common.errors import UsageError, nearest
from recognizer.hmm.word_models import PAUSES
from recognizer.language.constraints import Constraint, InGrammar, Number, WordCount
from recognizer.language.digits import DIGIT_OF, spoken_forms
from recognizer.language.grammar import MOST_ARCS, Arc, Grammar
from recognizer.language.numbers import GROUP_WORDS, are_numbers
from recognizer.language.patterns import parse_pattern
from recognizer.model.model import Model
from recognizer.recognition.options import Length, Options
from recognizer.recognition.vocabulary import Sources
from recognizer.search.protocol import SearchSpace

LONGEST_STRING = 200


@dataclass(frozen=True)
class Task:
    """A constraint is checked and not forced: the search looks with it, and without, and the two are weighed."""

    free: SearchSpace  # whatever may have been said
    constrained: SearchSpace | None  # strings that fit, where not all of those do
    constraint: Constraint
    is_number: bool  # whether its results are shown as digits

    @property
    def grammar(self) -> Grammar | None:
        """The user's own grammar or language model."""
        return self.constraint.grammar if isinstance(self.constraint, InGrammar) else self.free.grammar


def make_task(model: Model, options: Options, sources: Sources) -> Task:
    words, reject = _chosen_words(model, options, sources), bool(options.reject)
    lengths = None if options.length is None else _lengths(options.length)
    # A model that knows only some number words, such as one of "ten" and "twenty", counts them as words.
    says_numbers = set(GROUP_WORDS) <= set(model.words)
    if options.pattern or options.check:
        words = tuple(word for word in words if word in DIGIT_OF or (says_numbers and word in GROUP_WORDS))
        if not set(words) & set(DIGIT_OF):
            raise UsageError("Patterns and checks need digits, and there are none among the words. Use --model digits.")
    free = SearchSpace(words, reject=reject)
    digits = tuple(word for word in words if word in DIGIT_OF)
    is_number = digits == words or (says_numbers and are_numbers(words))
    if grammar := sources.grammar(model.words, words):
        from recognizer.language.restriction import restricted

        # Its weights then count as much as the acoustic evidence really does.
        grammar = restricted(grammar, set(words), lengths, sources.name).scaled(1 / model.decoding.posterior_scale)
        space, is_number = replace(free, lengths=lengths, grammar=grammar), is_number and are_numbers(grammar.words)
        if options.lm:  # which only says what is likely
            return Task(space, None, Constraint(), is_number)
        return Task(free, replace(space, is_sentence=True), InGrammar(grammar), is_number)
    if options.pattern:
        return _pattern_task(free, digits, options.pattern, lengths)
    if is_number and digits and not (lengths == (1,) and sources.words):  # one of a list is one word, even "twelve"
        is_free = digits == words and lengths is None
        return Task(free, None if is_free else SearchSpace(digits, lengths, reject=reject), Number(lengths), True)
    if lengths is None:
        return Task(free, None, Constraint(), is_number)
    return Task(free, replace(free, lengths=lengths), WordCount(lengths), is_number)


def _pattern_task(
    free: SearchSpace, digits: tuple[str, ...], layouts: Sequence[str] | str, allowed: tuple[int, ...] | None
) -> Task:
    patterns = map(parse_pattern, [layouts] if isinstance(layouts, str) else layouts)
    templates = tuple(
        (template, pattern)
        for pattern in patterns
        for template in pattern.templates
        if allowed is None or len(template) in allowed
    )
    lengths = tuple(sorted({len(template) for template, _ in templates}))
    if not lengths or lengths[-1] > LONGEST_STRING:
        raise UsageError(f"No pattern has a number of digits that is allowed (see --length; at most {LONGEST_STRING}).")
    has_typed_digits = any(template.strip("#") for template, _ in templates)
    grammar = _template_tree([template for template, _ in templates], digits) if has_typed_digits else None
    return Task(free, SearchSpace(digits, lengths, grammar, free.reject), Number(lengths, templates), True)


def _template_tree(templates: Sequence[str], digits: Sequence[str]) -> Grammar:
    """Makes a grammar in which templates share their beginnings."""
    nodes, arcs = {"": 0}, []
    for template in templates:
        for end, mark in enumerate(template, 1):
            if template[:end] not in nodes:
                nodes[template[:end]] = len(nodes)
                words = [word for word in digits if mark in ("#", DIGIT_OF[word])]
                arcs += [Arc(nodes[template[: end - 1]], len(nodes) - 1, word) for word in words]
    if len(arcs) > MOST_ARCS:
        raise UsageError(f"The patterns expand past the limit of {MOST_ARCS} arcs. Give fewer.")
    return Grammar(len(nodes), tuple(arcs), {nodes[template]: 0.0 for template in templates})


def _chosen_words(model: Model, options: Options, sources: Sources) -> tuple[str, ...]:
    if sources.words is None:
        if model.phone_set is None or not sources.mentioned:
            return model.words
        # A digit that a grammar lacks must be heard as itself, and not as the nearest one that it has.
        rivals = DIGIT_OF if options.has_grammar and set(sources.mentioned) & set(DIGIT_OF) else ()
        chosen = {*sources.mentioned, *rivals}
    else:
        chosen = set()
        for word in sources.words:
            if not (forms := set(spoken_forms(word)) & model.hmms.by_word.keys() - set(PAUSES)):
                raise UsageError(
                    f"The model has no word '{word}'. Its nearest are: {nearest(word, model.words)}. "
                    "For any English word, use --model english."
                )
            chosen |= forms
        if not chosen:
            raise UsageError("No words were chosen. Name at least one, as in --words one,two.")
    return tuple(word for word in model.words if word in chosen)


def _lengths(length: Length) -> tuple[int, ...]:
    text = "-".join(map(str, length)) if isinstance(length, tuple | list) else str(length)
    match = re.fullmatch(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*", text)
    if not match or not int(match[1]) <= int(match[2] or match[1]) <= LONGEST_STRING or int(match[2] or match[1]) == 0:
        raise UsageError(f"The length must be N or MIN-MAX, from 1 to {LONGEST_STRING} words, not {length!r}.")
    return tuple(range(int(match[1]), int(match[2] or match[1]) + 1))
