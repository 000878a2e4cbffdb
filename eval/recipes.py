"""The recipes on their standard tasks, and AN4 beside Kaldi."""

from common import (
    Splits,
    corpora,
    load_set,
    of_speaker,
    publish,
    score_each,
    speakers,
    standard_split,
    string_errors,
    table,
    train_each,
    with_interval,
)

from recognizer import Recognizer, adapt, evaluate, train
from recognizer.evaluation.folds import fold_splits, pooled
from recognizer.model.model import Model

AN4_RECIPE = "scripts/an4.toml"


def _lexicon() -> dict[str, str]:
    return {"lexicon": str(corpora() / "an4" / "etc" / "an4.dic")}


def recipes() -> str:
    tasks: list[tuple[str, Splits, dict, list[str]]] = [
        (
            "`fsdd-train` to `fsdd-test`, `--length 1`",
            standard_split("fsdd"),
            {"length": 1},
            ["lpc-vq", "lpc-gmm", "mfcc-gmm", "mfcc-tied"],
        ),
        ("`an4-digits`, `--folds 4`", fold_splits(load_set("an4-digits"), 4), {}, ["lpc-connected", "mfcc-gmm"]),
        ("`an4-train` to `an4-test`", standard_split("an4"), {}, ["mfcc-gmm", "phones"]),
    ]
    rows = []
    for title, splits, options, names in tasks:
        for name in names:
            report = score_each(train_each(splits, name, _lexicon() if name == "phones" else None), splits, **options)
            rows.append((title, f"`{name}`", with_interval(report), string_errors(report)))
    return table(("Task", "Recipe", "Word error", "String error"), rows)


def _adapted_per_speaker(model: Model) -> str:
    test = load_set("an4-test")
    per_speaker = [of_speaker(test, name) for name in speakers(test)]
    return with_interval(
        pooled([evaluate(Recognizer(adapt(model, speech, transcripts=False)), speech) for speech in per_speaker])
    )


def an4() -> str:
    model = train(load_set("an4-train"), AN4_RECIPE, settings=_lexicon(), jobs=2)
    ours = with_interval(evaluate(Recognizer(model), load_set("an4-test"))), _adapted_per_speaker(model)
    return table(
        ("System", "Unadapted", "Adapted to each speaker, no transcripts"),
        [(f"`{AN4_RECIPE}`", *ours), ("Kaldi's recipe, as published", "9.06%", "5.95%")],
    )


def an4_digits() -> str:
    splits = fold_splits(load_set("an4-digits"), 4, extra=load_set("an4-train", "an4-test"))
    models = train_each(splits, "scripts/an4-digits.toml")
    digits = "0,1,2,3,4,5,6,7,8,9"
    reports = [score_each(models, splits, known, words=digits) for known in (False, True)]
    rows = [
        (name, with_interval(report, strings=True), with_interval(report))
        for name, report in zip(("Unknown", "Known"), reports, strict=True)
    ]
    return table(("Length", "String error", "Word error"), rows)


if __name__ == "__main__":
    publish("results.md", {"recipes": recipes, "an4": an4, "an4-digits": an4_digits})
