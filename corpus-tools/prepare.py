from pathlib import Path

import click
from listed_sets import listed_sets
from published import PUBLISHED
from standard_splits import STANDARD_SPLITS

from recognizer.cli.main import main
from recognizer.cli.support.options import PATH
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.corpus.layouts.manifest import write_manifest

_NAMES = sorted({*PUBLISHED, *STANDARD_SPLITS})


@click.command(epilog=f"The corpora: {', '.join(_NAMES)}.")
@click.argument("corpora", nargs=-1, required=True, metavar="NAME FOLDER [NAME FOLDER]...")
@click.option("--output", required=True, type=PATH, metavar="DIR", help="Where the manifests go.")
def prepare(corpora: tuple[str, ...], output: Path) -> None:
    """Write manifests for downloaded corpora: their standard splits, and each of our sets that needs no others."""
    folders = dict(zip(corpora[::2], map(Path, corpora[1::2]), strict=False))
    if len(corpora) % 2 or not folders.keys() <= {*_NAMES}:
        raise UsageError(f"Give each corpus's name and then its folder. The names are: {', '.join(_NAMES)}.")
    for folder in (folder for folder in folders.values() if not folder.is_dir()):
        raise RecognizerError(f"{folder}: no such folder. Give the top folder of the download.")
    splits = [
        (output / f"{name}-{part}.jsonl", utterances)
        for name in folders.keys() & STANDARD_SPLITS.keys()
        for part, utterances in STANDARD_SPLITS[name](folders[name]).items()
    ]
    named = {name: dict(PUBLISHED[name](folders[name])) for name in folders.keys() & PUBLISHED.keys()}
    for manifest, utterances in sorted([*splits, *listed_sets(named, output)], key=lambda pair: pair[0]):
        write_manifest(manifest, utterances)
        print(f"{manifest}\t{len(utterances)} utterances")


if __name__ == "__main__":
    main(prepare)
