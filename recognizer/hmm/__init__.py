"""Hidden Markov models: arrays in, arrays out.

The names in `__all__` are public, and docs/tutorial.md shows them at work. The modules here are internal.
"""

from typing import TYPE_CHECKING

from recognizer.common.exports import lazy_exports

if TYPE_CHECKING:
    from recognizer.textbook.densities import Gaussians
    from recognizer.textbook.hmm import HMM
    from recognizer.textbook.words import word_hmm

__all__ = ["HMM", "Gaussians", "word_hmm"]
__getattr__ = lazy_exports(
    __name__, {"HMM": "textbook.hmm", "Gaussians": "textbook.densities", "word_hmm": "textbook.words"}
)
