"""From samples to feature vectors. The names in `__all__` are public, and the modules are internal."""
