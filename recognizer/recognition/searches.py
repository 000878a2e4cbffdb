"""The searches that a task needs, and when each is worth running."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from recognizer.decision.rules import Interpretation
from recognizer.hmm.word_models import WordModels
from recognizer.model.model import Model
from recognizer.recognition.options import LEVEL_BUILDING, STACK, TOKEN_PASSING, Options
from recognizer.recognition.task import Task
from recognizer.search.acoustics import Acoustics
from recognizer.search.dtw import TemplateMatching
from recognizer.search.lattice_search import MOST_CANDIDATES, GraphSearch
from recognizer.search.level_building import LevelBuilding
from recognizer.search.open_search import OpenSearch
from recognizer.search.protocol import MARGIN, Hypothesis, Search, SearchSpace
from recognizer.search.stack import StackDecoding
from recognizer.search.token_passing import TokenPassing
from recognizer.search.weights import SearchWeights

_RIVALS = 6  # enough for the postprocessor and for confidence
_MORE_RIVALS = 24  # among which one may fit a constraint, or differ in more than its other words
_CHECKED_STRINGS = 100
_WORDS_PER_SLUR = 5
_DECODERS: dict[str, type[Search]] = {LEVEL_BUILDING: LevelBuilding, TOKEN_PASSING: TokenPassing, STACK: StackDecoding}


class Searches:
    def __init__(self, model: Model, task: Task, options: Options, is_forced: bool) -> None:
        self._model, self._task, self._options, self._is_forced = model, task, options, is_forced
        self._count = _CHECKED_STRINGS if options.check else _RIVALS
        # A language model of the user's own already says what else may be said.
        self._other_words = model.other_words if options.reject and task.free.grammar is None else None
        self._free = self._search(task.free, model.hmms)
        self._bare_words = (task.constrained if task.constrained and task.constraint.is_number else task.free).words
        self._constrained: Search | None = None
        if task.constrained:
            self._constrained = self._search(task.constrained, self.hmms if task.constrained.grammar else model.hmms)

    @property
    def knows_other_words(self) -> bool:
        return self._other_words is not None

    @cached_property
    def hmms(self) -> WordModels:
        """The model's, and after them the other words."""
        return self._other_words.added_to(self._model.hmms) if self._other_words else self._model.hmms

    @cached_property
    def _open(self) -> OpenSearch:
        assert self._other_words is not None
        return OpenSearch(self.hmms, self._model.decoding, self._task.free, self._other_words.bigram)

    @cached_property
    def _bare(self) -> Search:
        """The search with no other speech and no groups, whose strings the open search may leave too far behind."""
        return self._search(SearchSpace(self._bare_words, reject=False), self._model.hmms)

    @cached_property
    def live(self) -> TokenPassing | None:
        """The search that follows an utterance as it is spoken. Templates have none."""
        if self._model.emission.is_templates:
            return None
        space = replace(self._task.free, grammar=self._task.grammar)
        return TokenPassing(self._model.hmms, self._model.decoding, space)

    def _search(self, space: SearchSpace, hmms: WordModels) -> Search:
        method, weights = self._options.decoder or LEVEL_BUILDING, self._model.decoding
        kind = _DECODERS[TOKEN_PASSING if space.grammar and method == LEVEL_BUILDING else method]
        if self._options.check:
            weights = replace(weights, candidates=MOST_CANDIDATES)
        if self._options.decoder:
            weights = replace(weights, folds_levels=False)
        return (TemplateMatching if self._model.emission.is_templates else kind)(hmms, weights, space)

    def warm_up(self) -> None:
        for search in filter(None, (self._free, self._constrained)):
            search.warm_up()
        if self._other_words:
            self._open.warm_up()
            self._bare.warm_up()

    def unconstrained(self, acoustics: Acoustics) -> list[Hypothesis]:
        """Finds what was said, whether or not it fits. Other words are searched only if the plain search has doubts."""
        task = self._task
        has_same_words = task.constrained is not None and task.constrained.words == task.free.words
        if self._is_forced and has_same_words and not task.constraint.is_field:
            return []  # all that could be taken from it, the constrained search finds too
        found = self._free.best(acoustics.scores, self._count, near_only=True)
        if self._other_words and found and self._has_doubts(found[0], acoustics):
            among_others = self._open.best(acoustics.scores, max(self._count, _MORE_RIVALS))
            return among_others + self._bare.best(acoustics.scores, self._count, near_only=True)
        return found

    def _has_doubts(self, best: Hypothesis, acoustics: Acoustics) -> bool:
        if best.others or not {*best.words} <= {*self._bare_words}:
            return True
        return max(acoustics.shortfalls(best.spans), default=0.0) > self._model.decoding.doubt_shortfall

    def constrained(
        self, scores: np.ndarray, hypotheses: Sequence[Hypothesis], meanings: Sequence[Interpretation]
    ) -> list[Hypothesis]:
        """Finds strings that fit, unless the best that was heard is surely the best of those.

        It looks no further behind that one than an answer could be taken from.
        """
        search, task = self._constrained, self._task
        if search is None or task.constrained is None or self._is_settled(hypotheses, meanings):
            return []
        found = []
        if hypotheses and task.constraint.is_number and task.constrained.words != task.free.words:
            found = self._free.best(
                scores, max(self._count, _MORE_RIVALS), near_only=True
            )  # said in groups, one may fit
        if (least := self._least_score(hypotheses, meanings, task.constrained.lengths)) == np.inf:
            return found
        if isinstance(search, GraphSearch) and (task.grammar or task.constraint.is_field):
            worded = next((each for each in hypotheses if each.words), None)
            others = self._open.other_word_weights(worded) if self._other_words and worded and worded.others else {}
            field, strings = task.constraint, [each.words for each in hypotheses]
            search = search.for_utterance(field.narrowed(strings) if field.is_narrowed else None, others)
        return [*found, *search.best(scores, self._count, near_only=True, least=least)]

    def _is_settled(self, hypotheses: Sequence[Hypothesis], meanings: Sequence[Interpretation]) -> bool:
        """A check digit, or the weights in a user's grammar, may favour another string even if the best one fits."""
        if (
            not meanings
            or meanings[0].breaks_constraint
            or (self._is_forced and meanings[0].hypothesis != hypotheses[0])
        ):
            return False
        has_weights = self._options.has_grammar and any(each.words for each in hypotheses)
        return not self._options.check and not has_weights

    def _least_score(
        self, hypotheses: Sequence[Hypothesis], meanings: Sequence[Interpretation], lengths: tuple[int, ...] | None
    ) -> float:
        """Gives the score below which no string could be the answer."""
        if not hypotheses or self._is_forced:
            return -np.inf
        weights, count = self._model.decoding, len(hypotheses[0].words)
        if lengths and _is_beyond_correction(count, lengths, weights):
            return np.inf
        widest = weights.widest_mismatch_odds + self._task.constraint.is_field * weights.field_odds
        allowance = max((1 + count // _WORDS_PER_SLUR) * widest, meanings[0].allowance)
        return hypotheses[0].score - (allowance + MARGIN) / weights.posterior_scale

    def further(self, scores: np.ndarray, count: int) -> list[Hypothesis]:
        """Finds more strings by a wider search, so that asking for alternatives never changes the best one."""
        search = self._constrained if self._constrained and self._task.constraint.is_expected else self._free
        return search.best(scores, count, near_only=False)


def _is_beyond_correction(count: int, lengths: tuple[int, ...], weights: SearchWeights) -> bool:
    """Says whether so many words would have to be made up or hidden that the search can be spared."""
    correctable = max(weights.widest_mismatch_odds / 2, 1)
    return all(abs(count - length) > correctable + length // 8 for length in lengths)
