from pathlib import Path
from typing import Any

import click

from recognizer.cli.support.bars import Bars
from recognizer.cli.support.messages import note, printable, report_error
from recognizer.cli.support.options import (
    PATH,
    check_writable,
    format_option,
    layout_option,
    recipe_options,
    search_options,
    worker_options,
)
from recognizer.cli.support.results import print_json
from recognizer.common.errors import UsageError
from recognizer.common.workers import open_workers
from recognizer.corpus.reading import read_corpora
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.evaluate import Scoring, run_evaluation
from recognizer.evaluation.folds import cross_validate
from recognizer.evaluation.report import Report
from recognizer.output.tables import report_tables, summary_lines
from recognizer.recognition.recognizer import Recognizer

_MOST_SPEAKERS = 20


@click.command("evaluate")
@click.argument("corpus", type=PATH)
@format_option()
@click.option("--known-length", is_flag=True, help="Tell the search each utterance's number of words.")
@click.option(
    "--alias", "aliases", multiple=True, metavar="A=B", help="Score two words as one, as in oh=zero. Repeatable."
)
@click.option("--report", "page", type=PATH, metavar="FILE.html", help="Also write a page with the errors to play.")
@layout_option
@search_options
@click.option("--folds", type=click.IntRange(2), metavar="K", help="Train and test on K disjoint groups of speakers.")
@click.option("--also-train", multiple=True, type=PATH, metavar="CORPUS", help="More speech for the folds to train on.")
@recipe_options
@worker_options
def command(
    corpus: Path,
    output_format: str,
    known_length: bool,
    aliases: tuple[str, ...],
    page: Path | None,
    layout: str | None,
    folds: int | None,
    also_train: tuple[Path, ...],
    recipe: str | None,
    assignments: tuple[str, ...],
    seed: int,
    jobs: int,
    scheduler: str | None,
    model: str | None,
    **options: Any,
) -> int:
    """Measure word and string error rates on a corpus.

    \b
    Examples:
      recognizer evaluate test.jsonl --alias oh=zero --report errors.html
      recognizer evaluate digits.jsonl --recipe mfcc-gmm --folds 4
    """
    if folds is None and (recipe or assignments or also_train):
        raise UsageError("--recipe, --set and --also-train go with --folds K. To test a trained model, give --model.")
    if folds and model is not None:
        raise UsageError("--folds trains its own models. Leave out --model, and give --recipe if you like.")
    scoring = Scoring.of(known_length, dict(alias.partition("=")[::2] for alias in aliases))
    if page:
        check_writable(page)
    engine = None if folds else Recognizer(model, **options)
    utterances = read_corpora([corpus], layout, engine.model.words if engine else ())
    with open_workers(jobs, scheduler) as workers:
        if engine:
            report = run_evaluation(engine, utterances, scoring, workers, Bars())
        else:
            from recognizer.training.recipe import parse_setting
            from recognizer.training.train import TrainingRequest, train_model

            request = TrainingRequest(recipe, dict(map(parse_setting, assignments)), seed=seed)

            def make_recognizer(training: list[Utterance]) -> Recognizer:
                return Recognizer(train_model(training, request, workers, Bars()), **options)

            extra = read_corpora(also_train)
            report = cross_validate(utterances, folds or 0, make_recognizer, scoring, workers, Bars(), extra)
    for failure in report.failures:
        report_error(failure)
    try:
        print_json(report.to_dict()) if output_format == "json" else _print_tables(report)
    finally:  # a reader such as `head` may close the pipe, and the page is still wanted
        if page:
            from recognizer.output.page import write_page

            system = Path((recipe or "the default recipe") if folds else (model or "the default model")).name
            folder = corpus if corpus.is_dir() else corpus.parent
            write_page(report, f"{system} on {corpus.absolute().name}", folder, page)
            note(f"Wrote {page}.")
    return int(bool(report.failed))


def _print_tables(report: Report) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False)
    for place, (title, header, rows) in enumerate(report_tables(report, _MOST_SPEAKERS)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for column, name in enumerate(header):
            table.add_column(name, justify="right" if column and name != "Heard" else "left", overflow="fold")
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console.print(Text("\n" * bool(place) + title, "bold"), table)
    console.print("", *summary_lines(report), sep="\n")
