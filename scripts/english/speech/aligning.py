"""Where each word and phone of the transcripts lies: first by Gaussian monophones, then by a network."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import soxr

from english.corpora import is_held_out
from english.speech.store import FRAME, RATE, TICKS_PER_FRAME, Speech, in_chunks
from english.words.inventory import WORD_COLUMNS
from recognizer.emissions.protocol import TrainableEmission
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.topologies import left_right
from recognizer.hmm.unit import Unit
from recognizer.hmm.viterbi import viterbi
from recognizer.hmm.word_models import SILENCE, WordModel, WordModels
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.language.pronouncing.pronunciations import PHONES
from recognizer.model.phone_set import CONTEXTS, EDGE, HALVES, phone_contexts, phone_unit
from recognizer.search.compiling import compile_transcript
from recognizer.training.data.passes import Run
from recognizer.training.hmm.training import train_hmms
from recognizer.training.hmm.tying import grow_trees, sound_classes
from recognizer.training.neural.recordings import SILENCE_COLUMN
from recognizer.training.recipe import load_recipe
from recognizer.training.vocabulary import PHONE_STATES, words_said

IN_PAUSE, UNALIGNED = -1, -2
_RECIPE = {"units": "phones", "lexicon": "given", "tied_states": 0, "mixtures": 16, "silence_states": 6}
_RECIPE |= {"kmeans_passes": 3, "baum_welch_passes": 0, "front_end.mean_normalisation": 0.7}
_SAMPLE_MINUTES, _LONGEST_SAMPLED_SECONDS = 200, 5  # short utterances suit a flat start
_LEAST_AGREEMENT = 0.3  # below this share of its spoken frames, a recording isn't what its transcript says
Context = tuple[int, int, int]


class Alignments(NamedTuple):
    contexts: np.ndarray  # [ticks] a flat index into CONTEXTS, IN_PAUSE or UNALIGNED
    places: np.ndarray  # [ticks] the state's number within its word
    tokens: np.ndarray  # [words, 4] the recording, the first and the end tick in it, and the pronunciation's number
    phone_states: np.ndarray  # CONTEXTS: each one's tied state, from 1; state 0 is silence


class _Aligned(NamedTuple):
    """One recording's part of the Alignments."""

    contexts: np.ndarray
    places: np.ndarray
    tokens: np.ndarray  # without the recording's number


def align_by_gaussians(run: Run, speech: Speech, lexicon: Lexicon, tied_states: int) -> Alignments:
    """Trains monophones on a sample of the speech, aligns all of it, and ties the contexts into so many states."""
    seconds = np.diff(speech.first_frames) * FRAME / RATE
    short = [
        number
        for number, each in enumerate(speech.utterances)
        if each.words and not is_held_out(each) and 0 < seconds[number] < _LONGEST_SAMPLED_SECONDS
    ]
    order = np.random.default_rng(run.seed).permutation(short)
    sample = [speech.utterances[number] for number in order[np.cumsum(seconds[order]) < 60 * _SAMPLE_MINUTES]]
    recipe, spelled = load_recipe("phones", _RECIPE), {word: lexicon[word] for word in sorted(words_said(sample))}
    trained = train_hmms(run, sample, recipe, FrontEnd(recipe.front_end), [], spelled)
    monophones, chunks = (trained.passes.front_end, trained.hmms.units, trained.emission), _transcribed(speech)
    found, moments = dict[int, _Aligned](), np.zeros(1)
    for part, sums in run.progress.track(
        run.workers.map(_by_gaussians, chunks, speech, lexicon, *monophones), "Aligning", len(chunks)
    ):
        found, moments = found | part, moments + sums
    return _joined(speech, found, _tied_states(moments, tied_states))


def align_by_network(
    run: Run, speech: Speech, lexicon: Lexicon, phone_states: np.ndarray, scores_of: Callable[[int], np.ndarray]
) -> Alignments:
    """Aligns by a network's scores for each recording, and leaves out those that don't fit their transcripts."""
    chunks = _transcribed(speech)
    parts = run.workers.map(_by_network, chunks, speech, lexicon, phone_states, scores_of)
    found = {
        number: each for part in run.progress.track(parts, "Aligning", len(chunks)) for number, each in part.items()
    }
    run.progress.note(
        f"{sum(map(len, chunks)) - len(found)} transcripts don't fit their recordings, and are set aside."
    )
    return _joined(speech, found, phone_states)


def phones_of_states(phone_states: np.ndarray) -> np.ndarray:
    """Gives each tied state's phone, or -1 for silence."""
    phones = np.full(phone_states.max() + 1, -1)
    phones[phone_states] = np.indices(CONTEXTS)[1]
    return phones


def _transcribed(speech: Speech) -> list[Sequence[int]]:
    return in_chunks(
        [number for number, each in enumerate(speech.utterances) if each.words and len(speech.samples(number))]
    )


def _joined(speech: Speech, found: dict[int, _Aligned], phone_states: np.ndarray) -> Alignments:
    contexts = np.full(speech.frame_count * TICKS_PER_FRAME, UNALIGNED, np.int32)
    places = np.zeros(len(contexts), np.int8)
    contexts[:TICKS_PER_FRAME] = IN_PAUSE
    for number, aligned in found.items():
        contexts[speech.ticks(number)], places[speech.ticks(number)] = aligned.contexts, aligned.places
    tokens = np.concatenate([np.insert(aligned.tokens, 0, number, axis=1) for number, aligned in found.items()])
    return Alignments(contexts, places, tokens, phone_states)


def _by_gaussians(
    numbers: Sequence[int],
    speech: Speech,
    lexicon: Lexicon,
    front_end: FrontEnd,
    units: tuple[Unit, ...],
    emission: TrainableEmission,
) -> tuple[dict[int, _Aligned], np.ndarray]:
    """Aligns some recordings, and sums each context's frames, features and squared features."""
    found, moments, by_name = {}, np.zeros(0), {unit.name: unit for unit in units}
    for number in numbers:
        features = front_end.features(soxr.resample(speech.samples(number).astype(np.float32), RATE, front_end.rate))
        words, scores = speech.utterances[number].words, emission.scores(features)
        if aligned := _align(scores, words, lexicon, by_name[SILENCE], lambda context: by_name[PHONES[context[1]]]):
            found[number], spoken = aligned, aligned.contexts >= 0
            powers = np.hstack([np.ones((len(features), 1)), features, features**2])
            moments = moments if len(moments) else np.zeros((math.prod(CONTEXTS), powers.shape[1]))
            np.add.at(moments, aligned.contexts[spoken], powers[spoken])
    return found, moments.astype(np.float32)


def _by_network(
    numbers: Sequence[int],
    speech: Speech,
    lexicon: Lexicon,
    phone_states: np.ndarray,
    scores_of: Callable[[int], np.ndarray],
) -> dict[int, _Aligned]:
    def unit_of(context: Context) -> Unit:
        return phone_unit(PHONES[context[1]], phone_states[context])

    found, phones, silence = {}, phones_of_states(phone_states), left_right(SILENCE, np.array([SILENCE_COLUMN]))
    for number in numbers:
        utterance, scores = speech.utterances[number], np.ascontiguousarray(scores_of(number)[:, WORD_COLUMNS:-1])
        if aligned := _align(scores, utterance.words, lexicon, silence, unit_of):
            spoken = aligned.contexts >= 0
            agrees = phones[phone_states.ravel()[aligned.contexts[spoken]]] == phones[scores[spoken].argmax(axis=1)]
            if agrees.mean() >= _LEAST_AGREEMENT:
                contexts, places = (np.repeat(labels, TICKS_PER_FRAME) for labels in aligned[:2])
                found[number] = _Aligned(contexts, places, aligned.tokens * [TICKS_PER_FRAME, TICKS_PER_FRAME, 1])
    return found


def _align(
    scores: np.ndarray, words: Sequence[str], lexicon: Lexicon, silence: Unit, unit_of: Callable[[Context], Unit]
) -> _Aligned | None:
    """Labels each frame with its context and place. Where a phone has three states, its two halves are as long."""
    ways = [(word, way, phones) for word in dict.fromkeys(words) for way, phones in enumerate(lexicon[word])]
    units, models = [silence], []
    for word, _, pronunciation in ways:
        models.append(WordModel(word, tuple(range(len(units), len(units) + len(pronunciation)))))
        units += map(unit_of, phone_contexts(pronunciation))
    hmms = WordModels(tuple(units), (*models, WordModel(SILENCE, (0,))))
    path = viterbi(scores, hmms.bank, compile_transcript(tuple((word,) for word in words), hmms))
    if path.score == -np.inf:
        return None
    contexts, places, tokens = np.full(len(scores), IN_PAUSE, np.int32), np.zeros(len(scores), np.int8), []
    for model, start, end in path.spans():
        if model < len(ways):
            phones, halves = np.divmod(hmms.bank.position[path.states[start:end]], len(units[1]))
            if len(units[1]) == PHONE_STATES:
                lengths = np.bincount(phones)
                halves = HALVES * (np.arange(end - start) - (np.cumsum(lengths) - lengths)[phones]) // lengths[phones]
            triphones = np.array(phone_contexts(ways[model][2]))[phones]
            contexts[start:end] = np.ravel_multi_index((*triphones.T, halves), CONTEXTS)
            places[start:end] = HALVES * phones + halves
            tokens.append((start, end, ways[model][1]))
    return _Aligned(contexts, places, np.array(tokens))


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
