# For type checkers, which can't follow what recognizer/__init__.py does.
from recognizer.textbook.features import codewords, lpc_cepstra, observations, train_codebook

__all__ = ["codewords", "lpc_cepstra", "observations", "train_codebook"]
