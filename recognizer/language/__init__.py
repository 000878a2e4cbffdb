"""What may be said: numbers, patterns, checks, grammars and pronunciations. It knows no audio."""
