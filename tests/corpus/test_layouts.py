import json
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recognizer import RecognizerError, RecognizerWarning, read_corpus
from recognizer.common.text import normalise_word, read_text
from recognizer.corpus.layouts.manifest import write_manifest
from recognizer.corpus.layouts.word_folders import folder_name
from recognizer.language.pronouncing.lexicon import read_lexicon
from recognizer.language.transcripts import tokenise
from tests.support import make_files


def listed(path):
    return [(each.path.name, each.text, each.speaker) for each in read_corpus(path) if each.path.exists()]


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("4 1 2", "4 1 2"),
        ("(012) 412-268", "0 1 2 4 1 2 2 6 8"),
        ("Four, one,two.", "four one two"),
        ("four-one", "four one"),
        ("<s> DON'T  re-do </s>", "don't re-do"),
        ("٤١ ４", "4 1 4"),
        (unicodedata.normalize("NFD", "¿Número?"), "número"),
        ("बत्ती। 電気、消して", "बत्ती 電気 消して"),
        (" - ", ""),
    ],
)
def test_transcripts_as_people_type_them(text, tokens):
    assert tokenise(text) == tuple(tokens.split())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_table_as_a_spreadsheet_saves_it(encoding, delimiter, tmp_path):
    rows = [
        "My corpus",
        "",
        "File Name|Sentence|client_id",
        "Clips\\A.WAV|007|ann",
        "||",
        'clips\\b.wav|"Свет, Número"|bo',
        "",
    ]
    make_files(
        tmp_path,
        {"clips/a.wav": "", "clips/b.wav": "", "list.csv": "\r\n".join(rows).replace("|", delimiter).encode(encoding)},
    )
    assert listed(tmp_path / "list.csv") == [("a.wav", "0 0 7", "ann"), ("b.wav", "свет número", "bo")]


def test_accents_that_the_latin_code_pages_agree_on_are_read_with_a_warning(tmp_path):
    make_files(tmp_path, {"a.txt": "número “café”".encode("cp1252")})
    with pytest.warns(RecognizerWarning, match="not UTF-8"):
        assert read_text(tmp_path / "a.txt") == "número “café”"


def test_a_manifest_keeps_offsets_and_survives_a_round_trip(tmp_path):
    lines = [
        {"audio_filepath": "a.wav", "text": "One", "duration": 9, "speaker": 7},
        {"audio_filepath": "C:\\data\\a.wav", "text": "", "offset": 1.5, "duration": 2},
        {"path": "a", "label": "Volume Up"},
    ]
    corpus = read_corpus(make_files(tmp_path, {"a.wav": "", "m.jsonl": "\n\n".join(map(json.dumps, lines))}))
    assert [(each.words, each.offset, each.duration) for each in corpus] == [
        (("one",), 0, None),
        ((), 1.5, 2),
        (("volume up",), 0, None),
    ]
    assert {each.path for each in corpus} == {tmp_path / "a.wav"}
    write_manifest(tmp_path / "copy.jsonl", corpus)
    assert read_corpus(tmp_path / "copy.jsonl") == corpus


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            {"Stop/ann_1.wav": "", "a%2Fb/x.flac": "", "_background_noise_/n.wav": "", "Stop/._ann_1.wav": ""},
            [("ann_1.wav", "stop", "ann"), ("n.wav", "", ""), ("x.flac", "a/b", "")],
        ),
        (
            {"a.wav": "", "a.txt": "4111 1111", "b.wav": "", "b.lab": "0 2100000 sil\n2100000 5000000 two"},
            [("a.wav", "4 1 1 1 1 1 1 1", ""), ("b.wav", "two", "")],
        ),
        (
            {"7_jackson_3.wav": "", "0_theo_0.wav": ""},
            [("0_theo_0.wav", "zero", "theo"), ("7_jackson_3.wav", "seven", "jackson")],
        ),
        (
            {"01/7_01_3.wav": "", "01/8_01_3.wav": "", "02/7_02_3.wav": ""},
            [("7_01_3.wav", "seven", "01"), ("8_01_3.wav", "eight", "01"), ("7_02_3.wav", "seven", "02")],
        ),
        (
            {"uno/1_ann_0.wav": "", "dos/2_ann_0.wav": ""},
            [("2_ann_0.wav", "dos", "ann"), ("1_ann_0.wav", "uno", "ann")],
        ),
        (
            {"man/ae/1z9oa.wav": "", "man/ae/2B.WAV": ""},
            [("1z9oa.wav", "one zero nine oh", "ae"), ("2B.WAV", "two", "ae")],
        ),
        (
            {"etc/x.fileids": "s/u1", "etc/x.transcription": "<s> ONE(2) GO </s> (u1)", "wav/s/u1.flac": ""},
            [("u1.flac", "one go", "s")],
        ),
        (
            {"wav.scp": "u1 my file.wav", "text": "u1 ONE", "utt2spk": "u1 ann", "my file.wav": ""},
            [("my file.wav", "one", "ann")],
        ),
        (
            {"v.tsv": 'path\tsentence\na.mp3\t"Go\nb.mp3\tstop', "clips/a.mp3": "", "clips/b.mp3": ""},
            [("a.mp3", "go", ""), ("b.mp3", "stop", "")],
        ),
    ],
    ids=[
        "folders",
        "sidecars",
        "fsdd",
        "audiomnist",
        "folders-over-names",
        "tidigits",
        "sphinx",
        "kaldi",
        "common-voice",
    ],
)
def test_a_folders_layout_is_recognized(files, expected, tmp_path):
    assert listed(make_files(tmp_path, files)) == expected


def test_kaldi_segments(tmp_path):
    make_files(tmp_path, {"wav.scp": "r a.wav", "text": "u1 one\nu2", "segments": "u1 r 0.5 1.25\nu2 r 2 -1"})
    assert [(each.words, each.offset, each.duration) for each in read_corpus(tmp_path)] == [
        (("one",), 0.5, 0.75),
        ((), 2, None),
    ]


def test_a_command_in_wav_scp_is_refused_and_not_run(tmp_path):
    make_files(tmp_path, {"wav.scp": f"u1 touch {tmp_path}/ran |", "text": "u1 one"})
    with pytest.raises(RecognizerError, match="never run"):
        read_corpus(tmp_path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.jsonl", '{"audio_filepath": "a", "text": ""}\n{oops', "line 2: not valid JSON"),
        ("m.jsonl", '{"audio_filepath": "a"}', 'line 1: .*"text"'),
        ("m.jsonl", '{"audio_filepath": "a", "text": null}', "transcript is missing"),
        ("m.jsonl", '{"audio_filepath": "a", "text": "", "offset": -1}', "offset"),
        ("m.jsonl", "\n", "empty"),
        ("m.csv", "a.wav,one,two", "no header row"),
        ("m.csv", "file,text\na.wav,número é\n".encode() + b"b.wav,\x96", "line 3: a byte"),
        ("m.csv", "file,text\na.wav,four, one", "line 2: more cells"),
        ("m.csv", "file,text\na.wav,4.11111E+15", "spreadsheet"),
        ("m.csv", 'file,text\na.wav,"one\nb.wav,two', "isn't closed"),
        ("m.csv", b"PK\3\4\0\0\xff\xfe\0\0", "not a text file"),
    ],
)
def test_a_bad_listing_is_named_with_its_line(name, content, message, tmp_path):
    with pytest.raises(RecognizerError, match=f"{name}.*{message}"):
        read_corpus(make_files(tmp_path, {name: content}) / name)


@given(
    st.text("./\\:% _~-aéЖ語\n", min_size=1, max_size=8).filter(str.strip)
    | st.sampled_from(["..", "CON", "nul.txt", "_background_noise_", "20"])
)
def test_any_label_stays_inside_the_folder_and_reads_back(tmp_path_factory, label):
    root = tmp_path_factory.mktemp("labels")
    make_files(root, {f"{folder_name(label)}/take-001.wav": ""})
    (utterance,) = read_corpus(root)
    assert utterance.path.resolve().parent.parent == root
    assert utterance.words == (normalise_word(label),)


def test_a_lexicon_has_alternatives_and_no_stress(tmp_path):
    make_files(
        tmp_path,
        {"x.dict": ";;; note\r\nZERO  Z IH1 R OW0\r\nZERO(2) Z IY1 R OW0 # note\r\nma m a1\r\n".encode("utf-16")},
    )
    assert read_lexicon(tmp_path / "x.dict") == {
        "zero": [("Z", "IH", "R", "OW"), ("Z", "IY", "R", "OW")],
        "ma": [("m", "a1")],
    }


def test_real_layouts_agree_with_their_manifests(corpora):
    for native, manifests in [
        ("an4/etc/an4_test.fileids", ["an4-test"]),
        ("fsdd/recordings", ["fsdd-train", "fsdd-test"]),
    ]:
        assert sorted(listed(corpora / native)) == sorted(
            row for name in manifests for row in listed(corpora / f"sets/{name}.jsonl")
        )
