"""The training speech: its shards and their passes, checkpoints, and augmentation."""
