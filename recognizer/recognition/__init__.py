"""The Recognizer: its options, one utterance, long recordings, streams and alignment."""
