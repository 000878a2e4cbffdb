# For type checkers, which can't follow what recognizer/__init__.py does.
from recognizer.textbook.densities import Gaussians
from recognizer.textbook.hmm import HMM
from recognizer.textbook.words import word_hmm

__all__ = ["HMM", "Gaussians", "word_hmm"]
