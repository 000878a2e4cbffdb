"""Trains again without parts of the speech, and so learns how well a new model does and how far to trust it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from recognizer.common.errors import RecognizerError, silenced_warnings
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import TranscriptReader
from recognizer.model.model import Model
from recognizer.training.data.passes import Run
from recognizer.training.held_out.accuracy import HeldOutAccuracy
from recognizer.training.held_out.confidence import FEWEST_TAKES_TO_CALIBRATE, HeldOutEvidence
from recognizer.training.held_out.folds import FEWEST_TAKES, SPEAKERS, HeldOutTake, held_out_folds

_ENOUGH_WORDS = 300  # held out, after which no further fold is trained
_NONE_CONFUSED = "No two words were confused when said alone. The most alike"
Retrain = Callable[[Collection[Utterance], Run], Model]


def checked(
    run: Run, corpus: Sequence[Utterance], model: Model, train_without: Retrain, keeps_rejection: bool
) -> Model:
    """Gives the model with notes of its accuracy, and calibrated where there are enough takes.

    `keeps_rejection` leaves the threshold as it is, as for a user who has set how strict it is.
    """
    (tests, kind), quiet_run = held_out_folds(corpus), replace(run, progress=run.progress.without_notes())
    accuracy, evidence = HeldOutAccuracy(), HeldOutEvidence()
    for test in tests:
        with silenced_warnings(), suppress(RecognizerError):  # the real training has reported them all
            if evidence.words < _ENOUGH_WORDS and len((other := train_without(set(test), quiet_run)).words) > 1:
                takes = list(_takes(other, run.progress.track(test, "Held-out check", len(test))))
                accuracy.add(other, takes)
                evidence.add(other, takes)
    notes: dict[str, object] = {"confidence": "not calibrated"}
    if accuracy.tried:
        share = f"{accuracy.right} of {accuracy.tried} right ({100 * accuracy.right / accuracy.tried:.1f}%)"
        notes |= {"held_out": f"{share}, on {kind} left out of training", "easily_confused": accuracy.closest_pairs}
        run.progress.note(f"Held-out accuracy: {notes['held_out']}.")
    else:
        run.progress.note(f"There is no held-out check: it needs two words with {FEWEST_TAKES} usable takes each.")
    if accuracy.closest_pairs:
        lead = "Most easily confused" if accuracy.has_confusions else _NONE_CONFUSED
        run.progress.note(f"{lead}: {'; '.join(accuracy.closest_pairs)}.")
    if evidence.takes >= FEWEST_TAKES_TO_CALIBRATE:
        # A model of one voice is much worse for the lack of one take in three, so those would ease it too far.
        fits_rejection = kind == SPEAKERS and not keeps_rejection
        model = replace(model, calibration=evidence.calibration(model.calibration, fits_rejection))
        notes["confidence"] = f"calibrated on {evidence.takes} held-out takes"
        run.progress.note(f"Confidence is {notes['confidence']}.")
    else:
        run.progress.note(
            f"Confidence is not calibrated, so --min-confidence is only a rough guide: that needs "
            f"{FEWEST_TAKES_TO_CALIBRATE} held-out takes, and there are {evidence.takes}."
        )
    return replace(model, notes=model.notes | notes)


def _takes(model: Model, test: Iterable[Utterance]) -> Iterator[HeldOutTake]:
    reader = TranscriptReader(model.words)
    for utterance in test:
        with suppress(RecognizerError):
            if len(features := model.front_end.features(samples := load_samples(utterance, model.front_end.rate))):
                yield HeldOutTake(reader.read(utterance.words), samples, features)
