"""Fits the weights one at a time, and shows what each weight, rule and piece of evidence buys."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from unittest import mock

from english.fitting.curves import Pair, fitted_calibration, outcomes, total_cost
from english.fitting.runner import TrialRunner
from english.fitting.settings import WEIGHTS, Settings, settings_of, with_settings
from recognizer.common.progress import Progress
from recognizer.decision import rules
from recognizer.model.model import Model
from recognizer.training.curves import FURTHER_EVIDENCE

_LEAST_GAIN = 1.5  # in errors. Anything less is as likely to be chance
_STEP_SHARES = (1.0, 1.0, 0.5)  # for each sweep over the weights
# What each rule does when it is switched off.
_RULES: dict[str, Callable] = {
    **dict.fromkeys(("without_faint_speech", "without_ordinals", "after_correction"), lambda hypothesis, _: hypothesis),
    **dict.fromkeys(("negation", "changed_number", "stray_word"), lambda *_: None),
}


class CoordinateDescent:
    def __init__(self, model: Model, runner: TrialRunner, progress: Progress) -> None:
        self._start, self._runner, self._progress = model, runner, progress
        self._settings: Settings = settings_of(model)
        trials = runner.trials
        self._pairs = list(
            zip(trials, runner.results(with_settings(model, self._settings), range(len(trials))), strict=True)
        )
        self._cost = total_cost(self._pairs)
        self._names = [name for name in WEIGHTS if name in self._settings and self._borne_on(name)]

    @property
    def model(self) -> Model:
        return replace(with_settings(self._start, self._settings), calibration=fitted_calibration(self._pairs))

    def descend(self) -> None:
        for share in _STEP_SHARES:
            for name in self._progress.track(self._names, "Fitting", len(self._names)):
                if not self._move(name, share * WEIGHTS[name].step):
                    self._move(name, -share * WEIGHTS[name].step)
            self._progress.note(f"The cost is {self._cost:.1f}, with {self._settings}")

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
                cost = total_cost(self._results_with({**self._settings, name: neutral}, name))
                yield f"The weight {name} = {self._settings[name]:g} buys {cost - self._cost:.1f}"
        for name, switched_off in _RULES.items():
            with mock.patch.object(rules, name, switched_off):
                yield f"The rule {name} buys {total_cost(self._results_with(self._settings)) - self._cost:.1f}"
        for name in FURTHER_EVIDENCE:
            cost = total_cost(self._pairs, [each for each in FURTHER_EVIDENCE if each != name])
            yield f"The evidence {name} buys {cost - self._cost:.1f}"

    def _move(self, name: str, step: float) -> bool:
        """Takes steps for as long as they pay, and says whether any did."""
        before = self._settings[name]
        while WEIGHTS[name].least <= (value := round(self._settings[name] + step, 4)) <= WEIGHTS[name].most:
            settings = {**self._settings, name: value}
            cost = total_cost(pairs := self._results_with(settings, name))
            if cost > self._cost - _LEAST_GAIN:
                break
            self._settings, self._pairs, self._cost = settings, pairs, cost
        return self._settings[name] != before

    def _borne_on(self, name: str | None) -> list[int]:
        needs = WEIGHTS[name].needs if name else ()
        trials = enumerate(self._runner.trials)
        return [number for number, trial in trials if not needs or any(option in needs for option, _ in trial.asked)]

    def _results_with(self, settings: Settings, changed: str | None = None) -> list[Pair]:
        numbers, pairs = self._borne_on(changed), list(self._pairs)
        for number, result in zip(
            numbers, self._runner.results(with_settings(self._start, settings), numbers), strict=True
        ):
            pairs[number] = pairs[number][0], result
        return pairs
