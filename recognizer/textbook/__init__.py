"""The public `recognizer.hmm` and `recognizer.features`: the kernels in the paper's own terms, for learning from."""
