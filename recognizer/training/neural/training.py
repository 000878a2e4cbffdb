"""Gaussian models align the speech, and a network learns their states from varied versions of it."""

import importlib.util
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.common.errors import RecognizerError
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.features.analysis import Analysis
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.word_models import FILLER, WordModels
from recognizer.language.lexicon import Lexicon
from recognizer.language.transcripts import TranscriptReader
from recognizer.model.model import Model
from recognizer.training.data.passes import Run
from recognizer.training.hmm.training import train_hmms
from recognizer.training.neural.examples import Examples
from recognizer.training.neural.labelling import Recording, label_recordings, network_hmms, phone_ratios
from recognizer.training.recipe import Augmentation, Recipe
from recognizer.training.vocabulary import PHONE_STATES, borrowed_words, words_said


class TrainingSet(NamedTuple):
    hmms: WordModels
    recordings: list[Recording]
    noises: list[np.ndarray]
    phone_ratios: np.ndarray | None


def train_neural(
    run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str], lexicon: Lexicon
) -> Model:
    if importlib.util.find_spec("torch") is None:
        raise RecognizerError(
            'Training a network needs torch. In the project\'s folder: pip install ".[neural]". '
            "Or leave --recipe out: the default needs no torch."
        )
    return fit_model(run, prepare_training_set(run, corpus, recipe, words, lexicon), recipe)


def prepare_training_set(
    run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str], lexicon: Lexicon
) -> TrainingSet:
    """Aligns and labels the corpus.

    With a lexicon, other speech is aligned phone by phone, and all phones become a second task.
    """
    speech = [utterance for utterance in corpus if utterance.words]
    front_end = FrontEnd(recipe.front_end)
    gaussian = replace(recipe, emission="gaussian", augmentation=Augmentation())
    borrowed = borrowed_words(recipe, words)
    spelled = {word: lexicon[word] for word in sorted(words_said(speech) | set(words)) if word in lexicon}
    whole_words = words if recipe.units == "words" else []
    others = {
        word: spellings for word, spellings in spelled.items() if word not in whole_words and word not in borrowed
    }
    teacher = train_hmms(run, speech, gaussian, front_end, whole_words, others)
    phone_teacher = None
    if spelled and recipe.network.phone_weight:
        monophones = replace(
            gaussian, units="phones", states=PHONE_STATES, state_ms=0.0, tied_states=0, models_per_word=1, skips=False
        )
        phone_teacher = train_hmms(run, speech, monophones, front_end, [], spelled)
    reader = TranscriptReader(words, borrowed)
    filler = any((FILLER,) in reader.read(utterance.words) for utterance in speech)
    hmms, columns = network_hmms(
        teacher.hmms, [word for word in words if word not in teacher.unheard], filler, recipe.front_end.stacked
    )
    noises = []
    for utterance in corpus:
        try:
            noises += [] if utterance.words else [load_samples(utterance, front_end.rate)]
        except RecognizerError as error:
            run.problems.add(str(error))
    recordings = label_recordings(teacher, hmms, columns, phone_teacher)
    return TrainingSet(
        hmms,
        recordings,
        [noise for noise in noises if len(noise)],
        phone_ratios(recordings, hmms, phone_teacher.hmms) if phone_teacher else None,
    )


def fit_model(run: Run, training_set: TrainingSet, recipe: Recipe) -> Model:
    from recognizer.training.neural.fitting import fit_network

    analysis = filterbank_analysis(recipe)
    examples = Examples(training_set.recordings, training_set.noises, recipe, analysis)
    emission, history = fit_network(run, examples, training_set.hmms, training_set.phone_ratios, recipe.network)
    return Model(FrontEnd(analysis), training_set.hmms, emission, recipe.decoding, notes={"passes": history})


def filterbank_analysis(recipe: Recipe) -> Analysis:
    """Gives the network's input, framed as the aligner's is."""
    return replace(
        recipe.front_end,
        kind="filterbank",
        bands=recipe.network.bands,
        derivatives=0,
        mean_normalisation=0.0,
        energy=False,
    )
