"""The training loop of every network."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import torch

from recognizer.emissions.neural import Neural
from recognizer.training.data.passes import Run
from recognizer.training.neural.examples import Batch, ExampleSource
from recognizer.training.neural.losses import LOSS_NAMES, Learner, Objective
from recognizer.training.neural.optimiser import Optimiser, Weights
from recognizer.training.neural.torch_network import NetworkShape
from recognizer.training.recipe import NetworkPlan

BATCHES_PER_STEP = 2  # each may have a core of its own, and the result is the same either way
_SEQUENCE_FROM = 0.15  # of the whole run
_MEASURED_BATCHES = 16  # for the priors at the start, and for the normalisations at the end


class Schedule(NamedTuple):
    name: str
    steps_per_epoch: int  # each epoch ends with a checkpoint
    batch_frames: int


def train_network(
    run: Run,
    shape: NetworkShape,
    examples: ExampleSource,
    objective: Objective,
    plan: NetworkPlan,
    schedule: Schedule,
    start: Weights | None = None,
) -> tuple[Neural, list[float]]:
    """Trains a network, or goes on from its checkpoint. Returns it, and each epoch's loss on the word targets.

    Every batch has a seed of its own, so resuming changes nothing. It starts from random weights, or from `start`.
    """
    torch.set_num_threads(1)
    torch.manual_seed(run.seed)
    learner, steps = Learner(shape, objective, plan), plan.epochs * schedule.steps_per_epoch
    measured = [
        Batch.drawn(examples, schedule.batch_frames, np.random.default_rng([run.seed, 0, place]))
        for place in range(_MEASURED_BATCHES)
    ]
    learner.count_priors(measured)
    if start is not None:
        # What imitated a teacher is of no use without one.
        learner.load_state_dict(start | learner.imitation.state_dict(prefix="imitation."))
    first_sequence_step = _SEQUENCE_FROM * steps if start is None else 0
    optimiser = Optimiser(learner, plan.learning_rate)
    history = optimiser.resume(run.checkpoint, schedule.name)

    def differentiate(step: int, place: int) -> tuple[tuple[torch.Tensor, ...], np.ndarray]:
        rng = np.random.default_rng([run.seed, step, place])
        with_sequence = plan.sequence_weight > 0 and step > first_sequence_step
        loss, parts = learner.loss(Batch.drawn(examples, schedule.batch_frames, rng), rng, with_sequence)
        return torch.autograd.grad(loss / BATCHES_PER_STEP, list(learner.parameters()), materialize_grads=True), parts

    with ThreadPoolExecutor(min(run.workers.count, BATCHES_PER_STEP), initializer=_use_one_core) as threads:
        for epoch in range(len(history), plan.epochs):
            label, losses = f"{schedule.name.capitalize()} epoch {epoch + 1}", []
            numbers = range(epoch * schedule.steps_per_epoch + 1, (epoch + 1) * schedule.steps_per_epoch + 1)
            for step in run.progress.track(numbers, label, len(numbers)):
                results = list(threads.map(differentiate, [step] * BATCHES_PER_STEP, range(BATCHES_PER_STEP)))
                optimiser.step([gradients for gradients, _ in results], step / steps, threads)
                losses += [parts for _, parts in results]
            means = np.mean(losses, axis=0)
            history.append(float(means[0]))
            shown = ", ".join(f"{name} {mean:.4f}" for name, mean in zip(LOSS_NAMES, means, strict=True) if mean)
            run.progress.note(f"{label} of {plan.epochs}, losses per frame: {shown}")
            optimiser.save(run.checkpoint, schedule.name, history)
    return learner.emission(measured), history


def _use_one_core() -> None:
    torch.set_num_threads(1)
