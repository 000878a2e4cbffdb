"""Utterances with known answers, which no network has heard: to fit the decision on, and to measure it."""
