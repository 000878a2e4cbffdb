"""Fits the weights one at a time, and shows what each weight, trait, rule and piece of evidence buys.

The priors are fitted anew for each value that is tried, or they would hold every weight where it is.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from unittest import mock

from english.fitting.curves import confidence_loss, fitted_calibration, outcomes, total_cost
from english.fitting.priors import fitted_priors
from english.fitting.runner import Pair, TrialRunner, priors_of, with_priors
from english.fitting.settings import WEIGHTS, Settings, settings_of, with_settings
from recognizer.common.progress import Progress
from recognizer.decision import rules
from recognizer.decision.priors import Traits
from recognizer.model.model import Model
from recognizer.training.curves import FURTHER_EVIDENCE

_LEAST_GAIN = 1.0  # in errors. Anything less is as likely to be chance
_STEP_SHARES = (1.0, 0.5)  # for each sweep over the weights
_SETTLING_RUNS = 2  # since the priors bear on which searches are run
# What each rule does when it is switched off.
_RULES: dict[str, Callable] = {
    **dict.fromkeys(("without_faint_speech", "without_ordinals", "after_correction"), lambda hypothesis, _: hypothesis),
    **dict.fromkeys(("negation", "changed_number", "stray_word"), lambda *_: None),
}


class CoordinateDescent:
    def __init__(self, model: Model, runner: TrialRunner, progress: Progress) -> None:
        self._start, self._runner, self._progress = model, runner, progress
        self._settings: Settings = settings_of(model)
        self._priors, self._pairs, self._cost = priors_of(model.calibration), list[Pair](), 0.0
        self._names = [name for name in WEIGHTS if name in self._settings and self._borne_on(name)]
        self._settle()

    @property
    def model(self) -> Model:
        calibration = fitted_calibration(self._pairs, self._priors)
        return replace(with_settings(self._start, self._settings), calibration=calibration)

    def descend(self) -> None:
        for share in _STEP_SHARES:
            for name in self._progress.track(self._names, "Fitting", len(self._names)):
                if not self._move(name, share * WEIGHTS[name].step):
                    self._move(name, -share * WEIGHTS[name].step)
            self._settle()
            self._progress.note(f"The expected cost is {self._cost:.1f}, with {self._settings}")

    def errors(self) -> Iterator[str]:
        counts, wrong, missed = Counter[str](), Counter[str](), Counter[str]()
        for (trial, _), outcome in zip(self._pairs, outcomes(self._pairs), strict=True):
            counts[trial.group] += 1
            (wrong if outcome else missed)[trial.group] += outcome != trial.answer
        for group, count in counts.items():
            yield f"{group}: {wrong[group]} wrong answers and {missed[group]} missing, in {count}"

    def what_each_buys(self) -> Iterator[str]:
        """Gives the cost that is added by doing without each."""
        for name in self._names:
            if (neutral := WEIGHTS[name].neutral) is not None:
                cost = fitted_priors(self._results_with({**self._settings, name: neutral}, name)).cost
                yield f"The weight {name} = {self._settings[name]:g} buys {cost - self._cost:.1f}"
        for name in Traits._fields:
            cost = fitted_priors(self._pairs, [each for each in Traits._fields if each != name]).cost
            yield f"The trait {name} buys {cost - self._cost:.1f}"
        for name, switched_off in _RULES.items():
            with mock.patch.object(rules, name, switched_off):
                cost = fitted_priors(self._results_with(self._settings)).cost
            yield f"The rule {name} buys {cost - self._cost:.1f}"
        for name in FURTHER_EVIDENCE:
            rest = [each for each in FURTHER_EVIDENCE if each != name]
            cost, loss = (
                measure(self._pairs, rest) - measure(self._pairs) for measure in (total_cost, confidence_loss)
            )
            yield f"The evidence {name} buys {cost:.1f}, and {loss:.1f} of the confidence's log loss"

    def _settle(self) -> None:
        """Leaves the trials' results as the priors make them."""
        for _ in range(_SETTLING_RUNS):
            if self._pairs:
                self._priors = fitted_priors(self._pairs).priors
            self._pairs = self._results_with(self._settings)
        self._cost = fitted_priors(self._pairs).cost

    def _move(self, name: str, step: float) -> bool:
        """Takes steps for as long as they pay, and says whether any did."""
        before = self._settings[name]
        while WEIGHTS[name].least <= (value := round(self._settings[name] + step, 4)) <= WEIGHTS[name].most:
            settings = {**self._settings, name: value}
            cost = fitted_priors(pairs := self._results_with(settings, name)).cost
            if cost > self._cost - _LEAST_GAIN:
                break
            self._settings, self._pairs, self._cost = settings, pairs, cost
        return self._settings[name] != before

    def _borne_on(self, name: str | None) -> list[int]:
        needs = WEIGHTS[name].needs if name else ()
        trials = enumerate(self._runner.trials)
        return [number for number, trial in trials if not needs or any(option in needs for option, _ in trial.asked)]

    def _results_with(self, settings: Settings, changed: str | None = None) -> list[Pair]:
        numbers, model = self._borne_on(changed), with_priors(with_settings(self._start, settings), self._priors)
        results = {number: result for number, (_, result) in enumerate(self._pairs)}
        results.update(zip(numbers, self._runner.results(model, numbers), strict=True))
        return [(trial, results[number]) for number, trial in enumerate(self._runner.trials)]
