"""Whole commands on large vocabularies and long recordings, on one core."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile
from common import RATE, clips, load_set, publish, speakers, table, word_errors
from processes import run_measured

from english.words.letter_to_sound import dictionary_entries
from recognizer import Recognizer, evaluate, read_corpus
from recognizer.corpus.making.deriving import LabelledAudio, joined_strings, write_corpus
from recognizer.corpus.making.synthesis import espeak_voice
from recognizer.corpus.utterance import Utterance

COMMAND = sys.executable, "-m", "recognizer"


def sizes() -> str:
    rng, strings = np.random.default_rng(0), clips("test-adult-strings") * 3
    words = [word for word, phones in dictionary_entries(held_out=True) if 4 <= len(phones) <= 7 and word.isalpha()]
    voices = [espeak_voice(["en-us"], rng) for _ in range(3)]
    takes = [(np.pad(voice.say(word, RATE), 2400), (word,), "") for word in words[:1200:3] for voice in voices]
    count = int(np.searchsorted(np.cumsum([len(clip.samples) for clip in strings]), 119 * RATE))
    with tempfile.TemporaryDirectory() as name:
        few, many, short, long, digits = (Path(name, each) for each in ("40", "400", "11.wav", "119.wav", "digits.wav"))
        write_corpus(few, iter(takes[:120]), RATE)
        write_corpus(many, iter(takes), RATE)
        for path, seconds in ((short, 11), (long, 119)):
            soundfile.write(path, np.concatenate([samples for samples, _, _ in takes[::3]])[: seconds * RATE], RATE)
        soundfile.write(digits, np.concatenate([clip.samples for clip in strings[:count]]), RATE)
        model, typed = ("--model", f"{many}.model"), ("--words", ",".join(words[:1000]))
        work = {
            "`train`, 40 words by 3 takes": ("train", few, "--output", f"{few}.model"),
            "`train`, 400 words by 3 takes": ("train", many, "--output", f"{many}.model"),
            "`recognize` 11 s with those 400 words": ("recognize", short, *model),
            "`recognize` 119 s with them, and `--length 200`": ("recognize", long, *model, "--length", 200),
            "`recognize` 11 s with 1,000 typed words": ("recognize", short, *typed),
            "`recognize` 119 s with them": ("recognize", long, *typed),
            "`align` two minutes of digits": (
                "align",
                digits,
                "--text",
                " ".join(clip.digits for clip in strings[:count]),
            ),
        }
        rows = []
        for title, arguments in work.items():
            runs = [run_measured(*COMMAND, *arguments) for _ in range(1 if "400 words by" in title else 2)]
            rows.append((title, f"{runs[-1].seconds:.1f}", f"{runs[-1].megabytes:.0f}"))  # the first may compile
    return table(("Command", "Seconds", "Peak MB"), rows)


def _strings(takes: Sequence[Utterance], minutes: int) -> Iterator[LabelledAudio]:
    samples_left = minutes * 60 * RATE
    for string in joined_strings(takes, sys.maxsize, range(3, 9), RATE, np.random.default_rng(0)):
        yield string
        if (samples_left := samples_left - len(string[0])) <= 0:
            return


def transcribed_strings() -> str:
    takes = load_set("large/heidelberg-german")
    new_speakers = speakers(takes)[-3:]
    with tempfile.TemporaryDirectory() as name:
        training, test, model = (Path(name, each) for each in ("training", "test", "strings.model"))
        write_corpus(training, _strings([each for each in takes if each.speaker not in new_speakers], 43), RATE)
        write_corpus(test, _strings([each for each in takes if each.speaker in new_speakers], 10), RATE)
        run = run_measured(*COMMAND, "train", training, "--output", model)
        errors = word_errors(evaluate(Recognizer(model), read_corpus(test)))
    return table(("Seconds", "Peak MB", "Word error"), [(f"{run.seconds:.1f}", f"{run.megabytes:.0f}", errors)])


if __name__ == "__main__":
    publish("speed.md", {"sizes": sizes, "transcribed-strings": transcribed_strings})
