"""Segmental k-means (Rabiner VI-F) and Baum-Welch (III-C). They differ only in how frames are shared out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from recognizer.common.errors import warn
from recognizer.emissions.protocol import Floors, Statistics, TrainableEmission
from recognizer.hmm.forward_backward import Posteriors
from recognizer.hmm.word_models import WordModels
from recognizer.training.data.passes import Passes
from recognizer.training.hmm.accumulation import Trellis, accumulate, by_all_paths, by_best_path, evenly
from recognizer.training.hmm.distance import model_distance
from recognizer.training.recipe import Recipe

LIKELIHOOD = "log likelihood per frame"
_ROUNDING = 1e-3  # log likelihood per frame


E = TypeVar("E", bound=TrainableEmission)


class Estimate(NamedTuple, Generic[E]):
    hmms: WordModels
    emission: E
    statistics: Statistics  # what it was estimated from


@dataclass
class Reestimation:
    passes: Passes
    recipe: Recipe
    floors: Floors
    history: list[dict[str, Any]] = field(default_factory=list)

    def first_estimate(self, hmms: WordModels, untrained: E, aligner: TrainableEmission | None = None) -> Estimate[E]:
        """Makes the first estimate. From another emission's segmentation, or from an even one."""
        segment = evenly if aligner is None else by_best_path
        statistics = self.passes.total("Initial estimate", accumulate, hmms, aligner or untrained, segment, untrained)
        return Estimate(hmms, untrained.updated(statistics, self.floors), statistics)

    def segmental_kmeans(self, estimate: Estimate[E], mixtures: int, stage: str = "Segmental k-means") -> Estimate[E]:
        """Runs segmental k-means. The number of clusters in each state doubles until it reaches `mixtures`."""
        components = 1
        while True:
            label = f"{stage}, {components} per state," if mixtures > 1 else stage
            estimate = self._iterate(label, estimate, by_best_path, self.recipe.kmeans_passes)
            if components >= mixtures:
                return estimate
            components = min(2 * components, mixtures)
            grown = estimate.emission.split(estimate.statistics, components, self.recipe.frames_per_mixture)
            estimate = estimate._replace(emission=grown)
            self.explain(
                f"Split the clusters, up to {components} per state. The likelihood may fall until they settle."
            )

    def baum_welch(self, estimate: Estimate[E], most_passes: int, label: str = "Baum-Welch") -> Estimate[E]:
        return self._iterate(label, estimate, by_all_paths, most_passes)

    def _iterate(
        self, label: str, estimate: Estimate[E], segment: Callable[[Trellis], Posteriors], most_passes: int
    ) -> Estimate[E]:
        previous = -np.inf
        for number in range(1, most_passes + 1):
            hmms, emission, _ = before = estimate
            statistics = self.passes.total(f"{label} pass {number}", accumulate, hmms, emission, segment)
            estimate = Estimate(
                hmms.reestimated(statistics["states"], statistics["arcs"], self.recipe.duration_family),
                emission.updated(statistics, self.floors),
                statistics,
            )
            likelihood = float(statistics["likelihood"] / max(statistics["frames"], 1))
            self.record(label, number, likelihood)
            if segment is by_all_paths and self._is_pure_em and likelihood < previous - _ROUNDING:
                warn(f"The likelihood fell in {label} pass {number}, which it never should. Please report this.")
            if self.recipe.convergence == "distance":
                rng = np.random.default_rng(self.passes.run.seed)
                change = model_distance(before[:2], estimate[:2], rng)
            else:
                change = likelihood - previous
            if abs(change) < self.recipe.tolerance:
                break
            previous = likelihood
        return estimate

    @property
    def _is_pure_em(self) -> bool:
        """Smoothing, pruning and fitted duration curves all trade some likelihood away."""
        recipe = self.recipe
        is_smoothed = recipe.variance_smoothing or recipe.emission == "tied" or recipe.previous_codewords
        return not is_smoothed and recipe.state_durations != "explicit"

    def record(self, label: str, number: int, value: float, measure: str = LIKELIHOOD) -> None:
        self.history.append(
            {"stage": label.rstrip(","), "pass": number, "per_frame": round(value, 6), "measure": measure}
        )
        self.explain(f"{label} pass {number}: {measure} {value:.4f}")

    def explain(self, message: str) -> None:
        self.passes.run.progress.note(message)
