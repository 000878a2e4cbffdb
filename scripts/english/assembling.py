"""From the trained networks to models, whose weights are still to be fitted."""

from collections import defaultdict
from dataclasses import replace
from typing import cast

import numpy as np

from english.fitting.settings import settings_of, with_settings
from english.networks import RECIPE
from english.speech.labels import LabelledSpeech
from english.speech.store import RATE, TICKS_PER_FRAME
from english.stages import Trained
from english.words.inventory import number_hmms
from recognizer import __version__
from recognizer.decision.confidence import Calibration
from recognizer.emissions.neural import Neural
from recognizer.emissions.protocol import Emission
from recognizer.features.analysis import WHISPER_ANALYSIS
from recognizer.features.front_end import FrontEnd
from recognizer.features.whisper.encoders import Encoder
from recognizer.hmm.word_models import WordModels
from recognizer.language.numbers import GROUP_WORDS, NOUGHT, are_numbers
from recognizer.model.model import Model
from recognizer.model.scoring import Companion
from recognizer.training.neural.training import filterbank_analysis
from recognizer.training.recipe import recorded_recipe

_STEADY_RANGE = 0.35  # 6 dB. A wider one begins to cost accuracy on the dev sets
_CLICK_DB = 10.0
# Where the fitting of these starts. The recipe has the starts of the rest.
_FIRST_SETTINGS = {"group_penalty": 4.0, "nought_penalty": 4.0, "phone_share": 0.65}
_TEMPO_SPREAD = 0.25  # strangers' tempos vary more than the corpus's


def assemble(trained: Trained, encoder: Encoder) -> Model:
    """Gives a model that has all that was trained, as `english-large` has."""
    hmms = _with_durations(number_hmms(trained.phone_set, (*GROUP_WORDS, NOUGHT)), trained.speech)
    recordings = trained.speech.of_speakers(held_out=False).values()
    notes = {
        "utterances": len(recordings),
        "hours": round(sum(len(each.samples) for each in recordings) / RATE / 3600, 1),
        "trained_by": f"recognizer {__version__}",
    }
    front_end, companion = FrontEnd(WHISPER_ANALYSIS, encoder_checksum=encoder.checksum), _companion(trained.small)
    whole = Model(front_end, hmms, trained.large, RECIPE.decoding, notes=notes, companion=companion)
    return replace(whole, phone_set=trained.phone_set, other_words=trained.other_words)


def unfitted_models(whole: Model) -> dict[str, Model]:
    """Gives the four models by their names. They have what was trained in `whole`, and nothing that was fitted."""
    companion = _companion(cast(Companion, whole.companion).emission)
    large = replace(
        whole, decoding=RECIPE.decoding, calibration=Calibration(), recipe=recorded_recipe(RECIPE), companion=companion
    )
    large = with_settings(large, settings_of(large) | _FIRST_SETTINGS)
    companion = cast(Companion, large.companion)
    small = replace(large, front_end=companion.front_end, emission=companion.emission, companion=None)
    return {
        "digits": replace(small, phone_set=None),
        "english": small,
        "digits-large": replace(large, phone_set=None),
        "english-large": large,
    }


def _companion(small: Emission) -> Companion:
    front_end = FrontEnd(replace(filterbank_analysis(RECIPE), click_db=_CLICK_DB))
    return Companion(front_end, replace(cast(Neural, small), steady_range=_STEADY_RANGE), share=0.3)


def _with_durations(hmms: WordModels, speech: LabelledSpeech) -> WordModels:
    """Gives each number word the durations that it has in numbers."""
    frames = defaultdict(list)
    for recording in speech.of_speakers(held_out=False).values():
        for token in recording.tokens if are_numbers(recording.utterance.words) else ():
            frames[token.word].append((token.end - token.start) / TICKS_PER_FRAME)
    models = []
    for model in hmms.models:
        if frames[model.word]:
            mean = float(np.mean(frames[model.word]))
            deviation = float(np.hypot(np.std(frames[model.word]), _TEMPO_SPREAD * mean))
            model = replace(model, mean_frames=round(mean, 3), deviation_frames=round(deviation, 3))
        models.append(model)
    return replace(hmms, models=tuple(models))
