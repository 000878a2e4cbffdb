import subprocess
import sys

import numpy as np
import pytest

from recognizer import read_corpus
from recognizer.corpus.loading import load_samples
from recognizer.corpus.public import PUBLIC_CORPORA
from tests.support import DEMO, ROOT, program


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
    split = PUBLIC_CORPORA[name](tmp_path)
    assert {part: [each.path for each in split[part]] for part in split} == {
        part: [tmp_path / file] for part, file in parts.items()
    }


def test_prepare_an4(corpora, tmp_path):
    tool("prepare", "an4", corpora / "an4", "--output", tmp_path)
    assert [len(read_corpus(tmp_path / f"an4-{part}.jsonl")) for part in ("train", "test")] == [948, 130]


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
