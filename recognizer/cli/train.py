from pathlib import Path

import click

from recognizer.cli.support.bars import Bars
from recognizer.cli.support.messages import note
from recognizer.cli.support.options import PATH, check_writable, layout_option, recipe_options, worker_options
from recognizer.common.workers import open_workers
from recognizer.corpus.reading import read_corpora
from recognizer.training.data.checkpoint import remove_checkpoint
from recognizer.training.recipe import parse_setting
from recognizer.training.train import TrainingRequest, train_model


@click.command("train")
@click.argument("corpora", metavar="CORPUS...", nargs=-1, required=True, type=PATH)
@click.option("--output", required=True, type=PATH, metavar="MODEL", help="The model file to write.")
@click.option("--words", metavar="A,B,C", help="Only these become words; all other speech trains the filler.")
@layout_option
@recipe_options
@worker_options
def command(
    corpora: tuple[Path, ...],
    output: Path,
    words: str | None,
    layout: str | None,
    recipe: str | None,
    assignments: tuple[str, ...],
    seed: int,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Train a model. With no recipe, one is chosen to suit the data.

    If training is interrupted, the same command goes on from its last pass.

    \b
    Examples:
      recognizer train my-words --output my-words.model
      recognizer train digits.jsonl --recipe lpc-connected --set states=10 --output digits.model
    """
    chosen = None if words is None else [word for word in words.split(",") if word.strip()]
    request = TrainingRequest(recipe, dict(map(parse_setting, assignments)), chosen, seed)
    request.load_recipe()  # a wrong key is reported before anything else is read
    check_writable(output)
    corpus = read_corpora(corpora, layout, chosen or ())
    checkpoint = output.with_name(f"{output.name}.checkpoint")
    try:
        with open_workers(jobs, scheduler) as workers:
            model = train_model(corpus, request, workers, Bars(), checkpoint)
    except KeyboardInterrupt:
        note("Interrupted. Run the same command again to go on from the last pass.")
        raise
    model.save(output)
    remove_checkpoint(checkpoint)
    skipped = model.notes["unreadable"]
    note(
        f"Wrote {output}: {len(model.words)} words from {len(corpus) - skipped} utterances."
        + f" {skipped} could not be read." * bool(skipped)
    )
    return int(bool(skipped))
