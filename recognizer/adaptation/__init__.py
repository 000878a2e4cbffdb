"""Fitting a trained model to a speaker or a room."""
