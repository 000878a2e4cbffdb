"""The first labels: Gaussian monophones align every transcript, and decision trees tie the phones' contexts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr

from recognizer.corpus.utterance import Utterance
from recognizer.emissions.protocol import TrainableEmission
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.unit import Unit
from recognizer.hmm.viterbi import viterbi
from recognizer.hmm.word_models import SILENCE, WordModel, WordModels
from recognizer.language.lexicon import Lexicon
from recognizer.model.phone_set import CONTEXTS, EDGE, HALVES, phone_contexts
from recognizer.search.compiling import compile_transcript
from recognizer.training.data.passes import Run
from recognizer.training.english.data.speech import SPEECH_RATE, TICKS_PER_FRAME, Speech, in_chunks
from recognizer.training.hmm.training import train_hmms
from recognizer.training.hmm.tying import grow_trees, sound_classes
from recognizer.training.recipe import load_recipe
from recognizer.training.vocabulary import PHONE_STATES, words_said

IN_PAUSE, UNALIGNED = -1, -2
_RECIPE = {"units": "phones", "lexicon": "given", "tied_states": 0, "mixtures": 16, "silence_states": 6}
_RECIPE |= {"kmeans_passes": 3, "baum_welch_passes": 0, "front_end.mean_normalisation": 0.7}


class Alignments(NamedTuple):
    contexts: np.ndarray  # [ticks] a flat index into CONTEXTS, IN_PAUSE or UNALIGNED
    places: np.ndarray  # [ticks] the state's number within its word
    tokens: np.ndarray  # [words, 3] the recording, and the first and the end tick within it
    phone_states: np.ndarray  # CONTEXTS: each one's tied state, from 1; state 0 is silence


class _Aligner(NamedTuple):
    front_end: FrontEnd
    units: tuple[Unit, ...]  # silence first
    emission: TrainableEmission


def align_speech(run: Run, speech: Speech, sample: Sequence[Utterance], lexicon: Lexicon, states: int) -> Alignments:
    """Trains monophones on a `sample` of the speech, aligns all of it, and ties the contexts into so many states."""
    recipe = load_recipe("phones", _RECIPE)
    spelled = {word: lexicon[word] for word in sorted(words_said(sample))}
    trained = train_hmms(run, sample, recipe, FrontEnd(recipe.front_end), [], spelled)
    aligner = _Aligner(trained.passes.front_end, trained.hmms.units, trained.emission)
    contexts = np.full(speech.first_frames[-1] * TICKS_PER_FRAME, UNALIGNED, np.int32)
    places, tokens, moments = np.zeros(len(contexts), np.int8), [], np.zeros(1)
    groups = in_chunks([number for number, utterance in enumerate(speech.utterances) if utterance.words])
    for found, sums in run.progress.track(
        run.workers.map(_align_all, groups, speech, aligner, lexicon), "Aligning", len(groups)
    ):
        for number, (own_contexts, own_places, spans) in found.items():
            contexts[speech.ticks(number)], places[speech.ticks(number)] = own_contexts, own_places
            tokens += [(number, *span) for span in spans]
        moments = moments + sums
    return Alignments(contexts, places, np.array(tokens), _tied_states(moments, states))


def _align_all(numbers: Sequence[int], speech: Speech, aligner: _Aligner, lexicon: Lexicon) -> tuple[dict, np.ndarray]:
    """Aligns some recordings, and sums each context's frames, features and squared features."""
    found, moments = {}, np.zeros(0)
    for number in numbers:
        samples = soxr.resample(speech.samples(number).astype(np.float32), SPEECH_RATE, aligner.front_end.rate)
        features = aligner.front_end.features(samples)
        if len(features) and (labels := _align(features, speech.utterances[number].words, aligner, lexicon)):
            found[number], spoken = labels, labels[0] >= 0
            powers = np.hstack([np.ones((len(features), 1)), features, features**2])
            moments = moments if len(moments) else np.zeros((math.prod(CONTEXTS), powers.shape[1]))
            np.add.at(moments, labels[0][spoken], powers[spoken])
    return found, moments.astype(np.float32)


def _align(
    features: np.ndarray, words: Sequence[str], aligner: _Aligner, lexicon: Lexicon
) -> tuple[np.ndarray, np.ndarray, list[tuple[int, int]]] | None:
    """Labels each tick with its context and place, and gives the words' spans. A phone's two halves are as long."""
    unit_of = {unit.name: index for index, unit in enumerate(aligner.units)}
    ways = [(word, phones) for word in dict.fromkeys(words) for phones in lexicon[word]]
    models = [WordModel(word, tuple(unit_of[phone] for phone in phones)) for word, phones in ways]
    hmms = WordModels(aligner.units, (*models, WordModel(SILENCE, (0,))))
    graph = compile_transcript(tuple((word,) for word in words), hmms)
    path = viterbi(aligner.emission.scores(features), hmms.bank, graph)
    if path.score == -np.inf:
        return None
    contexts, places, spans = np.full(len(features), IN_PAUSE, np.int32), np.zeros(len(features), np.int8), []
    for model, start, end in path.spans():
        if model < len(ways):
            phones = hmms.bank.position[path.states[start:end]] // PHONE_STATES
            lengths = np.bincount(phones)
            halves = HALVES * (np.arange(end - start) - (np.cumsum(lengths) - lengths)[phones]) // lengths[phones]
            triphones = np.array(phone_contexts(ways[model][1]))[phones]
            contexts[start:end] = np.ravel_multi_index((*triphones.T, halves), CONTEXTS)
            places[start:end] = HALVES * phones + halves
            spans.append((start, end))
    return contexts, places, spans


def _tied_states(moments: np.ndarray, count: int) -> np.ndarray:
    """Grows a tree for each half of each phone. Contexts that were never heard follow its questions too."""
    moments = moments.astype(np.float64)
    left, centre, right, half = np.indices(CONTEXTS).reshape(len(CONTEXTS), -1)
    by_phone = moments.reshape(*CONTEXTS, -1).sum(axis=(0, 2, 3))
    means, squares = np.split(by_phone[:, 1:] / np.maximum(by_phone[:, :1], 1), 2, axis=1)
    variance = (squares - means**2).mean(axis=0)
    classes = [[EDGE], *sound_classes(means / np.sqrt(variance))]
    answers = np.array([np.isin(side, members) for members in classes for side in (left, right)])
    groups = grow_trees(centre * HALVES + half, answers, moments, 0.01 * variance, count - 1)
    return (1 + groups).reshape(CONTEXTS).astype(np.int16)
