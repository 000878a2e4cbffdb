"""Synthetic callers in many accents, who say what the real corpora lack."""
