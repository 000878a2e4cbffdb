"""Topologies, graphs and the trellis algorithms: arrays in, arrays out."""
