"""Arithmetic on whole vector registers, for the few loops in which recognition spends most of its time."""
