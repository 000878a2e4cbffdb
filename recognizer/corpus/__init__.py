"""Utterances, and one reader per corpus layout."""
