"""The network's training loop."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from recognizer.emissions.neural import Neural, PhoneEvidence
from recognizer.hmm.word_models import WordModels
from recognizer.training.data.passes import Run
from recognizer.training.neural.examples import Examples, Tape
from recognizer.training.neural.labelling import IGNORED
from recognizer.training.neural.optimiser import Optimiser
from recognizer.training.neural.sequence import SequenceCriterion
from recognizer.training.neural.torch_network import NetworkShape, TorchNetwork, exported_layer
from recognizer.training.recipe import NetworkPlan

_PATCH_CHANNELS = (16, 32)
# With the patches, these look 11 frames ahead: 220 ms, and half a window more.
_BLOCK_TAPS = ((-1, 0, 1), (-2, 0, 2), (-6, -3, 0), (-3, 0, 3), (-8, -4, 0), (-6, 0, 3))
_GAP_FRAMES = 8
_TAPE_FRAMES = 4096
_LEAST_STEPS_PER_EPOCH = 8
_SEQUENCE_FROM = 0.15  # of the whole run
_LABEL_SMOOTHING = 0.02
_PRIOR_TAPES = 20


def fit_network(
    run: Run, examples: Examples, hmms: WordModels, phone_ratios: np.ndarray | None, plan: NetworkPlan
) -> tuple[Neural, list[dict]]:
    torch.set_num_threads(1)  # the same sums in the same order, however many jobs there are
    torch.manual_seed(run.seed)
    shape = NetworkShape(examples.width, plan.bands, _PATCH_CHANNELS, plan.width, _BLOCK_TAPS)
    network = TorchNetwork(shape, hmms.column_count, 1 if phone_ratios is None else len(phone_ratios))
    network.log_priors.data = torch.from_numpy(_log_priors(examples, hmms.column_count, run.seed))
    optimiser = Optimiser(network, plan.learning_rate)
    criterion = SequenceCriterion(hmms, plan.boost)
    steps = max(examples.corpus_frames // _TAPE_FRAMES, _LEAST_STEPS_PER_EPOCH)
    losses = optimiser.resume(run.checkpoint, "network")
    for epoch in range(len(losses), plan.epochs):
        torch.manual_seed(run.seed + epoch + 1)
        tapes = _tapes(examples, np.random.default_rng([run.seed, epoch]), steps, run.workers.count > 1)
        total = np.zeros(2)
        for step, tape in run.progress.track(enumerate(tapes), f"Network epoch {epoch + 1}", steps):
            done = (epoch * steps + step + 1) / (plan.epochs * steps)
            total += _backpropagate(network, tape, criterion if done > _SEQUENCE_FROM else None, plan)
            optimiser.step(done)
        frame_loss, sequence_loss = total / steps
        losses.append(frame_loss)
        run.progress.note(
            f"Network epoch {epoch + 1} of {plan.epochs}: "
            f"frame loss {frame_loss:.4f}, sequence loss {sequence_loss:.4f}"
        )
        optimiser.save(run.checkpoint, "network", losses)
    history = [
        {"stage": "Network", "pass": epoch, "per_frame": round(-loss, 6)} for epoch, loss in enumerate(losses, 1)
    ]
    phones = (
        None
        if phone_ratios is None
        else PhoneEvidence(exported_layer(network.phone_output), phone_ratios, plan.phone_share)
    )
    return Neural(*network.export(), plan.acoustic_scale, phones), history


def _tapes(examples: Examples, rng: np.random.Generator, count: int, ahead: bool) -> Iterator[Tape]:
    """Yields training tapes. With `ahead`, a second core makes each tape while the one before it is learned."""
    if not ahead:
        yield from (examples.tape(_TAPE_FRAMES, _GAP_FRAMES, rng) for _ in range(count))
        return
    with ThreadPoolExecutor(1) as maker:
        pending = maker.submit(examples.tape, _TAPE_FRAMES, _GAP_FRAMES, rng)
        for _ in range(count - 1):
            tape, pending = pending.result(), maker.submit(examples.tape, _TAPE_FRAMES, _GAP_FRAMES, rng)
            yield tape
        yield pending.result()


def _backpropagate(
    network: TorchNetwork, tape: Tape, criterion: SequenceCriterion | None, plan: NetworkPlan
) -> tuple[float, float]:
    logits, phone_logits, _ = network.on_tape(tape)
    frame_loss, phone_loss = (
        cross_entropy(output, targets, ignore_index=IGNORED, reduction="sum", label_smoothing=_LABEL_SMOOTHING)
        for output, targets in zip((logits, phone_logits), torch.from_numpy(tape.labels).T, strict=True)
    )
    loss, sequence_loss = frame_loss + plan.phone_weight * phone_loss, 0.0
    if criterion is not None and plan.sequence_weight:
        scores = plan.acoustic_scale * (logits.log_softmax(dim=1) - network.log_priors)
        gradient, sequence_loss = criterion.gradient(scores.detach().numpy(), tape)
        loss = loss + plan.sequence_weight * (scores * torch.from_numpy(gradient)).sum()
    (loss / len(logits)).backward()
    return frame_loss.item() / len(logits), sequence_loss / len(logits)


def _log_priors(examples: Examples, columns: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    targets = np.concatenate([examples.tape(_TAPE_FRAMES, _GAP_FRAMES, rng).labels[:, 0] for _ in range(_PRIOR_TAPES)])
    counts = np.bincount(targets[targets != IGNORED], minlength=columns) + _LABEL_SMOOTHING * len(targets) / columns
    return np.log(counts / counts.sum()).astype(np.float32)
