"""From samples to feature vectors.

The names in `__all__` are public, and docs/tutorial.md shows them at work. The modules here are internal.
"""

from typing import TYPE_CHECKING

from recognizer.common.exports import lazy_exports

if TYPE_CHECKING:
    from recognizer.textbook.features import codewords, lpc_cepstra, observations, train_codebook

__all__ = ["codewords", "lpc_cepstra", "observations", "train_codebook"]
__getattr__ = lazy_exports(__name__, dict.fromkeys(__all__, "textbook.features"))
