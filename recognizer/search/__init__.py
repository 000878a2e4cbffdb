"""From a matrix of emission scores to the best word strings."""
