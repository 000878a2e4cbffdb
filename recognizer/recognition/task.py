"""What to listen for: the user's constraints, checked against a model's words."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from recognizer.common.errors import UsageError, nearest
from recognizer.hmm.word_models import PAUSES
from recognizer.language.constraints import Constraint, InGrammar, Number, WordCount
from recognizer.language.digits import DIGIT_OF, spoken_forms
from recognizer.language.grammar import MOST_ARCS, Arc, Grammar
from recognizer.language.numbers import GROUP_WORDS, NUMBER_WORDS, are_numbers
from recognizer.language.patterns import parse_pattern
from recognizer.model.model import Model
from recognizer.recognition.options import Length, Options
from recognizer.recognition.vocabulary import Sources
from recognizer.search.protocol import SearchSpace

LONGEST_STRING = 200
Lengths = tuple[int, ...] | None


@dataclass(frozen=True)
class Task:
    """A constraint is checked and not forced: the search looks with it, and without, and the two are weighed."""

    free: SearchSpace  # whatever may have been said
    constrained: SearchSpace | None  # strings that fit, where not all of those do
    constraint: Constraint
    is_number: bool  # whether its results are shown as digits
    grammar: Grammar | None = None  # what a live search follows: the user's grammar or language model, or a field's
    also: tuple[str, ...] = ()  # words that may be said in place of an answer

    def wants_more(self, words: Sequence[str]) -> bool:
        return bool(words) and words[-1] not in self.also and self.constraint.wants_more(words)


def make_task(model: Model, options: Options, sources: Sources) -> Task:
    lengths = None if options.length is None else _lengths(options.length)
    words = _chosen_words(model, options, sources)
    task = (
        _field_task(words, options, sources, lengths)
        if sources.kind not in (None, "digits")
        else _word_task(model, words, options, sources, lengths)
    )
    if sources.entries:
        task = _listed(task, options, sources)
    return _with_also(task, _forms(model, sources.also)) if sources.also else task


def _word_task(model: Model, words: tuple[str, ...], options: Options, sources: Sources, lengths: Lengths) -> Task:
    reject = bool(options.reject)
    # A model that knows only some number words, such as one of "ten" and "twenty", counts them as words.
    says_numbers = set(GROUP_WORDS) <= set(model.words)
    if options.pattern or options.check or sources.kind:
        words = tuple(word for word in words if word in DIGIT_OF or (says_numbers and word in NUMBER_WORDS))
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
            return Task(space, None, Constraint(), is_number, grammar)
        return Task(free, replace(space, is_sentence=True), InGrammar(grammar), is_number, grammar)
    if options.pattern:
        return _pattern_task(free, digits, options.pattern, lengths)
    if is_number and digits and not (lengths == (1,) and sources.words):  # one of a list is one word, even "twelve"
        is_free = digits == words and lengths is None
        return Task(free, None if is_free else SearchSpace(digits, lengths, reject=reject), Number(lengths), True)
    if lengths is None:
        return Task(free, None, Constraint(), is_number)
    return Task(free, replace(free, lengths=lengths), WordCount(lengths), is_number)


def _field_task(words: tuple[str, ...], options: Options, sources: Sources, lengths: Lengths) -> Task:
    from recognizer.language.fields.kinds import field_of

    shapes = [options.code] if isinstance(options.code, str) else options.code or ["*" * each for each in lengths or ()]
    field = field_of(sources.kind or "", options.day_first, tuple(shapes))
    free = SearchSpace(tuple(word for word in words if word in field.words), reject=bool(options.reject))
    constrained = replace(free, grammar=field.grammar or free.as_grammar())
    return Task(
        free,
        constrained if field.grammar or field.is_narrowed or not free.reject else None,
        field,
        False,
        field.grammar,
    )


def _listed(task: Task, options: Options, sources: Sources) -> Task:
    from recognizer.language.fields.kinds import field_of
    from recognizer.language.fields.one_of import OneOf

    unshaped = Number() if task.is_number else field_of(sources.kind or "", options.day_first)
    field = OneOf(task.constraint, task.free.words, unshaped, sources.entries)
    return replace(
        task, constrained=replace(task.free, grammar=task.grammar or task.free.as_grammar()), constraint=field
    )


def _with_also(task: Task, also: Collection[str]) -> Task:
    def widened(grammar: Grammar | None) -> Grammar | None:
        return grammar and grammar.or_one_of(also)

    words = (*task.free.words, *(word for word in sorted(also) if word not in task.free.words))
    free = replace(task.free, words=words, grammar=widened(task.free.grammar))
    return replace(task, free=free, grammar=widened(task.grammar), also=tuple(also))


def _pattern_task(free: SearchSpace, digits: tuple[str, ...], layouts: Sequence[str] | str, allowed: Lengths) -> Task:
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
    if sources.words is not None:
        if not (chosen := _forms(model, sources.words)):
            raise UsageError("No words were chosen. Name at least one, as in --words one,two.")
    elif model.phone_set is None or not sources.mentioned:
        chosen = {word for word in model.words if word not in sources.also or are_numbers([word])}
    else:
        # A digit that a grammar lacks must be heard as itself, and not as the nearest one that it has.
        rivals = DIGIT_OF if options.has_grammar and set(sources.mentioned) & set(DIGIT_OF) else ()
        chosen = {*sources.mentioned, *rivals}
    return tuple(word for word in model.words if word in chosen)


def _forms(model: Model, words: Sequence[str]) -> set[str]:
    """Finds the model's words for those listed. One with typed words has already warned of any that it can't read."""
    chosen = set()
    for word in words:
        forms = set(spoken_forms(word)) & model.hmms.by_word.keys() - set(PAUSES)
        if not forms and (model.phone_set is None or word in PAUSES):
            raise UsageError(
                f"The model has no word '{word}'. Its nearest are: {nearest(word, model.words)}. "
                "For any English word, use --model english."
            )
        chosen |= forms
    return chosen


def _lengths(length: Length) -> tuple[int, ...]:
    text = "-".join(map(str, length)) if isinstance(length, tuple | list) else str(length)
    match = re.fullmatch(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*", text)
    if not match or not int(match[1]) <= int(match[2] or match[1]) <= LONGEST_STRING or int(match[2] or match[1]) == 0:
        raise UsageError(f"The length must be N or MIN-MAX, from 1 to {LONGEST_STRING} words, not {length!r}.")
    return tuple(range(int(match[1]), int(match[2] or match[1]) + 1))
