"""The words of the English models: their HMMs, pronunciations and rivals."""
