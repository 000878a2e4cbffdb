"""Samples to one feature vector per frame."""
