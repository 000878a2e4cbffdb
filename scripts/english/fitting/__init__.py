"""Fitting every weight and curve of the decision to the trials."""
