"""The people who were held out of training, with their words' times as the large network finds them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from english.corpora import is_held_out
from english.speech.aligning import Alignments, align_by_network
from english.speech.labels import label_speech
from english.speech.store import Speech, store_speech
from english.words.inventory import WORD_COLUMNS, training_lexicon
from english.work import Work
from recognizer.corpus.utterance import Utterance
from recognizer.model.model import Model
from recognizer.model.phone_set import PhoneSet
from recognizer.training.neural.recordings import Recording
from recognizer.training.vocabulary import words_said


def held_out_people(work: Work, people: Sequence[Utterance], large: Model) -> list[Recording]:
    utterances, phone_set = list(filter(is_held_out, people)), cast(PhoneSet, large.phone_set)
    work.stage("15-held-out-speech", lambda run, folder: store_speech(run, folder, utterances))
    speech = Speech(work.folder / "15-held-out-speech", utterances)
    lexicon, phone_states = training_lexicon(words_said(utterances), phone_set.rules), phone_set.columns - WORD_COLUMNS
    alignments = work.stage(
        "16-held-out-alignments",
        lambda run, _: align_by_network(run, speech, lexicon, phone_states, _Scorer(speech, large)),
    )
    return list(label_speech(speech, Alignments(*alignments), lexicon).recordings.values())


@dataclass(frozen=True)
class _Scorer:
    speech: Speech
    model: Model

    def __call__(self, number: int) -> np.ndarray:
        return self.model.emission.scores(self.model.front_end.features(self.speech.samples(number).astype(np.float32)))
