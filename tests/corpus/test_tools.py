import subprocess
import sys

import numpy as np
import pytest
import soundfile
from listed_sets import listed_sets
from published import PUBLISHED
from standard_splits import STANDARD_SPLITS

from recognizer import RecognizerWarning, read_corpus
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from tests.support import DEMO, ROOT, make_files, program


def tool(name, *arguments, status=0):
    run = subprocess.run(
        [sys.executable, ROOT / "corpus-tools" / f"{name}.py", *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == status, run.stderr
    return run


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("fsdd", {"test": "recordings/1_ann_4.wav", "train": "recordings/1_ann_5.wav"}),
        ("audiomnist", {"train": "data/01/0_01_0.wav", "dev": "data/04/0_04_0.wav", "test": "data/05/0_05_0.wav"}),
        ("tidigits", {"train": "TRAIN/man/ae/1a.wav", "test": "TEST/man/ah/1a.wav"}),
        (
            "speech-commands",
            {"train": "up/a_nohash_0.wav", "test": "up/b_nohash_0.wav", "noise": "_background_noise_/n.wav"},
        ),
    ],
)
def test_standard_splits(name, parts, tmp_path):
    (tmp_path / "testing_list.txt").write_text("up/b_nohash_0.wav\n")
    for file in parts.values():
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).touch()
    split = STANDARD_SPLITS[name](tmp_path)
    assert {part: [each.path for each in split[part]] for part in split} == {
        part: [tmp_path / file] for part, file in parts.items()
    }


def test_prepare_an4(corpora, tmp_path):
    tool("prepare", "an4", corpora / "an4", "--output", tmp_path)
    assert [len(read_corpus(tmp_path / f"an4-{part}.jsonl")) for part in ("train", "test")] == [948, 130]
    for name in ("test-adult-strings", "dev-codes", "test-spoken-numbers"):
        built, published = (read_corpus(folder / f"{name}.jsonl") for folder in (tmp_path, corpora / "sets"))
        assert [(each.path.name, each.words, each.digits, each.value) for each in built] == [
            (each.path.name, each.words, each.digits, each.value) for each in published
        ]


def test_split_keeps_speakers_apart(toy, tmp_path):
    tool("split", toy.words, "--output", tmp_path, "--one-in", 2)
    train, test = (read_corpus(tmp_path / f"{part}.jsonl") for part in ("train", "test"))
    assert len(train) == len(test) == 24
    assert not {each.speaker for each in train} & {each.speaker for each in test}


def test_joined_strings_are_recognized_and_a_folder_is_never_overwritten(toy, toy_model, cli, tmp_path):
    tool("join", toy.words, "--output", tmp_path, "--strings", 6, "--shortest", 3, "--longest", 3)
    (report,) = cli("evaluate", tmp_path, "--model", toy_model, "--format", "json").records
    assert (report["words"], report["word_error_rate"]) == (18, 0)
    assert "isn't empty" in tool("join", toy.words, "--output", tmp_path, status=1).stderr


def test_noise_is_mixed_at_the_ratio(toy, tmp_path):
    tool("mix_noise", toy.test_words, DEMO, "--snr", 10, "--output", tmp_path)
    clean, noisy = (load_samples(read_corpus(corpus)[0], 8000) for corpus in (toy.test_words, tmp_path))
    assert 10 * np.log10(clean.var() / (noisy - clean).var()) == pytest.approx(10, abs=0.05)


def test_a_synthetic_corpus_says_that_it_is_one(tmp_path):
    program("espeak-ng")
    tool("synthesize", "--voices", 2, "--output", tmp_path, "--", "volume up", "--version")
    corpus = read_corpus(tmp_path)
    assert [each.text for each in corpus] == ["volume up", "version"] * 2
    assert all(each.speaker.startswith("synthetic-") and load_samples(each, 8000).std() > 0.01 for each in corpus)


PUBLISHED_LAYOUTS = {
    "librispeech": (
        {"dev-clean/84/1/84-1-0.flac": "", "dev-clean/84/1/84-1.trans.txt": "84-1-0 GO ON"},
        "84-1-0",
        "go on",
        "ls84",
    ),
    "speechocean": (
        {"WAVE/SPEAKER0093/000930051.WAV": "", "test/text": "000930051\tTWO SIX"},
        "000930051",
        "two six",
        "so0093",
    ),
    "common-voice": (
        {"en/clips/cv_7.mp3": "", "en/validated.tsv": "client_id\tpath\tsentence\nab\tcv_7.mp3\t\"It’s 'five'."},
        "cv_7",
        "it's five",
        "cvab",
    ),
    "heidelberg": (
        {"audio/lang-german_speaker-02_trial-1_digit-5.flac": ""},
        "lang-german_speaker-02_trial-1_digit-5",
        "fünf",
        "hd02",
    ),
    "asterisk-prompts": (
        {"digits/7.sln16": "", "core-sounds-en.txt": "; a note\ndigits/7: 7.\n"},
        "digits/7",
        "seven",
        "asterisk-en",
    ),
    "esc": ({"audio/3-151080-A-20.wav": ""}, "3-151080-A", "", "noise"),
    "blanket": ({"data/sounds/rain.ogg": ""}, "rain", "", "noise"),
    "arabic-commands": ({"dataset/one/00000021_NO_04.wav": ""}, "one/00000021_NO_04", "one", "00000021"),
    "speech-commands": ({"up/0a_nohash_0.wav": ""}, "up/0a_nohash_0", "up", "0a"),
    "fsdd": ({"recordings/1_ann_4.wav": ""}, "1_ann_4", "one", "ann"),
}


@pytest.mark.parametrize("name", PUBLISHED_LAYOUTS)
def test_a_corpus_is_read_as_its_makers_lay_it_out(name, tmp_path):
    files, *expected = PUBLISHED_LAYOUTS[name]
    found = PUBLISHED[name](make_files(tmp_path, files))
    assert [[identifier, each.text, each.speaker] for identifier, each in found] == [expected]


def test_a_list_makes_its_set_and_says_what_is_missing(tmp_path):
    lists = {
        "dev-not-digits.txt": "[esc]\na\nb\n",
        "large/dates.txt": "[esc]\na\tvalue=--03-07\n",
        "other.txt": "[an4]\na\n",
    }
    soundfile.write(tmp_path / "a.wav", np.ones(16000) / 2, 16000)
    corpora = {"esc": {"a": Utterance(tmp_path / "a.wav", ("march",))}}
    with pytest.warns(RecognizerWarning, match="1 of its 2 .* b of esc"):
        sets = dict(listed_sets(corpora, tmp_path, make_files(tmp_path / "lists", lists)))
    (small,), (large,) = sets.pop(tmp_path / "dev-not-digits.jsonl"), sets.pop(tmp_path / "large/dates.jsonl")
    assert (small.words, soundfile.info(small.path).samplerate, sets) == ((), 8000, {})
    assert (large.words, large.value, large.path) == (("march",), "--03-07", tmp_path / "a.wav")
