from pathlib import Path

import click
import numpy as np

from recognizer import read_corpus
from recognizer.cli.main import main
from recognizer.cli.support.options import PATH, made_corpus_options
from recognizer.corpus.making.deriving import in_noise, write_corpus
from recognizer.corpus.reading import read_any_audio


@click.command()
@click.argument("corpus", type=PATH)
@click.argument("noise", type=PATH)
@click.option("--snr", required=True, type=click.FloatRange(-60, 120), metavar="DB", help="The signal-to-noise ratio.")
@made_corpus_options
def mix_noise(corpus: Path, noise: Path, snr: float, output: Path, rate: int, seed: int) -> None:
    """Mix NOISE (a corpus, a folder or one file) into every utterance of CORPUS."""
    made = in_noise(read_corpus(corpus), read_any_audio(noise), snr, rate, np.random.default_rng(seed))
    print(write_corpus(output, made, rate))


if __name__ == "__main__":
    main(mix_noise)
