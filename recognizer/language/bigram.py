"""A small backed-off bigram over common words, in which one token stands for whatever is asked for."""

from dataclasses import dataclass

import numpy as np

# The tokens that come before the words. EDGE is the start of an utterance as a history, and its end as a successor.
EDGE, ASKED, PAUSE, UNKNOWN = TOKENS = range(4)


@dataclass(frozen=True, eq=False)
class Bigram:
    words: tuple[str, ...]
    unigram: np.ndarray  # [tokens + words] natural logs, as are the rest
    backoff: np.ndarray
    pairs: np.ndarray  # [N, 2] a history and a successor
    pair_scores: np.ndarray  # [N]

    def table(self) -> np.ndarray:
        """Gives log P(column | row) for every two tokens or words."""
        table = np.add.outer(self.backoff, self.unigram)
        table[self.pairs[:, 0], self.pairs[:, 1]] = self.pair_scores
        return table
