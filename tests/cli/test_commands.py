import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
import soundfile
from praatio import textgrid

import recognizer
from recognizer.cli.main import COMMANDS, run
from tests.support import COMMAND, DEMO, DEMO_DIGITS, program


def test_one_file_prints_its_digits_and_nothing_else(cli):
    assert cli("recognize", DEMO) == (0, f"{DEMO_DIGITS}\n", "")
    assert (
        cli("recognize", DEMO, "--model", "digits-lpc", "--pattern", "###-####", "--decoder", "token-passing").out
        == "408-5297\n"
    )


def test_hearing_nothing_is_a_result_and_is_explained(cli, tmp_path, rng):
    soundfile.write(hiss := tmp_path / "hiss.wav", rng.normal(0, 0.001, 8000), 8000)
    assert cli("recognize", hiss) == (0, "\n", f"{hiss}: no result: none of the words listened for was heard.\n")
    assert cli("recognize", hiss, "--format", "json").err == ""


def test_standard_input():
    piped = subprocess.run([*COMMAND, "recognize", "-"], input=DEMO.read_bytes(), capture_output=True, check=True)
    assert piped.stdout.split() == [DEMO_DIGITS.encode()]


def test_a_batch_goes_on_past_a_bad_file_and_keeps_its_order(cli, tmp_path):
    shutil.copy(DEMO, tmp_path / "b.wav")
    (tmp_path / "a.wav").touch()
    assert cli("recognize", tmp_path)[:2] == (1, f"{tmp_path / 'b.wav'}\t{DEMO_DIGITS}\n")
    bad, good, missing = cli("recognize", tmp_path, "nowhere.wav", "--format", "json", "--nbest", 2).records
    assert set(bad) == set(missing) == {"file", "error"}
    assert list(good) == ["file", "text", "digits", "value", "confidence", "words", "alternatives"]
    assert list(good["words"][0]) == ["word", "start", "end", "confidence"]
    assert [list(other) for other in good["alternatives"]] == [["text", "digits", "value", "confidence"]]


def test_textgrids_for_a_batch(cli, tmp_path):
    assert cli("recognize", DEMO, DEMO, "--format", "textgrid", "--output", tmp_path).status == 0
    assert [len(textgrid.openTextgrid(str(path), False).getTier("words").entries) for path in tmp_path.iterdir()] == [
        7,
        7,
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["recognize"], 2, "AUDIO"),
        (["recognise", DEMO], 2, "recognise"),
        (["recognize", DEMO, "--length", "0"], 2, "length"),
        (["recognize", DEMO, "--model", "digits", "--words", "sevn"], 2, "seven"),
        (["recognize", DEMO, "--model", "nope"], 1, "digits-lpc"),
        (["recognize", DEMO, "--model", DEMO], 1, "not a recognizer model"),
        (["recognize", DEMO, "--grammar", "nope.gram"], 1, "nope.gram"),
        (["train", "nowhere", "--output", "m", "--set", "stats=1"], 2, "stats"),
        (["train", "nowhere", "--output", "m", "--recipe", "best"], 2, "lpc-vq"),
        (["train", "nowhere", "--output", "."], 1, "is a folder"),
        (["train", "nowhere", "--output", "m"], 1, "nowhere"),
        (["evaluate", "nowhere", "--recipe", "lpc-vq"], 2, "--folds"),
        (["evaluate", "nowhere", "--alias", "oh"], 2, "oh=zero"),
        (["align", DEMO, "--text", "hello"], 2, "hello"),
        (["align", DEMO, "--text", "1" * 200], 1, "too short"),
        (["record", " ", "--output", "x"], 2, "label"),
    ],
    ids=lambda value: " ".join(map(str, value))[:40] if isinstance(value, list) else "",
)
def test_an_error_is_one_line_with_the_right_status(cli, arguments, status, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out, len(outcome.err.splitlines())) == (status, "", 1)
    assert message in outcome.err


def test_train_then_evaluate(cli, toy, tmp_path):
    trained = cli("train", toy.words, "--recipe", "lpc-gmm", "--set", "states=5", "--output", tmp_path / "m.model")
    assert (trained.status, trained.out) == (0, "")
    assert "Baum-Welch pass 1: log likelihood" in trained.err
    assert [path.name for path in tmp_path.iterdir()] == ["m.model"]
    (report,) = cli(
        "evaluate", toy.test_strings, "--model", tmp_path / "m.model", "--known-length", "--format", "json"
    ).records
    assert (report["utterances"], report["insertions"], report["deletions"], report["failed"]) == (12, 0, 0, 0)
    assert 0 < report["decode_seconds"] < report["audio_seconds"]
    assert "By speaker" in cli("evaluate", toy.test_strings, "--model", tmp_path / "m.model").out


def test_folds(cli, toy):
    (report,) = cli(
        "evaluate",
        toy.strings,
        "--recipe",
        "lpc-connected",
        "--folds",
        2,
        "--also-train",
        toy.words,
        "--format",
        "json",
    ).records
    assert (report["utterances"], len(report["speakers"])) == (40, 4)
    assert report["word_error_rate"] < 0.1
    assert cli("evaluate", toy.strings, "--folds", 5).status == 2


def test_evaluate_counts_failures_and_names_unknown_words(cli, tmp_path):
    (tmp_path / "m.csv").write_text(f"file,text,speaker\n{DEMO},408-5297 please,[bold]\x1b[2J\nmissing.wav,1,b\n")
    outcome = cli("evaluate", tmp_path / "m.csv", "--format", "json")
    (report,) = outcome.records
    assert (outcome.status, report["failed"], report["words"], report["deletions"], report["substitutions"]) == (
        1,
        1,
        8,
        1,
        0,
    )
    assert "outside the model's vocabulary" in outcome.err
    assert "missing.wav" in outcome.err
    assert "[bold]\\x1b[2J" in cli("evaluate", tmp_path / "m.csv").out


def test_align_gives_states_that_tile_each_word(cli):
    (alignment,) = cli("align", DEMO, "--text", DEMO_DIGITS, "--format", "json").records
    assert alignment["text"] == "four oh eight five two nine seven"
    for word in alignment["words"]:
        assert [word["start"], *(state["end"] for state in word["states"])] == [
            *(state["start"] for state in word["states"]),
            word["end"],
        ]
    assert cli("align", DEMO, "--text", DEMO_DIGITS, "--format", "textgrid").out.count("IntervalTier") == 2


def test_inspect_plots_the_words_where_they_were_recognized(cli, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("recognizer.output.plots.plot_alignment", lambda *arguments: drawn.append(arguments[2]))
    cli("inspect", DEMO, "--plot", tmp_path / "demo.png")
    ends = [word.end for word in recognizer.recognize(DEMO).words]
    assert [word.end for word in drawn[0].words] == pytest.approx(ends, abs=0.05)


def test_inspect_lists_a_corpuss_problems(cli, toy, tmp_path):
    import soundfile

    samples, rate = soundfile.read(DEMO)
    soundfile.write(tmp_path / "loud.wav", (samples * 20).clip(-1, 1), rate)
    (tmp_path / "m.csv").write_text(f"file,text\n{DEMO},one\n{DEMO},one\nloud.wav,one\ngone.wav,two\n")
    (summary,) = cli("inspect", tmp_path / "m.csv", "--format", "json").records
    assert [problem.split()[0] for problem in summary["problems"]] == ["duplicate:", "clipping:", "missing:", "rare"]
    (summary,) = cli("inspect", toy.words, "--format", "json").records
    assert (summary["words"], summary["speakers"], summary["problems"]) == (48, 4, [])


@pytest.mark.parametrize("subject", ["audio", "model", "corpus"])
def test_inspect_plots(subject, cli, toy, tmp_path):
    outcome = cli(
        "inspect", {"audio": DEMO, "model": "digits-lpc", "corpus": toy.words}[subject], "--plot", tmp_path / "p.png"
    )
    assert outcome.status == 0
    assert ("red" if subject == "corpus" else "seven") in outcome.out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(cli, name):
    assert "Example" in cli(name, "--help").out


def test_version_and_completion(cli):
    assert cli("--version").out == f"recognizer {recognizer.__version__}\n"
    subprocess.run([program("bash"), "-n"], input=cli("completion", "bash").out, text=True, check=True)
    asked = {"_RECOGNIZER_COMPLETE": "bash_complete", "COMP_WORDS": "recognizer recognize --pat", "COMP_CWORD": "2"}
    assert (
        "--pattern"
        in subprocess.run(COMMAND, env=os.environ | asked, capture_output=True, text=True, check=True).stdout
    )


def test_align_warns_of_the_wrong_text(cli):
    right, wrong = (cli("align", DEMO, "--text", text, "--format", "json") for text in (DEMO_DIGITS, "4083297"))
    assert (right.err, right.records[0]["mismatch"]) == ("", 0)
    assert "fits poorly" in wrong.err
    assert wrong.records[0]["score"] < right.records[0]["score"]


def test_on_windows_wildcards_are_expanded(monkeypatch, capsys):
    monkeypatch.setattr("click.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["recognizer", "recognize", str(DEMO.with_stem("dem*"))])
    assert (run(None), capsys.readouterr().out) == (0, f"{DEMO_DIGITS}\n")
