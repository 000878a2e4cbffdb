"""`train` with no recipe, on few takes and on many; its rejection, its connected words, and `adapt`."""

import functools
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    ISOLATED,
    RATE,
    Splits,
    load_set,
    of_speaker,
    publish,
    score_each,
    share,
    speakers,
    standard_split,
    table,
    take_number,
    train_each,
    word_errors,
)

from recognizer import Recognizer, adapt, read_corpus, train
from recognizer.corpus.making.deriving import joined, joined_strings, write_corpus
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.folds import fold_splits

VARIANTS: dict[str, dict[str, Any]] = {
    "Default": {},
    "`--set embedding_size=large`": {"embedding_size": "large"},
    "`--set embedding=false`": {"embedding": False},
}
UNCHECKED = {"held_out_check": False}  # the check changes the rejection, and not which word is best
_GERMAN_TAKES = 5  # of each word by each speaker, as in dev-arabic


@functools.cache
def three_takes() -> Splits:
    """Gives each speaker's first three takes, and their others."""
    corpus = load_set("dev-arabic")
    return [
        ([each for each in takes if take_number(each) <= 3], [each for each in takes if take_number(each) > 3])
        for takes in (of_speaker(corpus, speaker) for speaker in speakers(corpus))
    ]


@functools.cache
def german_folds() -> Splits:
    takes: dict[tuple[str, str], list[Utterance]] = {}
    for each in load_set("large/heidelberg-german"):
        takes.setdefault((each.speaker, each.text), []).append(each)
    return fold_splits([each for same in takes.values() for each in same[:_GERMAN_TAKES]], 3)


def _errors(settings: dict[str, Any], strings: list[Utterance]) -> list[str]:
    folds, commands = fold_splits(load_set("dev-arabic"), 3), standard_split("commands")
    few, strangers = (train_each(splits, None, settings) for splits in (three_takes(), folds))
    adapted = []
    rests: list[tuple[list[Utterance], list[Utterance]]] = []
    for model, (_, test) in zip(strangers, folds, strict=True):
        for takes in (of_speaker(test, speaker) for speaker in speakers(test)):
            adapted.append(adapt(model, [each for each in takes if take_number(each) == 1]))
            rests.append(([], [each for each in takes if take_number(each) > 1]))
    reports = [
        score_each(few, three_takes(), **ISOLATED),
        score_each(few, [([], of_speaker(strings, test[0].speaker)) for _, test in three_takes()]),
        score_each(strangers, folds, **ISOLATED),
        score_each(adapted, rests, **ISOLATED),
        score_each(train_each(german_folds(), None, settings), german_folds(), **ISOLATED),
        score_each(train_each(commands, None, settings), commands, **ISOLATED),
    ]
    return list(map(word_errors, reports))


def own_words() -> str:
    later_takes = [each for _, test in three_takes() for each in test]
    made = joined_strings(later_takes, 150, range(2, 6), RATE, np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as folder:
        strings = read_corpus(write_corpus(Path(folder), made, RATE))
        columns = [_errors(settings | UNCHECKED, strings) for settings in VARIANTS.values()]
    tasks = [
        "`dev-arabic`, each speaker's takes 1 to 3, tested on 4 and 5",
        "The same models on strings joined from those test takes, any length",
        "`dev-arabic`, `--folds 3`: four speakers to two new ones",
        "The same, adapted on one take of each word",
        "`heidelberg-german`, five takes, `--folds 3`: eight speakers to four new ones",
        "`commands-train` to `commands-test`",
    ]
    return table(("Task", *VARIANTS), zip(tasks, *columns, strict=True))


def _turned_away(splits: Splits, settings: dict[str, Any]) -> list[str]:
    known = sorted({each.text for each in splits[0][0]})[::2]
    lost: list[bool] = []
    others: list[bool] = []
    noises: list[bool] = []
    for training, test in splits:
        engine = Recognizer(train([each for each in training if each.text in known], settings=settings))
        for each in test:
            (lost if each.text in known else others).append(not engine.recognize(each.path).words)
        noises += [not engine.recognize(each.path).words for each in load_set("noise-test")]
    return [share(sum(flags), len(flags)) for flags in (lost, others, noises)]


def own_rejection() -> str:
    voices = {
        "Arabic: one's own, three takes": three_takes(),
        "Arabic: new, `--folds 3`": fold_splits(load_set("dev-arabic"), 3),
        "German: new, `--folds 3`": german_folds(),
    }
    rows = [
        (voice, variant, *_turned_away(splits, settings))
        for voice, splits in voices.items()
        for variant, settings in VARIANTS.items()
    ]
    return table(("Voice", "Model", "Its own words lost", "The other words rejected", "`noise-test` rejected"), rows)


def _phrases(takes: list[Utterance], pairs: list[tuple[str, str]], folder: Path) -> list[Utterance]:
    """Joins two words of each speaker and take into one phrase, which is named as one word."""
    found, rng = {(each.speaker, take_number(each), each.text): each for each in takes}, np.random.default_rng(0)
    made = (
        (joined([found[speaker, take, word] for word in pair], RATE, rng)[0], ("_".join(pair),), speaker)
        for speaker, take in sorted({key[:2] for key in found})
        for pair in pairs
    )
    return read_corpus(write_corpus(folder, made, RATE))


def _near_phrases_rejected(splits: Splits, settings: dict[str, Any]) -> list[str]:
    words = sorted({each.text for each in splits[0][0]})
    firsts, seconds, others, lone = (words[start::5] for start in range(4))
    known = list(zip(firsts, seconds, strict=True))
    near = [*zip(firsts, others, strict=True), *zip(others, seconds, strict=True)]
    flags: tuple[list[bool], list[bool]] = [], []
    for training, test in splits:
        with tempfile.TemporaryDirectory() as folder:
            corpus = _phrases(training, known, Path(folder, "training"))
            engine = Recognizer(train(corpus + [each for each in training if each.text in lone], settings=settings))
            for name, pairs, rejected in zip(("own", "near"), (known, near), flags, strict=True):
                rejected += [
                    not engine.recognize(each.path).words for each in _phrases(test, pairs, Path(folder, name))
                ]
    return [share(sum(each), len(each)) for each in flags]


def near_phrases() -> str:
    voices = {"One's own, three takes": three_takes(), "New, `--folds 3`": fold_splits(load_set("dev-arabic"), 3)}
    rows = [
        (voice, variant, *_near_phrases_rejected(splits, settings))
        for voice, splits in voices.items()
        for variant, settings in VARIANTS.items()
    ]
    return table(("Voice", "Model", "Its own phrases lost", "Phrases with one word changed rejected"), rows)


if __name__ == "__main__":
    publish("results.md", {"own-words": own_words, "own-rejection": own_rejection, "near-phrases": near_phrases})
