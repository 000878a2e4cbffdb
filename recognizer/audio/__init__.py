"""Samples in: files, channels, resampling, endpointing and the microphone."""
