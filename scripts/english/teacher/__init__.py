"""The large network, which hears through Whisper and labels the speech for the small one."""
