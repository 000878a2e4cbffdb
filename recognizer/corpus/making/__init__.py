"""New corpora: derived from others, synthesized, or recorded."""
