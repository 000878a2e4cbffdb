"""From a trained network to a model."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer import __version__
from recognizer.emissions.neural import Neural
from recognizer.features.analysis import WHISPER_ANALYSIS
from recognizer.features.front_end import FrontEnd
from recognizer.features.whisper.weights import CHECKSUM
from recognizer.hmm.word_models import WordModels
from recognizer.language.numbers import GROUP_WORDS, are_numbers
from recognizer.model.model import Model
from recognizer.model.scoring import Companion
from recognizer.search.weights import SearchWeights
from recognizer.training.english.data.speech import FRAME, SPEECH_RATE, TICKS_PER_FRAME
from recognizer.training.english.data.targets import aligned_words
from recognizer.training.english.inventory import number_hmms
from recognizer.training.english.stages import Stages
from recognizer.training.neural.training import filterbank_analysis
from recognizer.training.recipe import recorded_recipe

_TEMPO_SPREAD = 0.25  # strangers' tempos vary more than the corpus's


class Assembly(NamedTuple):
    """What is chosen on the dev sets, once the networks are trained."""

    weights: SearchWeights
    phone_share: float
    group_penalty: float  # for each number word that is no digit, since most callers say none
    takes_typed_words: bool = False
    companion_share: float = 0.0


def assemble(stages: Stages, small: Neural, large: Neural | None, assembly: Assembly) -> Model:
    hmms = _with_durations(number_hmms(stages.phone_set, GROUP_WORDS), stages, assembly.group_penalty)
    small_front_end, small = FrontEnd(filterbank_analysis(stages.recipe)), _with_share(small, assembly.phone_share)
    model = Model(small_front_end, hmms, small, assembly.weights)
    if large is not None:
        front_end = FrontEnd(WHISPER_ANALYSIS, encoder_checksum=CHECKSUM)
        companion = Companion(small_front_end, small, assembly.companion_share)
        model = replace(
            model, front_end=front_end, emission=_with_share(large, assembly.phone_share), companion=companion
        )
    speech = stages.speech
    notes = {
        "utterances": len(speech.utterances),
        "hours": round(speech.first_frames[-1] * FRAME / SPEECH_RATE / 3600, 1),
        "trained_by": f"recognizer {__version__}",
    }
    recipe = recorded_recipe(replace(stages.recipe, decoding=assembly.weights))
    return replace(
        model, recipe=recipe, notes=notes, phone_set=stages.phone_set if assembly.takes_typed_words else None
    )


def _with_share(neural: Neural, share: float) -> Neural:
    assert neural.phones is not None
    return replace(neural, phones=replace(neural.phones, share=share))


def _with_durations(hmms: WordModels, stages: Stages, group_penalty: float) -> WordModels:
    """Gives each number word the durations that it has in numbers."""
    frames = defaultdict(list)
    for spans in aligned_words(stages.speech, stages.alignments).values():
        for word, start, end in spans if are_numbers(word for word, _, _ in spans) else ():
            frames[word].append((end - start) / TICKS_PER_FRAME)
    models = []
    for model in hmms.models:
        if frames[model.word]:
            mean = float(np.mean(frames[model.word]))
            deviation = float(np.hypot(np.std(frames[model.word]), _TEMPO_SPREAD * mean))
            model = replace(model, mean_frames=round(mean, 3), deviation_frames=round(deviation, 3))
        models.append(replace(model, penalty=group_penalty * (model.word in GROUP_WORDS)))
    return replace(hmms, models=tuple(models))
