from pathlib import Path

import click
import numpy as np

from recognizer.cli.main import main
from recognizer.cli.support.options import made_corpus_options
from recognizer.corpus.making.deriving import write_corpus
from recognizer.corpus.making.synthesis import ENGLISH_ACCENTS, espeak_voice
from recognizer.language.transcripts import label_words


@click.command()
@click.argument("words", metavar="WORD...", nargs=-1, required=True)
@click.option("--voices", type=click.IntRange(1), default=20, show_default=True)
@click.option("--language", help="One of `espeak-ng --voices`; several English accents by default.")
@made_corpus_options
def synthesize(words: tuple[str, ...], voices: int, language: str | None, output: Path, rate: int, seed: int) -> None:
    """Make a starter corpus with espeak-ng. A model trained on it alone does poorly on real voices."""
    rng = np.random.default_rng(seed)
    speakers = [espeak_voice([language] if language else ENGLISH_ACCENTS, rng) for _ in range(voices)]
    made = ((voice.say(word, rate), label_words(word), voice.name) for voice in speakers for word in words)
    print(write_corpus(output, made, rate))


if __name__ == "__main__":
    main(synthesize)
