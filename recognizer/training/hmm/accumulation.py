"""One pass over a shard: align its speech with the transcripts, and add up statistics (Rabiner V-B)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from recognizer.emissions.protocol import Statistics, TrainableEmission
from recognizer.hmm.forward_backward import Posteriors, forward_backward, hard_posteriors
from recognizer.hmm.graph import Graph
from recognizer.hmm.viterbi import StatePath, viterbi
from recognizer.hmm.word_models import Bank, WordModels
from recognizer.search.compiling import compile_transcript
from recognizer.training.data.shards import Batch, Shard
from recognizer.training.hmm.flat_start import uniform_path


class Trellis(NamedTuple):
    """A batch with its transcript's graph, scored on just the columns that the graph uses."""

    batch: Batch
    hmms: WordModels
    graph: Graph
    columns: np.ndarray
    bank: Bank  # its `column` counts within `columns`
    scores: np.ndarray

    def best_paths(self) -> list[StatePath]:
        return [viterbi(self.scores[rows], self.bank, self.graph) for _, rows in self.batch.takes()]


def trellises(shard: Shard, hmms: WordModels, aligner: TrainableEmission) -> Iterator[Trellis]:
    bank = hmms.bank
    owners = np.repeat(np.arange(len(hmms.models)), np.diff(bank.first_state))
    for batch in shard.batches():
        graph = compile_transcript(batch.transcript, hmms)
        in_graph = np.zeros(len(hmms.models), bool)
        in_graph[graph.model] = True
        used = np.bincount(bank.column[in_graph[owners]], minlength=hmms.column_count) > 0
        columns = np.flatnonzero(used)
        local_bank = bank._replace(column=(np.cumsum(used) - 1)[bank.column])
        yield Trellis(batch, hmms, graph, columns, local_bank, aligner.scores(batch.features, columns))


def evenly(trellis: Trellis) -> Posteriors:
    batch = trellis.batch
    paths = [uniform_path(batch.transcript, batch.speech[rows], trellis.hmms, number) for number, rows in batch.takes()]
    return hard_posteriors(trellis.scores, trellis.bank, paths)


def by_best_path(trellis: Trellis) -> Posteriors:
    return hard_posteriors(trellis.scores, trellis.bank, trellis.best_paths())


def by_all_paths(trellis: Trellis) -> Posteriors:
    return forward_backward(trellis.scores, trellis.batch.bounds, trellis.bank, trellis.graph)


def accumulate(
    shard: Shard,
    hmms: WordModels,
    aligner: TrainableEmission,
    segment: Callable[[Trellis], Posteriors],
    learner: TrainableEmission | None = None,
    part: tuple[int, int] | None = None,
) -> Statistics:
    """Gathers statistics for `learner`, by default the aligner itself.

    `part` (k, n) takes every n-th take from the k-th.
    """
    statistics = Statistics()
    for trellis in trellises(shard, hmms, aligner):
        batch, posteriors = trellis.batch, segment(trellis)
        lengths, fits = np.diff(batch.bounds), posteriors.likelihoods > -np.inf
        occupancy = posteriors.occupancy
        if part is not None:
            occupancy *= np.repeat(np.array(batch.numbers) % part[1] == part[0], lengths)[:, None]
        hard = segment is not by_all_paths
        (learner or aligner).accumulate(statistics, batch.features, occupancy, trellis.columns, hard)
        statistics.add("states", posteriors.state_counts)
        statistics.add("arcs", posteriors.arc_counts)
        statistics.add("likelihood", posteriors.likelihoods[fits].sum())
        statistics.add("frames", lengths[fits].sum())
    return statistics
