"""Estimating HMMs and their densities."""
