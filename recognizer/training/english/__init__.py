"""Training the bundled English networks. `stages.py` has the order of the work."""
