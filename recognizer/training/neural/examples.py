"""An endless supply of training examples: clips, each in a new voice, room and channel."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.features.analysis import Analysis
from recognizer.features.filter_bank import FilterBank
from recognizer.training.data.augmentation import Variation, vary
from recognizer.training.neural.clips import ClipSource, WordChoices
from recognizer.training.neural.recordings import SILENCE_COLUMN
from recognizer.training.neural.sampling import WeightedChoice
from recognizer.training.recipe import Augmentation


class Example(NamedTuple):
    features: np.ndarray  # [T, D]
    labels: np.ndarray  # [T, 2] those of the tick in the middle of each frame
    said: WordChoices | None


ExampleSource = Callable[[np.random.Generator], Example]


class Batch(NamedTuple):
    """Examples end to end, with no padding."""

    features: np.ndarray
    labels: np.ndarray
    bounds: np.ndarray  # example n is frames bounds[n] to bounds[n + 1]
    said: list[WordChoices | None]

    @classmethod
    def drawn(cls, source: ExampleSource, frames: int, rng: np.random.Generator) -> "Batch":
        """Draws examples until there are at least so many frames."""
        examples, bounds = [], [0]
        while bounds[-1] < frames:
            if len((example := source(rng)).features):
                examples.append(example)
                bounds.append(bounds[-1] + len(example.features))
        features, labels, said = zip(*examples, strict=True)
        return cls(np.concatenate(features), np.concatenate(labels), np.array(bounds), list(said))


class VariedExamples:
    """An ExampleSource. `mix` has the kinds of clip, each with how often it is drawn."""

    def __init__(
        self,
        mix: Sequence[tuple[float, ClipSource]],
        backgrounds: Sequence[np.ndarray],
        augmentation: Augmentation,
        analysis: Analysis,
    ) -> None:
        self._kinds = WeightedChoice([source for _, source in mix], [weight for weight, _ in mix])
        self._backgrounds, self._analysis = backgrounds, analysis
        self._plan, self._tight_plan = augmentation, replace(augmentation, pauses=0.0)

    def __call__(self, rng: np.random.Generator) -> Example:
        clip, analysis = self._kinds.draw(rng)(rng), self._analysis
        plan = self._tight_plan if clip.is_tight else self._plan
        variation = vary(clip.samples, analysis.rate, plan, self._backgrounds, rng)
        features = self.features(variation, rng)
        ticks = variation.original_samples(len(features), analysis.frame_step) // analysis.hop
        padded = np.pad(clip.labels, ((1, 1), (0, 0)), constant_values=SILENCE_COLUMN)
        return Example(features, padded[np.clip(ticks + 1, 0, len(clip.labels) + 1)], clip.said)

    def features(self, variation: Variation, rng: np.random.Generator) -> np.ndarray:
        """Hides a few neighbouring bands too, so that the network leans on no single formant."""
        bands = self._analysis.bands
        features = FilterBank(self._analysis).features(variation.samples, variation.tempo, variation.warp)
        image = features.reshape(len(features), bands, features.shape[1] // bands)
        for _ in range(rng.integers(-1, 3)):
            width = rng.integers(1, bands // 6 + 2)
            first = rng.integers(bands - width + 1)
            image[:, first : first + width] = image.mean(axis=1, keepdims=True)
        return features
