from pathlib import Path

import click
import numpy as np

from recognizer import read_corpus
from recognizer.cli.main import main
from recognizer.cli.support.options import PATH, made_corpus_options
from recognizer.corpus.making.deriving import joined_strings, write_corpus


@click.command()
@click.argument("corpus", type=PATH)
@click.option("--strings", type=click.IntRange(1), default=500, show_default=True)
@click.option("--shortest", type=click.IntRange(1), default=1, show_default=True, help="Words per string.")
@click.option("--longest", type=click.IntRange(1), default=7, show_default=True)
@made_corpus_options
def join(corpus: Path, strings: int, shortest: int, longest: int, output: Path, rate: int, seed: int) -> None:
    """Join each speaker's isolated words into strings. Joined speech is easier than natural speech."""
    lengths = range(shortest, max(longest, shortest) + 1)
    print(
        write_corpus(
            output, joined_strings(read_corpus(corpus), strings, lengths, rate, np.random.default_rng(seed)), rate
        )
    )


if __name__ == "__main__":
    main(join)
