"""How typed words are said: read aloud, looked up, or guessed from their letters."""
