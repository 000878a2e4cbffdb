"""The order of the steps that train a set of HMMs."""

import functools
import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from recognizer.common.errors import RecognizerError, warn
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.autoregressive import Autoregressive
from recognizer.emissions.codebook import train_codebook
from recognizer.emissions.conditional import Conditional
from recognizer.emissions.discrete import Discrete
from recognizer.emissions.energy import WithEnergy
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Floors, Statistics, TrainableEmission
from recognizer.emissions.tied import TiedMixtures
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.second_order import second_order
from recognizer.hmm.word_models import FILLER, PAUSES, WordModels
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.language.transcripts import TranscriptReader
from recognizer.model.model import Model
from recognizer.search.weights import SearchWeights
from recognizer.training.data.passes import Passes, Run
from recognizer.training.data.shards import Take, survey
from recognizer.training.data.splicing import spliced_takes
from recognizer.training.hmm import interpolation, restructuring, tying
from recognizer.training.hmm.accumulation import accumulate, by_all_paths, by_best_path
from recognizer.training.hmm.mce import expected_correct
from recognizer.training.hmm.mmi import accumulate_discriminatively, extended_baum_welch, mutual_information
from recognizer.training.hmm.reestimation import Estimate, Reestimation
from recognizer.training.hmm.segmentation import segment, with_state_durations, with_word_durations
from recognizer.training.recipe import Recipe
from recognizer.training.vocabulary import borrowed_words, untrained_hmms

_SAMPLE_FRAMES = 50_000
_ENOUGH_WORDS = 2500  # spoken ones, to shape the HMMs and to cluster their frames
_LEAST_VARIANCE = 1e-4  # the paper's floor, for features that never vary
_FURTHER_PASSES = 3
_USUAL_TRIPHONE_STATES = 500


@dataclass(frozen=True)
class TrainedHmms:
    hmms: WordModels
    emission: TrainableEmission
    passes: Passes
    history: list[dict[str, Any]]
    reader: TranscriptReader
    unrecorded: list[str]  # words whose HMMs learned nothing

    def model(self, weights: SearchWeights) -> Model:
        hmms = replace(self.hmms, models=tuple(each for each in self.hmms.models if each.word not in self.unrecorded))
        return Model(self.passes.front_end, hmms, self.emission, weights, notes={"passes": self.history})


def sample_frames(passes: Passes) -> np.ndarray:
    found = passes.total("Survey", survey, _SAMPLE_FRAMES // passes.shard_count)
    if not len(found.lists.get("sample", ())):
        cause = f" The first: {min(passes.run.problems)}" if passes.run.problems else " All are too short or silent."
        raise RecognizerError(f"No recording in the corpus can be used.{cause}")
    return found["sample"]


def train_hmms(
    run: Run,
    corpus: Sequence[Utterance],
    recipe: Recipe,
    front_end: FrontEnd,
    whole_words: Sequence[str],
    spelled: Lexicon,
) -> TrainedHmms:
    return HmmTraining(run, corpus, recipe, front_end, whole_words, spelled).on_all_speech()


class HmmTraining:
    """Extracts the features and shapes the HMMs, once for any number of trainings."""

    def __init__(
        self,
        run: Run,
        corpus: Sequence[Utterance],
        recipe: Recipe,
        front_end: FrontEnd,
        whole_words: Sequence[str],
        spelled: Lexicon,
    ) -> None:
        self._corpus, self._recipe, self._whole_words, words = corpus, recipe, whole_words, {*whole_words, *spelled}
        self._reader, self._history = TranscriptReader(words, borrowed_words(recipe, words)), list[dict[str, Any]]()
        self._passes = Passes(run, front_end, recipe.augmentation, [each for each in corpus if not each.words])
        self._early_copies = _early_copies(recipe, corpus)
        self._add_takes(self._passes, [False] + [True] * self._early_copies)
        self._sample = sample_frames(self._passes)
        filler = any((FILLER,) in take.transcript for take in self._passes.takes)
        self._hmms = untrained_hmms(recipe, dict.fromkeys(whole_words, recipe.states), spelled, filler)
        self._aligner: TrainableEmission | None = None
        if recipe.state_ms or recipe.units == "triphones" or recipe.models_per_word > 1 or recipe.tied_states:
            trainer = Reestimation(self._passes, recipe, _floors(recipe, self._sample), self._history)
            self._hmms, self._aligner = _shape_hmms(trainer, self._hmms, self._sample)
            trainer.explain("The states are chosen. Their training starts afresh, so the likelihood may fall.")

    def on_all_speech(self) -> TrainedHmms:
        plan, passes = self._recipe.augmentation, self._passes.without((), self._passes.run)
        return self._trained(passes, round(plan.spliced * len(self._corpus)), plan.copies - self._early_copies)

    def without(self, left_out: Collection[Utterance], run: Run) -> TrainedHmms:
        """Trains on the rest, and makes no new takes. What is left out has only had a say in the HMMs' shapes."""
        return self._trained(self._passes.without(left_out, run), spliced_strings=0, late_copies=0)

    def _add_takes(self, passes: Passes, are_varied: Sequence[bool]) -> None:
        """Adds the corpus once for each flag. So take n is utterance n, and the varied copies follow."""
        copies = enumerate(itertools.product(are_varied, self._corpus), len(passes.takes))
        passes.add([Take(number, (each,), self._reader.read(each.words), varied) for number, (varied, each) in copies])

    def _trained(self, passes: Passes, spliced_strings: int, late_copies: int) -> TrainedHmms:
        recipe, hmms = self._recipe, self._hmms
        spectra = self._sample[:, :-1] if recipe.front_end.energy else self._sample
        trainer = Reestimation(passes, recipe, _floors(recipe, spectra), list(self._history))
        untrained = _untrained(recipe, spectra, hmms.column_count, trainer.floors)
        estimate = trainer.first_estimate(hmms, untrained, self._aligner)
        if spliced_strings:
            estimate = trainer.segmental_kmeans(estimate, 1, "Segmental k-means before splicing")
            tokens, seconds = _segmentation(passes, estimate)["tokens"], passes.front_end.frame_seconds
            passes.add(spliced_takes(passes.takes, tokens, hmms, seconds, spliced_strings, passes.run.seed))
            trainer.explain(f"Added {spliced_strings} varied strings spliced from the words. The likelihood may fall.")
        estimate = trainer.segmental_kmeans(estimate, 1 if recipe.emission in ("discrete", "tied") else recipe.mixtures)
        if late_copies:
            self._add_takes(passes, [True] * late_copies)
            trainer.explain(f"Added {late_copies} more varied copies of each take. The likelihood may fall.")
        estimate = _with_more_memory(trainer, trainer.baum_welch(estimate, recipe.baum_welch_passes), spectra)

        segmentation = _segmentation(passes, estimate)
        unrecorded = _unrecorded_words(passes, segmentation, estimate.hmms, self._whole_words)
        explicit = recipe.state_durations == "explicit"
        hmms = with_state_durations(
            with_word_durations(estimate.hmms, segmentation), segmentation, recipe.duration_family, explicit
        )
        estimate = estimate._replace(hmms=hmms)
        if explicit:
            estimate = trainer.baum_welch(estimate, _FURTHER_PASSES, "Baum-Welch with explicit durations")
        hmms, emission, _ = estimate
        if recipe.deleted_interpolation:
            emission = _interpolate(passes, hmms, emission)
        emission = _discriminated(trainer, hmms, emission)
        return TrainedHmms(hmms, emission, passes, trainer.history, self._reader, unrecorded)


def _early_copies(recipe: Recipe, corpus: Sequence[Utterance]) -> int:
    """Says how many varied copies the many passes of k-means see. Baum-Welch, where it follows, sees them all."""
    enough = max(_ENOUGH_WORDS // sum(len(each.words) or 1 for each in corpus) - 1, 1)
    return min(recipe.augmentation.copies, enough) if recipe.baum_welch_passes else recipe.augmentation.copies


def _with_more_memory(trainer: Reestimation, estimate: Estimate, spectra: np.ndarray) -> Estimate:
    """Relaxes either of the HMM's assumptions, where the recipe asks, and trains on from there."""
    recipe, (hmms, emission, statistics) = trainer.recipe, estimate
    if recipe.transition_order == 2:
        hmms = replace(hmms, units=tuple(unit if unit.name in PAUSES else second_order(unit) for unit in hmms.units))
        estimate = trainer.baum_welch(Estimate(hmms, emission, statistics), _FURTHER_PASSES, "Second-order Baum-Welch")
    if recipe.previous_codewords:
        condition = functools.partial(Conditional.like, codebook=train_codebook(spectra, recipe.previous_codewords))
        estimate = estimate._replace(emission=estimate.emission.with_gaussians(condition))
        estimate = trainer.baum_welch(estimate, _FURTHER_PASSES, "Baum-Welch with conditional outputs")
    return estimate


def _discriminated(trainer: Reestimation, hmms: WordModels, emission: TrainableEmission) -> TrainableEmission:
    passes, recipe = trainer.passes, trainer.recipe
    scale, isolated = recipe.decoding.posterior_scale, all(len(take.transcript) <= 1 for take in passes.takes)
    for name, count, criterion, measure, unit in [
        ("MMI", recipe.mmi_passes, mutual_information, "log posterior per frame", "frames"),
        ("MCE", recipe.mce_passes, expected_correct, "smoothed accuracy", "utterances"),
    ]:
        for number in range(1, count + 1):
            statistics = passes.total(
                f"{name} pass {number}", accumulate_discriminatively, hmms, emission, scale, isolated, criterion
            )
            trainer.record(name, number, float(statistics["objective"] / statistics[unit]), measure)
            update = functools.partial(extended_baum_welch, statistics=statistics, floors=trainer.floors)
            emission = emission.with_gaussians(update)
    return emission


def _floors(recipe: Recipe, sample: np.ndarray) -> Floors:
    variance = np.maximum(recipe.variance_floor * sample.var(axis=0, dtype=np.float64), _LEAST_VARIANCE)
    return Floors(variance, recipe.probability_floor, recipe.variance_smoothing, recipe.tied_covariance)


def _untrained(recipe: Recipe, spectra: np.ndarray, columns: int, floors: Floors) -> TrainableEmission:
    emission: TrainableEmission
    if recipe.emission == "discrete":
        emission = Discrete.untrained(spectra, columns, recipe.codewords)
    elif recipe.emission == "tied":
        emission = TiedMixtures.untrained(spectra, columns, recipe.codewords, recipe.top_codewords, floors)
    elif recipe.emission == "autoregressive":
        emission = Autoregressive.untrained(spectra, columns, float(recipe.front_end.hop))
    else:
        emission = GaussianMixtures.untrained(spectra, columns, floors, recipe.covariance == "full")
    return WithEnergy.untrained(emission, columns, recipe.energy_weight) if recipe.front_end.energy else emission


def _segmentation(passes: Passes, estimate: Estimate) -> Statistics:
    return passes.total("Segmentation", segment, estimate.hmms, estimate.emission)


def _shape_hmms(trainer: Reestimation, hmms: WordModels, sample: np.ndarray) -> restructuring.Bootstrap:
    """Settles the structure with one Gaussian per state, whatever emission is to follow."""
    passes, recipe = trainer.passes, trainer.recipe
    untrained = GaussianMixtures.untrained(sample, hmms.column_count, trainer.floors)
    estimate = trainer.first_estimate(hmms, untrained)
    for stage in ("Finding the words", "Settling their boundaries"):  # a flat start needs more passes than mixtures do
        estimate = trainer.segmental_kmeans(estimate, 1, f"{stage} by k-means")
    hmms, gaussians, _ = estimate
    if recipe.state_ms:
        state_frames = recipe.state_ms / 1000 / passes.front_end.frame_seconds
        tokens = _segmentation(passes, estimate)["tokens"]
        hmms, gaussians = restructuring.resized(hmms, gaussians, tokens, state_frames, recipe.skips)
    if recipe.models_per_word > 1:
        vectors = passes.total("Token clusters", restructuring.token_vectors, hmms, gaussians)
        hmms, gaussians = restructuring.clustered(hmms, gaussians, vectors, recipe.models_per_word)
    if recipe.units == "triphones":
        classes = tying.phone_classes(hmms, gaussians)
        (hmms, gaussians), contexts = tying.triphones(hmms, gaussians)
        statistics = passes.total("Triphones", accumulate, hmms, gaussians, by_best_path)
        most = recipe.tied_states or _USUAL_TRIPHONE_STATES
        groups = tying.tree_groups(hmms, contexts, classes, statistics["moments"][:, 0], trainer.floors.variance, most)
    elif recipe.tied_states:
        statistics = passes.total("Tying", accumulate, hmms, gaussians, by_best_path)
        groups = tying.similarity_groups(hmms, gaussians.updated(statistics, trainer.floors), recipe.tied_states)
    else:
        return hmms, gaussians
    return tying.tied(hmms, gaussians, statistics, groups, trainer.floors)


def _interpolate(passes: Passes, hmms: WordModels, emission: TrainableEmission) -> TrainableEmission:
    parts = [
        passes.total(
            "Deleted interpolation", accumulate, hmms, emission, by_all_paths, None, (part, interpolation.PARTS)
        )
        for part in range(interpolation.PARTS)
    ]
    owners = np.zeros(hmms.column_count, np.intp)
    for index, unit in enumerate(hmms.units):
        owners[unit.columns] = index
    weights = interpolation.interpolated(np.array([part["codewords"] for part in parts]), owners)
    return emission.with_codeword_weights(weights)


def _unrecorded_words(
    passes: Passes, segmentation: Statistics, hmms: WordModels, whole_words: Sequence[str]
) -> list[str]:
    """Lists the words that no usable recording has, and warns of them and of the recordings that are too short."""
    for number in sorted(segmentation["unfit"].tolist()):
        take = passes.takes[number]
        if not take.varied:
            utterance = take.pieces[0]
            warn(f"{utterance.name}: too short for its transcript '{utterance.text}', so it was skipped.")
    recorded = (model for number, model, _, _ in segmentation["tokens"].tolist() if not passes.takes[number].varied)
    trained = {hmms.models[model].word for model in recorded}
    if not trained:
        raise RecognizerError("Every recording is too short for its transcript. Check them, or use fewer states.")
    if unrecorded := [word for word in whole_words if word not in trained]:
        warn(f"No usable recording has {', '.join(unrecorded)}, so it is left out of the model. Record it again.")
    return unrecorded
