"""Where an utterance ends in a stream: by its energy, and by the words heard so far."""
