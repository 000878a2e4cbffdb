"""The network's outputs, and what it pays for them: frame targets, imitation of a teacher, and MMI."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from recognizer.emissions.neural import Neural, PhoneEvidence
from recognizer.training.neural.examples import Batch
from recognizer.training.neural.recordings import IGNORED, SparseTargets, Targets
from recognizer.training.neural.sequence import SequenceCriterion, sequence_gradient
from recognizer.training.neural.torch_network import (
    NetworkShape,
    TorchNetwork,
    as_array,
    exported_layer,
    fast_precision,
)
from recognizer.training.recipe import NetworkPlan

LOSS_NAMES = ("words", "phones", "imitation", "sequence")
_LABEL_SMOOTHING = 0.01
_PRIOR_POWER = 0.8  # rare states would be favoured too much by their whole priors


class Objective(NamedTuple):
    targets: Targets
    criteria: Sequence[SequenceCriterion]
    columns: int
    phone_ratios: np.ndarray | None = None  # [P, columns] how well each phone state will do for each column
    # Where given, the phone states are columns too, and a frame of the free loop of phones costs this much.
    phone_loop_penalty: float | None = None


class Learner(nn.Module):
    def __init__(self, shape: NetworkShape, objective: Objective, plan: NetworkPlan) -> None:
        super().__init__()
        self._objective, self._plan = objective, plan
        hidden, ratios = objective.targets.hidden, objective.phone_ratios
        self.network = TorchNetwork(shape)
        self.output = nn.Linear(shape.width, objective.columns)
        self.phone_output = nn.Linear(shape.width, 1 if ratios is None else len(ratios))
        self.imitation = nn.Linear(shape.width, 1 if hidden is None else hidden.shape[1])
        # These are counted at first, and then tuned by sequence training.
        self.log_priors = nn.Parameter(torch.zeros(objective.columns))
        self.phone_log_priors = nn.Parameter(torch.zeros(self.phone_output.out_features))

    def count_priors(self, batches: Sequence[Batch]) -> None:
        targets, counted = self._objective.targets, [(self.log_priors, self._objective.targets.words)]
        if self._objective.phone_loop_penalty is not None:  # otherwise the ratios have them
            counted.append((self.phone_log_priors, targets.phones))
        for priors, table in counted:
            counts = torch.full(priors.shape, 3.0)
            for batch in batches:
                classes, shares = self._frame_targets(batch, table, batch.labels[:, 0])
                counts.index_add_(0, classes.ravel(), shares.ravel())
            priors.data = _PRIOR_POWER * (counts / counts.sum()).log()

    def loss(self, batch: Batch, rng: np.random.Generator, with_sequence: bool) -> tuple[torch.Tensor, np.ndarray]:
        """Gives what to differentiate, and the losses of LOSS_NAMES. All are per frame."""
        targets, plan, (columns, ticks) = self._objective.targets, self._plan, batch.labels.T
        with fast_precision():
            hidden = self.network(batch, rng)
            outputs = self.output(hidden), self.phone_output(hidden), self.imitation(hidden)
        words, phones = (logits.float().log_softmax(dim=1) for logits in outputs[:2])
        word_loss = _cross_entropy(words, *self._frame_targets(batch, targets.words, columns))
        phone_loss = _cross_entropy(phones, *self._frame_targets(batch, targets.phones, ticks))
        imitation_loss, sequence_loss = torch.zeros(()), 0.0
        if targets.hidden is not None:
            wanted = torch.from_numpy(targets.hidden[np.maximum(ticks, 0) // targets.ticks_per_row])
            imitation_loss = (outputs[2].float() - wanted).square().mean(dim=1) @ torch.from_numpy(ticks > 0).float()
        total = word_loss + plan.phone_weight * phone_loss + imitation_loss
        if with_sequence:
            scores = self._scores(words, phones)
            gradient, sequence_loss = sequence_gradient(self._objective.criteria, scores.detach().numpy(), batch)
            total = total + plan.sequence_weight * (scores * torch.from_numpy(gradient)).sum()
        losses = np.array([word_loss.item(), phone_loss.item(), imitation_loss.item(), sequence_loss])
        return total / len(hidden), losses / len(hidden)

    def _frame_targets(self, batch: Batch, table: SparseTargets, mask: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
        """Blends the two rows of targets that each frame lies across. A frame whose mask is IGNORED gets none."""
        ticks, size = batch.labels[:, 1:], self._objective.targets.ticks_per_row
        rows = np.where(ticks > 0, (ticks + size // 4 * np.array([-1, 1])) // size, 0).clip(max=len(table.classes) - 1)
        classes, shares = (part[rows].reshape(len(rows), -1) for part in table)
        shares = shares.astype(np.float32) * (mask != IGNORED)[:, None] / 2
        return torch.from_numpy(classes.astype(np.int64)), torch.from_numpy(shares)

    def _scores(self, log_words: torch.Tensor, log_phones: torch.Tensor) -> torch.Tensor:
        """Computes what Neural.scores will."""
        _, _, _, ratios, loop_penalty = self._objective
        scores, scale = log_words - self.log_priors, self._plan.acoustic_scale
        if ratios is not None:
            phones = log_phones.clamp(min=-60) - (0 if loop_penalty is None else self.phone_log_priors)
            scores = scores + self._plan.phone_share * ((phones.exp() @ torch.from_numpy(ratios)).log() - scores)
            if loop_penalty is not None:
                loop = phones[:, 1:].max(dim=1, keepdim=True).values - loop_penalty / scale
                scores = torch.cat([scores, phones, loop], dim=1)
        return scale * scores

    def emission(self, batches: Sequence[Batch]) -> Neural:
        """Exports the network, whose normalisations are measured on these batches."""
        phones, ratios, log_priors = None, self._objective.phone_ratios, as_array(self.phone_log_priors)
        if ratios is not None:
            kept_priors = None if self._objective.phone_loop_penalty is None else log_priors
            ratios = ratios / np.exp(log_priors)[:, None]
            phones = PhoneEvidence(exported_layer(self.phone_output), ratios, self._plan.phone_share, kept_priors)
        network, output = self.network.export(batches), exported_layer(self.output)
        return Neural(network, output, as_array(self.log_priors), self._plan.acoustic_scale, phones)


def _cross_entropy(log_posteriors: torch.Tensor, classes: torch.Tensor, shares: torch.Tensor) -> torch.Tensor:
    smoothing = _LABEL_SMOOTHING * log_posteriors.mean(dim=1) @ shares.sum(dim=1)
    return -(log_posteriors.gather(1, classes) * shares).sum() - smoothing
