"""The last stages: the trials, and each model's weights and curves."""

from collections.abc import Sequence
from pathlib import Path

from english.fitting.descent import CoordinateDescent
from english.fitting.runner import TrialRunner, priors_of, with_priors
from english.fitting.settings import settings_of, with_settings
from english.trials.trial import Trial
from recognizer.model.model import Model
from recognizer.training.data.passes import Run


def fit_model(run: Run, folder: Path, model: Model, trials: Sequence[Trial], like: Model | None = None) -> Model:
    """Fits a model, from the weights of one `like` it, and leaves a report in the folder."""
    if like is not None:
        start = settings_of(model)
        model = with_settings(
            model, start | {name: value for name, value in settings_of(like).items() if name in start}
        )
        model = with_priors(model, priors_of(like.calibration))
    suited = [trial for trial in trials if model.phone_set or trial.is_for_digits]
    descent = CoordinateDescent(model, TrialRunner(model, suited, run.workers.count), run.progress)
    descent.descend()
    report = [*descent.errors(), *descent.what_each_buys()]
    (folder / "report.txt").write_text("".join(f"{line}\n" for line in report), encoding="utf-8")
    for line in report:
        run.progress.note(line)
    return descent.model
