from pathlib import Path

import click

from recognizer.cli.main import main
from recognizer.cli.support.options import PATH
from recognizer.corpus.layouts.manifest import write_manifest
from recognizer.corpus.public import PUBLIC_CORPORA


@click.command()
@click.argument("name", type=click.Choice(list(PUBLIC_CORPORA)))
@click.argument("folder", type=PATH)
@click.option("--output", required=True, type=PATH, metavar="DIR", help="Where NAME-train.jsonl and the others go.")
def prepare(name: str, folder: Path, output: Path) -> None:
    """Write manifests for a downloaded corpus, with its standard split."""
    for part, utterances in PUBLIC_CORPORA[name](folder).items():
        write_manifest(output / f"{name}-{part}.jsonl", utterances)
        print(f"{output / f'{name}-{part}.jsonl'}\t{len(utterances)} utterances")


if __name__ == "__main__":
    main(prepare)
