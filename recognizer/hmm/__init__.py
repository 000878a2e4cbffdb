"""Hidden Markov models: arrays in, arrays out. The names in `__all__` are public, and the modules are internal."""
