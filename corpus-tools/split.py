from pathlib import Path

import click

from recognizer import read_corpus
from recognizer.cli.main import main
from recognizer.cli.support.options import PATH
from recognizer.corpus.layouts.manifest import write_manifest
from recognizer.evaluation.folds import fold_splits


@click.command()
@click.argument("corpus", type=PATH)
@click.option("--output", required=True, type=PATH, metavar="DIR", help="Where train.jsonl and test.jsonl go.")
@click.option("--one-in", default=5, show_default=True, help="Every so many speakers, one is held out.")
def split(corpus: Path, output: Path, one_in: int) -> None:
    """Split a corpus so that no speaker is in both parts."""
    for part, utterances in zip(("train", "test"), fold_splits(read_corpus(corpus), one_in)[0], strict=True):
        write_manifest(output / f"{part}.jsonl", utterances)
        print(f"{output / f'{part}.jsonl'}\t{len(utterances)} utterances")


if __name__ == "__main__":
    main(split)
