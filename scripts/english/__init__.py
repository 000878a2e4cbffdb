"""The stages that make the bundled English models. `scripts/train-english` runs them."""
