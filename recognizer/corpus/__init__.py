"""Utterances: reading corpora in any layout, and making new ones."""
