"""Observation densities: each kind turns features [T, D] into log-likelihoods [T, columns]."""
