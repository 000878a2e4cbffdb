"""Templates for dynamic time warping: the most central tokens of each word's clusters."""

from collections.abc import Sequence

import numpy as np

from recognizer.audio.levels import speech_span
from recognizer.common.errors import RecognizerError, warn
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.codebook import quantize, train_codebook
from recognizer.emissions.templates import Templates, euclidean_distances
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.topologies import left_right
from recognizer.hmm.word_models import SILENCE, WordModel, WordModels
from recognizer.language.transcripts import TranscriptReader
from recognizer.model.model import Model
from recognizer.search.dtw import warped_distance
from recognizer.training.data.passes import Run
from recognizer.training.recipe import Recipe

_MOST_TOKENS = 200  # per word; clustering compares every pair
_LONGEST_SECONDS = 10.0
_ITERATIONS = 20


def train_templates(run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str]) -> Model:
    front_end, rng = FrontEnd(recipe.front_end), np.random.default_rng(run.seed)
    transcripts = list(map(TranscriptReader(words).read, (utterance.words for utterance in corpus)))
    if strings := [utterance for utterance in corpus if len(utterance.words) > 1]:
        warn(
            f"{strings[0].name}: templates need one word per recording, so it is skipped ({len(strings)} such in all)."
        )
    groups = []
    for word in words:
        of_word = [
            utterance
            for utterance, slots in zip(corpus, transcripts, strict=True)
            if len(slots) == 1 and word in slots[0]
        ]
        groups.append([of_word[index] for index in sorted(rng.permutation(len(of_word))[:_MOST_TOKENS])])
    chosen = run.progress.track(
        run.workers.map(_choose, groups, front_end, recipe.models_per_word), "Clustering", len(groups)
    )
    # Silence is never matched against, but it lets `align` treat the templates as HMMs.
    named = [(SILENCE, front_end.features(np.zeros(front_end.rate, np.float32))[:1])]
    for word, (templates, problems) in zip(words, chosen, strict=True):
        run.problems.update(problems)
        if not templates:
            raise RecognizerError(
                f"No usable recording has '{word}' alone, which templates need. Add one, or use --words."
            )
        named += [(word, template) for template in templates]
    frames, codebook = np.concatenate([template for _, template in named]), None
    if recipe.quantized_templates:
        codebook = train_codebook(frames, recipe.codewords)
        frames = codebook[quantize(frames, codebook)]
    ends = np.cumsum([len(template) for _, template in named])
    units = tuple(
        left_right(word, np.arange(end - len(template), end), skips=True)
        for (word, template), end in zip(named, ends, strict=True)
    )
    models = tuple(WordModel(unit.name, (index,)) for index, unit in enumerate(units))
    return Model(front_end, WordModels(units, models), Templates(frames, codebook), recipe.decoding)


def _choose(utterances: list[Utterance], front_end: FrontEnd, count: int) -> tuple[list[np.ndarray], list[str]]:
    tokens, problems = [], []
    for utterance in utterances:
        try:
            samples = load_samples(utterance, front_end.rate, _LONGEST_SECONDS)
        except RecognizerError as error:
            problems.append(str(error))
            continue
        if len(features := front_end.features(samples[slice(*speech_span(samples, front_end.rate))])):
            tokens.append(features)
    distances = np.zeros((len(tokens), len(tokens)))
    for row, column in zip(*np.triu_indices(len(tokens), 1), strict=True):
        distances[row, column] = distances[column, row] = warped_distance(
            euclidean_distances(tokens[row], tokens[column])
        )
    return [tokens[index] for index in medoids(distances, count)], problems


def medoids(distances: np.ndarray, count: int) -> list[int]:
    """Picks the central tokens.

    K-medoids: centres are added greedily, and then each moves to the middle of its cluster.
    """
    centres: list[int] = []
    nearest = np.full(len(distances), np.inf)
    for _ in range(min(count, len(distances))):
        costs = np.minimum(distances, nearest).sum(axis=1)
        costs[centres] = np.inf
        centres.append(int(costs.argmin()))
        nearest = np.minimum(nearest, distances[centres[-1]])
    for _ in range(_ITERATIONS if centres else 0):
        cells = distances[centres].argmin(axis=0)
        clusters = [np.flatnonzero(cells == cell) for cell in np.unique(cells)]
        moved = [int(members[distances[np.ix_(members, members)].sum(axis=1).argmin()]) for members in clusters]
        if moved == centres:
            break
        centres = moved
    return centres
