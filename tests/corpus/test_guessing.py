"""A corpus is read as it was meant, and a doubtful reading names the other one."""

import gzip
import json
import os

import numpy as np
import openpyxl
import pytest
import soundfile

import recognizer
from recognizer import RecognizerError, RecognizerWarning, read_corpus
from recognizer.common.code_pages import expecting
from recognizer.common.text import read_text
from recognizer.corpus.layouts.manifest import write_manifest
from recognizer.corpus.utterance import Utterance
from tests.support import DEMO, DEMO_DIGITS, demo_samples, make_files

pytestmark = pytest.mark.filterwarnings("error::recognizer.RecognizerWarning")


def read(root, names, **options):
    files = names if isinstance(names, dict) else dict.fromkeys(names.split(), "")
    return sorted((each.text, each.speaker) for each in read_corpus(make_files(root, files), **options))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("lights/anna/1.wav fan/bob/1.wav", [("fan", "bob"), ("lights", "anna")]),
        ("unzipped/luz/1.wav unzipped/sol/1.wav __MACOSX/unzipped/luz/._1.wav", [("luz", ""), ("sol", "")]),
        ("lights/anna/1.wav lights/bob/1.wav", [("lights", "anna"), ("lights", "bob")]),
        ("luz_1.wav luz_2.wav volume_up_1.wav", [("luz", ""), ("luz", ""), ("volume up", "")]),
        ("luz1.wav sol12.wav", [("luz", ""), ("sol", "")]),
        ("210101_E_7_12.wav 210101_E_0_1.wav", [("0", "210101"), ("7", "210101")]),
        ("210101_E_7_12.wav 210102_E_0_1.wav", [("0", "210102"), ("7", "210101")]),
        ("data/anna-stop-1.wav data/bob-luz-1.wav", [("luz", "bob"), ("stop", "anna")]),
        ("anna/take-001.wav bob/take-001.wav", [("anna", ""), ("bob", "")]),
        ("train/take-001.wav test/take-001.wav", [("test", ""), ("train", "")]),
        ("a/w0-1.wav b/w1-1.wav c/w2-1.wav", [("a", ""), ("b", ""), ("c", "")]),
        ({"wav/a.wav": "", "txt/a.txt": "one"}, [("one", "")]),
        (
            {"wav/p1/a.wav": "", "wav/p2/a.wav": "", "txt/p1/a.txt": "1", "txt/p2/a.txt": "2"},
            [("1", "p1"), ("2", "p2")],
        ),
        ({"a.wav": "", "a.wav.txt": "one"}, [("one", "")]),
        ({"a.wav": "", "a.txt": "415 5297 oh"}, [("4 1 5 5 2 9 7 oh", "")]),
        ({"a.wav": "", "a.txt": "415 5297 oh\n212 5555 one"}, [("4 1 5 5 2 9 7 oh 2 1 2 5 5 5 5 one", "")]),
        ({"a.wav": "", "a.txt": "0,5\t1,25\tone\n\\\t10\t900\n1,5\t2\ttwo"}, [("one two", "")]),
        ({"a.wav": DEMO.read_bytes(), "a.txt": f"0 {len(demo_samples()[0])} four"}, [("four", "")]),
        (
            {"etc/x.fileids": "u", "etc/x.transcription": "go (u)", "etc/._x.fileids": b"\0\5\x16\7", "wav/u.wav": ""},
            [("go", "")],
        ),
    ],
    ids=str,
)
def test_clear_layouts(names, expected, tmp_path):
    assert read(tmp_path, names) == expected


@pytest.mark.parametrize(
    ("names", "expected", "other"),
    [
        ("anna/lights/1.wav bob/fan/1.wav", [("fan", "bob"), ("lights", "anna")], r"\{word\}/\*/\*"),
        ("luz/xo/1.wav sol/zu/1.wav", [("luz", "xo"), ("sol", "zu")], r"\{speaker\}/\{word\}"),
        (
            "anna/stop_1.wav anna/luz_1.wav bob/stop_1.wav",
            [("luz", "anna"), ("stop", "anna"), ("stop", "bob")],
            "layout",
        ),
        ("anna/1.wav bob/1.wav", [("anna", ""), ("bob", "")], "If they are speakers"),
        (
            "train/luz/1.wav train/sol/1.wav test/luz/1.wav test/sol/1.wav",
            [("luz", "")] * 2 + [("sol", "")] * 2,
            "test, train",
        ),
        ({"a.wav": "", "b.wav": "", "c.wav": "", "a.txt": "one"}, [("one", "")], "2 such"),
        ({"x/a.wav": "", "x/b.wav": "", "y/c.wav": "", "x/a.txt": "one"}, [("one", "x")], "--layout"),
    ],
    ids=str,
)
def test_doubtful_layouts_name_the_other_reading(names, expected, other, tmp_path):
    with pytest.warns(RecognizerWarning, match=other):
        assert read(tmp_path, names) == expected


@pytest.mark.parametrize(
    "names", ["wav/a.wav wav/b.wav", "rec_1.wav rec_2.wav", "anna_1.wav bob_1.wav", "x_E_p_1.wav y_H_q_2.wav"]
)
def test_names_that_say_too_little_are_refused(names, tmp_path):
    with pytest.raises(RecognizerError, match="--layout"):
        read(tmp_path, names)


def test_a_layout_settles_it(tmp_path, cli):
    names = "x_E_p_1.wav y_E_q_r_2.wav"
    assert read(tmp_path, names, layout="{speaker}_E_{word}_{take}.wav") == [("p", "x"), ("q r", "y")]
    assert "q r (1)" in cli("inspect", tmp_path, "--layout", "{speaker}_E_{word}_{take}").out
    with pytest.raises(RecognizerError, match="doesn't fit the layout"):
        read_corpus(tmp_path, layout="{word}-{take}")


def test_inspect_counts_a_doubt_as_a_problem(tmp_path, cli):
    make_files(tmp_path, {"anna/lights/1.wav": "", "bob/fan/1.wav": ""})
    assert cli("inspect", tmp_path, "--format", "json").records[0]["problems"][0].startswith("doubtful")


def table(tmp_path, text):
    return read_corpus(make_files(tmp_path, {"a.wav": "", "t.csv": text}) / "t.csv")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("file,text\na.wav,4085297.0", "4 0 8 5 2 9 7"),
        ("file,label\na.wav,Stop.", "stop"),
        ("file,text\na.wav,four O eight", "four oh eight"),
        ("file,text\na.wav,4o8", "4 oh 8"),
        ("file,text\na.wav,b o b one", "b o b one"),
        ("a.wav;0415", "0 4 1 5"),
        ("0415\ta", "0 4 1 5"),
        ("a.wav lights on", "lights on"),
        ("file,pin\na.wav,0415", "0 4 1 5"),
        ("Aufnahme,PIN code,speaker\na.wav,0415,x", "0 4 1 5"),
    ],
)
def test_cells_and_headers(text, said, tmp_path):
    assert [(each.path.name, each.text) for each in table(tmp_path, text)] == [("a.wav", said)]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("start_time,end_time", "1.5,2"),
        ("start_ms,duration_ms", "1500,500"),
        ("Start (s),End (s)", "1.5,2"),
        ("begin,stop", "0:01.5,0:02"),
    ],
)
def test_times_under_their_usual_names(names, cells, tmp_path):
    (utterance,) = table(tmp_path, f"file,text,{names}\na.wav,one,{cells}")
    assert (utterance.offset, utterance.duration) == (1.5, 0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,text\na.wav,1234\na.wav,415\na.wav,9876", "If it is 0415"),
        ("file,remark\na.wav,one", "'remark' is taken"),
        ("file,text,start_sample\na.wav,one,800", "start_sample"),
    ],
)
def test_doubtful_tables(text, message, tmp_path):
    with pytest.warns(RecognizerWarning, match=message):
        table(tmp_path, text)


def test_an_excel_workbook_keeps_the_zeros_that_it_shows(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["My PINs"], [], ["File", "PIN"], ["a.wav", 415], ["a.wav", "0012"]):
        workbook.active.append(row)
    workbook.active["B4"].number_format = "0000"
    workbook.save(tmp_path / "t.xlsx")
    assert [each.text for each in read_corpus(tmp_path)] == ["0 4 1 5", "0 0 1 2"]


def test_kaldis_channel_is_heard_and_survives_in_a_manifest_with_durations(tmp_path):
    samples, rate = demo_samples()
    soundfile.write(tmp_path / "a.wav", np.column_stack([samples[::-1], samples]), rate)
    make_files(tmp_path, {"wav.scp": "r a.wav", "text": f"u {DEMO_DIGITS}", "segments": "u r 0 -1 1"})
    write_manifest(tmp_path / "m.json", read_corpus(tmp_path))
    assert json.loads((tmp_path / "m.json").read_text())["duration"] == pytest.approx(len(samples) / rate)
    assert recognizer.evaluate("digits", tmp_path / "m.json").errors == 0


def test_a_manifest_names_a_file_on_another_drive_in_full(tmp_path, monkeypatch):
    def across_drives(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(os.path, "relpath", across_drives)
    write_manifest(tmp_path / "m.jsonl", [Utterance(DEMO, ("one",))])
    assert read_corpus(tmp_path / "m.jsonl")[0].path == DEMO.resolve()


SHORT_LISTS = [
    ("gbk", "开灯", "zh_CN"),
    ("cp1250", "čtyři", "cs_CZ"),
    ("cp1251", "свет", "ru_RU"),
    ("cp1254", "ışık", "tr_TR"),
]


@pytest.mark.parametrize(("encoding", "word", "language"), SHORT_LISTS)
def test_a_code_page_needs_evidence(encoding, word, language, tmp_path, monkeypatch):
    def text_of(prefix=""):
        return read_text(make_files(tmp_path, {"t": f"{prefix}\n{word}".encode(encoding)}) / "t").split("\n")[1]

    monkeypatch.setenv("LC_ALL", "en_US.UTF-8")
    with pytest.raises(RecognizerError, match=r"line 2: not UTF-8.*Save it as UTF-8"):
        text_of()
    assert text_of(f"#JSGF V1.0 {encoding};") == word
    with pytest.warns(RecognizerWarning, match="words and file names"), expecting([word]):
        assert text_of() == word
    with pytest.warns(RecognizerWarning, match="language"), monkeypatch.context() as local:
        local.setenv("LC_ALL", f"{language}.UTF-8")
        assert text_of() == word
    with pytest.warns(RecognizerWarning, match="words and file names"):
        make_files(tmp_path, {f"clips/{word}_1.wav": ""})
        assert text_of() == word


def test_text_may_be_compressed(tmp_path):
    model = b"\\data\\\n\\1-grams:\n" + b"".join(b"-1 %d\n" % digit for digit in range(10)) + b"\\end\\"
    make_files(tmp_path, {"lm.arpa.gz": gzip.compress(model), "cut.gz": gzip.compress(model)[:-12]})
    assert recognizer.recognize(DEMO, lm=tmp_path / "lm.arpa.gz").digits == DEMO_DIGITS
    with pytest.raises(RecognizerError, match="cut off"):
        read_text(tmp_path / "cut.gz")
