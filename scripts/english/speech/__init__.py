"""The training speech: stored, aligned and labelled."""
