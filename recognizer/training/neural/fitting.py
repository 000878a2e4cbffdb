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
from recognizer.training.neural.sequence import SequenceCriterion
from recognizer.training.neural.torch_network import TorchNetwork, exported_output
from recognizer.training.recipe import NetworkPlan

_TAPE_FRAMES = 4096
_LEAST_STEPS_PER_EPOCH = 8
_WARM_UP = 0.03  # shares of the whole run
_SEQUENCE_FROM = 0.15
_WEIGHT_DECAY = 0.05
_LABEL_SMOOTHING = 0.02
_PRIOR_TAPES = 20


def fit_network(
    run: Run, examples: Examples, hmms: WordModels, phone_ratios: np.ndarray | None, plan: NetworkPlan
) -> tuple[Neural, list[dict]]:
    torch.set_num_threads(1)  # the same sums in the same order, however many jobs there are
    torch.manual_seed(run.seed)
    network = TorchNetwork(plan.bands, plan.width, hmms.column_count, 1 if phone_ratios is None else len(phone_ratios))
    network.log_priors.data = torch.from_numpy(_log_priors(examples, hmms.column_count, run.seed))
    optimisers = _optimisers(network, plan)
    criterion = SequenceCriterion(hmms, plan.boost)
    steps = max(examples.corpus_frames // _TAPE_FRAMES, _LEAST_STEPS_PER_EPOCH)
    losses = _resume(run, network, optimisers)
    for epoch in range(len(losses), plan.epochs):
        torch.manual_seed(run.seed + epoch + 1)
        tapes = _tapes(examples, np.random.default_rng([run.seed, epoch]), steps, run.workers.count > 1)
        total = np.zeros(2)
        for step, tape in run.progress.track(enumerate(tapes), f"Network epoch {epoch + 1}", steps):
            done = (epoch * steps + step + 1) / (plan.epochs * steps)
            total += _backpropagate(network, tape, criterion if done > _SEQUENCE_FROM else None, plan)
            torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = plan.learning_rate * min(done / _WARM_UP, 1.005 - done)
                optimiser.step()
                optimiser.zero_grad()
        frame_loss, sequence_loss = total / steps
        losses.append(frame_loss)
        run.progress.note(
            f"Network epoch {epoch + 1} of {plan.epochs}: "
            f"frame loss {frame_loss:.4f}, sequence loss {sequence_loss:.4f}"
        )
        run.checkpoint.save("network", _state(network, optimisers) | {"losses": np.array(losses)})
    history = [
        {"stage": "Network", "pass": epoch, "per_frame": round(-loss, 6)} for epoch, loss in enumerate(losses, 1)
    ]
    phones = (
        None
        if phone_ratios is None
        else PhoneEvidence(exported_output(network.phone_output), phone_ratios, plan.phone_share)
    )
    return Neural(*network.export(), plan.acoustic_scale, phones), history


def _tapes(examples: Examples, rng: np.random.Generator, count: int, ahead: bool) -> Iterator[Tape]:
    """Yields training tapes. With `ahead`, a second core makes each tape while the one before it is learned."""
    if not ahead:
        yield from (examples.tape(_TAPE_FRAMES, rng) for _ in range(count))
        return
    with ThreadPoolExecutor(1) as maker:
        pending = maker.submit(examples.tape, _TAPE_FRAMES, rng)
        for _ in range(count - 1):
            tape, pending = pending.result(), maker.submit(examples.tape, _TAPE_FRAMES, rng)
            yield tape
        yield pending.result()


def _backpropagate(
    network: TorchNetwork, tape: Tape, criterion: SequenceCriterion | None, plan: NetworkPlan
) -> tuple[float, float]:
    present = torch.zeros(len(tape.features))
    for start, end, _ in tape.examples:
        present[start:end] = 1
    with torch.autocast("cpu", torch.bfloat16, enabled=_has_bfloat16()):
        logits, phone_logits = network(torch.from_numpy(tape.features), present)
    frame_loss, phone_loss = (
        cross_entropy(output, targets, ignore_index=IGNORED, reduction="sum", label_smoothing=_LABEL_SMOOTHING)
        for output, targets in zip((logits, phone_logits), torch.from_numpy(tape.labels).T, strict=True)
    )
    loss, sequence_loss = frame_loss + plan.phone_weight * phone_loss, 0.0
    if criterion is not None and plan.sequence_weight:
        scores = plan.acoustic_scale * (logits.log_softmax(dim=1) - network.log_priors)
        gradient, sequence_loss = criterion.gradient(scores.detach().numpy(), tape)
        loss = loss + plan.sequence_weight * (scores * torch.from_numpy(gradient)).sum()
    (loss / len(present)).backward()
    return frame_loss.item() / len(present), sequence_loss / len(present)


def _has_bfloat16() -> bool:
    """Says whether to use bfloat16.

    Where the processor has it, it more than doubles the speed; where it is emulated, it halves it.
    """
    capabilities: dict = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))


def _optimisers(network: TorchNetwork, plan: NetworkPlan) -> list[torch.optim.Optimizer]:
    """Makes the optimisers. Muon for the hidden matrices, since it needs far fewer steps; AdamW for the rest."""
    rest = [parameter for name, parameter in network.named_parameters() if not name.startswith("linears.")]
    return [
        torch.optim.Muon(
            network.linears.parameters(), plan.learning_rate, _WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"
        ),
        torch.optim.AdamW(rest, plan.learning_rate, betas=(0.9, 0.98), weight_decay=0.01),
    ]


def _log_priors(examples: Examples, columns: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    targets = np.concatenate([examples.tape(_TAPE_FRAMES, rng).labels[:, 0] for _ in range(_PRIOR_TAPES)])
    counts = np.bincount(targets[targets != IGNORED], minlength=columns) + _LABEL_SMOOTHING * len(targets) / columns
    return np.log(counts / counts.sum()).astype(np.float32)


def _state(network: TorchNetwork, optimisers: list[torch.optim.Optimizer]) -> dict[str, np.ndarray]:
    arrays = {f"network/{name}": tensor.numpy() for name, tensor in network.state_dict().items()}
    for place, optimiser in enumerate(optimisers):
        for index, state in optimiser.state_dict()["state"].items():
            arrays |= {f"{place}/{index}/{name}": tensor.numpy() for name, tensor in state.items()}
    return arrays


def _resume(run: Run, network: TorchNetwork, optimisers: list[torch.optim.Optimizer]) -> list[float]:
    """Restores the state after the last finished epoch, and returns the losses up to it."""
    arrays = run.checkpoint.load("network")
    if arrays is None:
        return []
    losses = arrays.pop("losses").tolist()
    weights, states = {}, [optimiser.state_dict() for optimiser in optimisers]
    for key, array in arrays.items():
        owner, *names = key.split("/")
        if owner == "network":
            weights[names[0]] = torch.tensor(array)
        else:
            states[int(owner)]["state"].setdefault(int(names[0]), {})[names[1]] = torch.tensor(array)
    network.load_state_dict(weights)
    for optimiser, state in zip(optimisers, states, strict=True):
        optimiser.load_state_dict(state)
    return losses
