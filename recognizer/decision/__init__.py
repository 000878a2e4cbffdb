"""From hypotheses and their evidence to an answer with its confidence, or a reason for giving none."""
