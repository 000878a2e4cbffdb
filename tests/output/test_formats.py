import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from praatio import textgrid

from recognizer import read_corpus
from recognizer.output import formats
from tests.support import DEMO, make_files, program


def sclite_totals(*arguments):
    output = subprocess.run(
        [program("sctk"), "sclite", *map(str, arguments), "-o", "rsum", "stdout"],
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    _, words, _, *errors = map(int, re.findall(r"\d+", re.search(r"\| *Sum .*", output)[0])[:6])
    return [words, *errors]


@pytest.mark.parametrize("kind", ["trn", "ctm"])
def test_sclite_accepts_real_output_and_counts_as_we_do(kind, corpora, cli, tmp_path):
    manifest, model = corpora / "sets/dev-child-strings.jsonl", ("--model", "digits-lpc")
    corpus = read_corpus(manifest)[::-1]  # out of order, which sclite doesn't take in a ctm file
    (tmp_path / "hyp").write_text(cli("recognize", *(each.path for each in corpus), *model, "--format", kind).out)
    lines = [
        f"{each.text} ({each.path.stem})" if kind == "trn" else f"{each.path.stem} 1 {each.speaker} 0 99 {each.text}"
        for each in sorted(corpus, key=lambda each: each.path.stem)
    ]
    (tmp_path / "ref").write_text("\n".join(lines) + "\n")
    options = (
        ("trn", "-h", tmp_path / "hyp", "trn", "-i", "wsj") if kind == "trn" else ("stm", "-h", tmp_path / "hyp", "ctm")
    )
    words, *errors = sclite_totals("-r", tmp_path / "ref", *options)
    (report,) = cli("evaluate", manifest, *model, "--format", "json").records
    ours = [report[name] for name in ("substitutions", "deletions", "insertions")]
    assert words == report["words"]
    assert sum(errors) == sum(ours) > 0  # equally cheap alignments may divide the errors differently
    assert errors[1] - errors[2] == ours[1] - ours[2]


def test_ids_are_safe_and_distinct():
    assert formats.utterance_ids(["a/x.wav", "b/x.wav", "b/x.wav", "take (2).wav", "-"]) == [
        "a-x",
        "b-x",
        "b-x-2",
        "take_2_",
        "stdin",
    ]


def test_praatio_opens_a_textgrid(tmp_path):
    (tmp_path / "a.TextGrid").write_text(
        formats.textgrid({"words": [(0.5, 1, 'say "é"'), (1, 1.5, "b")]}, 2), encoding="utf-8"
    )
    tier = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), includeEmptyIntervals=True).getTier("words")
    assert list(map(tuple, tier.entries)) == [(0, 0.5, ""), (0.5, 1, 'say "é"'), (1, 1.5, "b"), (1.5, 2, "")]


def test_in_a_browser_markup_stays_text_and_the_audio_is_embedded(cli, tmp_path):
    name = "<img src=x onerror=alert(1)>.wav"
    shutil.copy(DEMO, tmp_path / name)
    record = {"audio_filepath": name, "text": "four <script>document.title=1</script>", "speaker": "<b>ann</b>"}
    (tmp_path / "m.jsonl").write_text(json.dumps(record))
    assert cli("evaluate", tmp_path / "m.jsonl", "--report", tmp_path / "r.html").status == 0
    flags = ["headless", "dump-dom", "no-first-run", "disable-background-networking", "disable-component-update"]
    flags += ["disable-gpu", "disable-quic", "disable-sync"]
    flags += [f"user-data-dir={tmp_path / 'profile'}"] + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [program("chromium"), *(f"--{flag}" for flag in flags), (tmp_path / "r.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert not re.search(r"<(script|img|b)\b|https?:", page)
    assert "&lt;b&gt;ann" in page
    assert "&lt;img src=x" in page
    assert 'src="data:audio/wav;base64,UklGR' in page


def test_nists_validator_takes_the_ctm_of_a_folder_per_speaker(cli, tmp_path):
    for name in ("zoe/1.wav", "zoe/b.x.wav", "Anna/1.wav", "Anna/número 2.wav", "Anna/語.wav"):
        make_files(tmp_path, {f"calls/{name}": DEMO.read_bytes()})
    (tmp_path / "hyp.ctm").write_text(cli("recognize", tmp_path / "calls", "--format", "ctm").out)
    subprocess.run([program("sctk"), "ctmValidator", "-i", tmp_path / "hyp.ctm"], check=True)
    ids = [line.split()[0] for line in (tmp_path / "hyp.ctm").read_text().splitlines()]
    assert (ids, len(set(ids))) == (sorted(ids), 5)


def test_a_confusion_is_listed_under_what_was_said_and_what_was_heard(cli, tmp_path):
    make_files(tmp_path, {"a.wav": DEMO.read_bytes(), "m.csv": "file,text\na.wav,4085291"})
    header, _, row = cli("evaluate", tmp_path / "m.csv").out.partition("Commonest confusions\n")[2].splitlines()[:3]
    assert dict(zip(header.split(), row.split(), strict=True)) == {"Said": "one", "Heard": "seven", "Times": "1"}


def test_the_report_is_written_although_nobody_reads_the_tables(tmp_path):
    make_files(tmp_path, {"a.wav": DEMO.read_bytes(), "m.csv": "file,text\na.wav,4085291"})
    command = [sys.executable, "-m", "recognizer", "evaluate", tmp_path / "m.csv", "--report", tmp_path / "r.html"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert "Wrong utterances" in (tmp_path / "r.html").read_text()


def test_the_report_begins_with_the_errors_and_gives_away_no_path(cli, tmp_path):
    make_files(tmp_path, {"a.wav": DEMO.read_bytes(), "m.csv": "file,text\na.wav,4085291\ngone.wav,1"})
    cli("evaluate", tmp_path / "m.csv", "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert page.index("Wrong utterances") < page.index("By length")
    assert re.findall(r'scope="col">(\w+)', page) == ["oh", "one", "two", "four", "five", "seven", "eight", "nine"]
    assert "gone.wav" in page
    assert str(tmp_path) not in page
