"""Checking a new model on speech that further trainings leave out."""
