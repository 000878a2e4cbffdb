"""Audio as it arrives: from a microphone, a pipe or a socket."""
