"""The training loop of the English networks: frame targets for both outputs, and MMI over the number words."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from typing import ClassVar, NamedTuple

import numpy as np
import torch
from torch import nn

from recognizer.emissions.neural import Neural, PhoneEvidence
from recognizer.hmm.word_models import FILLER, SILENCE, WordModels
from recognizer.training.data.passes import Run
from recognizer.training.english.data.examples import EnglishExamples
from recognizer.training.english.data.speech import TICKS_PER_FRAME
from recognizer.training.english.data.targets import SparseTargets, Targets
from recognizer.training.english.inventory import WORD_COLUMNS
from recognizer.training.english.torch_encoder import TorchEncoder
from recognizer.training.neural.examples import Tape
from recognizer.training.neural.labelling import IGNORED
from recognizer.training.neural.optimiser import Optimiser
from recognizer.training.neural.sequence import SequenceCriterion
from recognizer.training.neural.torch_network import NetworkShape, TorchNetwork, exported_layer, fast_precision
from recognizer.training.neural.unfolding import load_layer, unfold
from recognizer.training.recipe import NetworkPlan, Recipe

_TAPE_FRAMES = 6144
_STEPS_PER_SAVE = 100
_SEQUENCE_FROM = 0.15  # of the whole run
_LABEL_SMOOTHING = 0.01
_PRIOR_TAPES, _PRIOR_POWER = 12, 0.8
_HIDDEN_WEIGHT = 1.0
_TRAINING_WEIGHTS = {"word": -2.0, "filler": -5.0, "filler_frame": -1.5}  # near to those of the search


class Plan(NamedTuple):
    name: str
    shape: NetworkShape
    steps: int
    makers: int  # processes that make the examples
    reuse: int = 1  # times that each tape is learned, where making one costs more than learning it
    rate_share: float = 1.0  # of the recipe's learning rate


class EnglishNetwork(TorchNetwork):
    def __init__(self, shape: NetworkShape, fits: np.ndarray, hidden_size: int) -> None:
        super().__init__(shape, WORD_COLUMNS, len(fits))
        self.fits = torch.from_numpy(fits)
        self.phone_log_priors = nn.Parameter(torch.zeros(len(fits)))
        self.imitation = nn.Linear(shape.width, hidden_size)  # of the teacher's hidden layer; only for training

    def scores(self, logits: torch.Tensor, phone_logits: torch.Tensor, plan: NetworkPlan) -> torch.Tensor:
        """Computes what Neural.scores will."""
        words = logits.log_softmax(dim=1) - self.log_priors
        phones = phone_logits.log_softmax(dim=1).clamp(min=-60) - self.phone_log_priors
        with fast_precision():
            ratios = phones.exp() @ self.fits
        words = words + plan.phone_share * (ratios.float().log() - words)
        loop = phones[:, 1:].amax(dim=1, keepdim=True) + _TRAINING_WEIGHTS["filler_frame"] / plan.acoustic_scale
        return plan.acoustic_scale * torch.cat([words, phones, loop], dim=1)

    def take_over(self, start: Neural, tapes: list[Tape]) -> None:
        """Undoes `emission`, so that training goes on from a finished network."""
        assert start.phones is not None
        unfold(self, start.network, tapes)
        load_layer(self.output, start.output)
        load_layer(self.phone_output, start.phones.output)
        self.log_priors.data = torch.tensor(start.log_priors)
        self.phone_log_priors.data = torch.tensor(start.phones.log_priors)
        nn.init.zeros_(self.imitation.weight)  # a random one would pull the hidden layers about

    def emission(self, plan: NetworkPlan) -> Neural:
        log_priors = self.phone_log_priors.detach().numpy().copy()
        ratios = self.fits.numpy() / np.exp(log_priors)[:, None]
        phones = PhoneEvidence(exported_layer(self.phone_output), ratios, plan.phone_share, log_priors)
        return Neural(*self.export(), plan.acoustic_scale, phones)


def fit_english(
    run: Run,
    plan: Plan,
    recipe: Recipe,
    examples: EnglishExamples,
    targets: Targets,
    hmms: WordModels,
    fits: np.ndarray,
    start: Neural | None = None,
) -> Neural:
    """Trains a network, or goes on from its checkpoint. Each step has its own seed, so resuming changes nothing."""
    torch.set_num_threads(1)
    torch.manual_seed(run.seed)
    network = EnglishNetwork(plan.shape, fits, 1 if targets.hidden is None else targets.hidden.shape[1])
    optimiser = Optimiser(network, plan.rate_share * recipe.network.learning_rate)
    criterion, sequence_from = _criterion(hmms, recipe.network.boost), 0 if start else _SEQUENCE_FROM
    losses = optimiser.resume(run.checkpoint, plan.name)
    if not losses:
        tapes = list(_tapes(examples, plan._replace(reuse=1), run.seed + 1, range(_PRIOR_TAPES)))
        if start:
            network.take_over(start, tapes)
        else:
            _count_priors(network, tapes, targets)
    steps, totals = range(len(losses) * _STEPS_PER_SAVE, plan.steps), np.zeros(4)
    for step, tape in zip(steps, _tapes(examples, plan, run.seed, steps), strict=True):
        torch.manual_seed(run.seed + step)
        done = (step + 1) / plan.steps
        totals += _backpropagate(network, tape, targets, criterion if done > sequence_from else None, recipe.network)
        optimiser.step(done)
        if (step + 1) % _STEPS_PER_SAVE == 0:
            words, phones, hidden, sequence = totals / _STEPS_PER_SAVE
            run.progress.note(
                f"The {plan.name} network, step {step + 1} of {plan.steps}: losses per frame of words {words:.4f}, "
                f"phones {phones:.4f}, imitation {hidden:.4f}, sequence {sequence:.4f}"
            )
            losses.append(phones)
            optimiser.save(run.checkpoint, plan.name, losses)
            totals[:] = 0
    return network.emission(recipe.network)


def _criterion(hmms: WordModels, boost: float) -> SequenceCriterion:
    pauses = {SILENCE: 0.0, FILLER: _TRAINING_WEIGHTS["filler"]}
    return SequenceCriterion(
        hmms, boost, np.array([pauses.get(each.word, _TRAINING_WEIGHTS["word"]) for each in hmms.models])
    )


def _frame_targets(tape: Tape, table: SparseTargets, known: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
    """Blends the targets of the two stored frames that each of the tape's lies across."""
    ticks = np.maximum(tape.labels[:, 1:], 0)
    frames = np.where(ticks > 0, np.minimum((ticks + np.array([-1, 1])) // TICKS_PER_FRAME, len(table.classes) - 1), 0)
    classes, shares = (part[frames].reshape(len(frames), -1) for part in table)
    return torch.from_numpy(classes.astype(np.int64)), torch.from_numpy(shares * np.float32(0.5) * known[:, None])


def _cross_entropy(logits: torch.Tensor, classes: torch.Tensor, shares: torch.Tensor) -> torch.Tensor:
    logs = logits.log_softmax(dim=1)
    smoothing = _LABEL_SMOOTHING * (logs.mean(dim=1) * shares.sum(dim=1)).sum()
    return -(logs.gather(1, classes) * shares).sum() - smoothing


def _backpropagate(
    network: EnglishNetwork, tape: Tape, targets: Targets, criterion: SequenceCriterion | None, plan: NetworkPlan
) -> np.ndarray:
    logits, phone_logits, hidden = network.on_tape(tape)
    columns, ticks = tape.labels.T
    word_loss = _cross_entropy(logits, *_frame_targets(tape, targets.words, columns != IGNORED))
    phone_loss = _cross_entropy(phone_logits, *_frame_targets(tape, targets.phones, ticks != IGNORED))
    hidden_loss, sequence_loss = torch.zeros(()), 0.0
    if targets.hidden is not None:
        stored = torch.from_numpy(np.flatnonzero(ticks > 0))
        wanted = torch.from_numpy(targets.hidden[ticks[ticks > 0] // TICKS_PER_FRAME]).float()
        with fast_precision():
            imitated = network.imitation(hidden[stored])
        hidden_loss = (imitated.float() - wanted).square().mean(dim=1).sum()
    loss = word_loss + plan.phone_weight * phone_loss + _HIDDEN_WEIGHT * hidden_loss
    if criterion is not None:
        scores = network.scores(logits, phone_logits, plan)
        gradient, sequence_loss = criterion.gradient(scores.detach().numpy(), tape)
        loss = loss + plan.sequence_weight * (scores * torch.from_numpy(gradient)).sum()
    (loss / len(logits)).backward()
    return np.array([word_loss.item(), phone_loss.item(), hidden_loss.item(), sequence_loss]) / len(logits)


def _count_priors(network: EnglishNetwork, tapes: list[Tape], targets: Targets) -> None:
    for priors, table in ((network.log_priors, targets.words), (network.phone_log_priors, targets.phones)):
        counts = torch.full(priors.shape, 3.0)
        for tape in tapes:
            classes, shares = _frame_targets(tape, table, tape.labels[:, 0] != IGNORED)
            counts.index_add_(0, classes.ravel(), shares.ravel())
        priors.data = _PRIOR_POWER * (counts / counts.sum()).log()


class _TapeMaker:
    """Lives in a process of its own, which is forked so that it shares the speech."""

    examples: ClassVar[EnglishExamples]
    encoder: ClassVar[TorchEncoder | None]

    @classmethod
    def start(cls, examples: EnglishExamples) -> None:
        cls.examples, cls.encoder = examples, TorchEncoder() if examples.gives_spectra else None

    @classmethod
    def make(cls, gap: int, seed: tuple[int, int]) -> Tape:
        tape = cls.examples.tape(_TAPE_FRAMES, gap, np.random.default_rng(seed))
        if cls.encoder is None:
            return tape
        spans = [np.arange(start, end) for start, end, _ in tape.examples]
        encoded = cls.encoder.features([tape.features[span].reshape(len(span) * TICKS_PER_FRAME, -1) for span in spans])
        features = np.zeros((_TAPE_FRAMES, encoded.shape[1]), np.float16)
        features[np.concatenate(spans)] = encoded
        return tape._replace(features=features)


def _tapes(examples: EnglishExamples, plan: Plan, seed: int, steps: range) -> Iterator[Tape]:
    """Yields each step's tape. Those that are reused take turns within each stretch between checkpoints."""
    gap = max(abs(tap) for taps in plan.shape.block_taps for tap in taps)
    turn = _STEPS_PER_SAVE // plan.reuse
    numbers = [step // _STEPS_PER_SAVE * turn + step % turn for step in steps]
    unmade = iter(dict.fromkeys(numbers))
    made: dict[int, Future[Tape]] = {}
    with ProcessPoolExecutor(plan.makers, multiprocessing.get_context("fork"), _TapeMaker.start, (examples,)) as pool:
        last_use = {number: place for place, number in enumerate(numbers)}
        for place, number in enumerate(numbers):
            while (
                len(made) < (turn if plan.reuse > 1 else 0) + 3 * plan.makers
                and (following := next(unmade, None)) is not None
            ):
                made[following] = pool.submit(_TapeMaker.make, gap, (seed, following))
            yield (made.pop(number) if last_use[number] == place else made[number]).result()
