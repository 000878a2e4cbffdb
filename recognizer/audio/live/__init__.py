"""Audio as it arrives: the microphone, and cutting a stream at its pauses."""
