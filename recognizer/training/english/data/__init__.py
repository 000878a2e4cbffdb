"""The speech that the English networks learn from: stored, aligned, labelled and mixed."""
