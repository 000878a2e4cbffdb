"""`train` with no recipe, on few takes and on many; its rejection, its connected words, and `adapt`."""

import functools
import tempfile
import time
from pathlib import Path

import numpy as np
from common import (
    ISOLATED,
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
    with_interval,
)

from recognizer import Recognizer, adapt, evaluate, read_corpus, train
from recognizer.corpus.making.deriving import joined_strings, write_corpus
from recognizer.corpus.making.synthesis import espeak_voice
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.folds import fold_splits, pooled
from recognizer.language.digits import DIGIT_NAMES

VARIANTS = {"Default": {}, "`--set embedding=false`": {"embedding": False}}
GERMAN = (
    "an aus hoch runter links rechts stopp weiter zurück lauter leiser heller dunkler licht tür fenster küche bad "
    "garten keller radio musik pause hilfe ja nein wärmer kälter öffnen schließen morgen abend "
    "wecker uhr telefon lampe heizung wasser strom danke"
)


@functools.cache
def three_takes() -> Splits:
    training, test = load_set("fsdd-train"), load_set("fsdd-test")
    return [
        ([each for each in of_speaker(training, name) if take_number(each) <= 7], of_speaker(test, name))
        for name in speakers(test)
    ]


def own_words() -> str:
    # A fifth of FSDD's takes is plenty for five speakers, and keeps this run short.
    left_out = [
        ([each for each in training if take_number(each) < 15], test)
        for training, test in fold_splits(load_set("fsdd-train", "fsdd-test"), 6)
    ]
    columns = []
    with tempfile.TemporaryDirectory() as folder:
        strings = read_corpus(
            write_corpus(
                Path(folder),
                joined_strings(load_set("fsdd-test"), 120, range(2, 6), 8000, np.random.default_rng(0)),
                8000,
            )
        )
        for settings in VARIANTS.values():
            few, strangers = train_each(three_takes(), None, settings), train_each(left_out, None, settings)
            takes = [[each for each in test if take_number(each) in (5, 6)] for _, test in left_out]
            rest = [
                (own, [each for each in test if each not in own])
                for own, (_, test) in zip(takes, left_out, strict=True)
            ]
            commands = standard_split("commands")
            reports = [
                score_each(few, three_takes(), **ISOLATED),
                score_each(few, [([], of_speaker(strings, test[0].speaker)) for _, test in three_takes()]),
                score_each(train_each(commands, None, settings), commands, **ISOLATED),
                score_each(strangers, rest, **ISOLATED),
                score_each([adapt(model, own) for model, own in zip(strangers, takes, strict=True)], rest, **ISOLATED),
            ]
            columns.append(map(with_interval, reports))
    tasks = [
        "FSDD, each speaker's takes 5 to 7, tested on their `fsdd-test`",
        "The same models on strings joined from those test takes, any length",
        "`commands-train` to `commands-test`",
        "FSDD, each speaker left out (trained on the others' takes 0 to 14)",
        "The same, adapted on two takes of each digit",
    ]
    return table(("Task", *VARIANTS), zip(tasks, *columns, strict=True))


def _turned_away(engine: Recognizer, corpus: list[Utterance]) -> list[bool]:
    return [not engine.recognize(utterance.path).words for utterance in corpus]


def own_rejection() -> str:
    rows = []
    for variant, settings in VARIANTS.items():
        kept, others, noises = [], [], []
        for training, test in three_takes():
            for words in (DIGIT_NAMES[:5], DIGIT_NAMES[5:]):
                engine = Recognizer(train([each for each in training if each.text in words], settings=settings))
                kept.append(evaluate(engine, [each for each in test if each.text in words]))
                others += _turned_away(engine, [each for each in test if each.text not in words])
                noises += _turned_away(engine, load_set("noise-test"))
        own = pooled(kept)
        rows.append(
            (
                variant,
                share(own.utterances - own.wrong_utterances, own.utterances),
                *(share(sum(flags), len(flags)) for flags in (others, noises)),
            )
        )
    return table(("Model", "Own words heard rightly", "Other digits turned away", "`noise-test` turned away"), rows)


def own_time() -> str:
    rng = np.random.default_rng(0)
    voices = [espeak_voice(["de"], rng) for _ in range(3)]
    with tempfile.TemporaryDirectory() as folder:
        made = ((np.pad(voice.say(word, 16000), 2400), (word,), "") for voice in voices for word in GERMAN.split())
        corpus = read_corpus(write_corpus(Path(folder), made, 16000))
        train(corpus[:4])  # compiles the kernels
        started = time.perf_counter()
        train(corpus)
    return f"Training on 40 synthetic German words by 3 takes took {time.perf_counter() - started:.1f} s on one core."


if __name__ == "__main__":
    publish("results.md", {"own-words": own_words, "own-rejection": own_rejection, "own-time": own_time})
