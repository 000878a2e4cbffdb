"""All of a file's sound is heard, or there is a message."""

import shlex
import subprocess

import numpy as np
import pytest

import recognizer
from recognizer import RecognizerError, RecognizerWarning
from recognizer.audio.files.options import AudioOptions
from recognizer.audio.files.reading import read_audio
from tests.support import DEMO, DEMO_DIGITS, demo_samples, program

pytestmark = pytest.mark.filterwarnings("error::recognizer.RecognizerWarning")
SAMPLES, RATE = demo_samples()
SECONDS = len(SAMPLES) / RATE
VIDEO = "-f lavfi -i color=size=32x32:rate=25 -shortest "


def piped(options):
    """What ffmpeg writes to a pipe, where it can't go back to fill in a length."""
    command = [program("ffmpeg"), "-v", "error", "-i", DEMO, *shlex.split(options), "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout


def saved(options, path):
    subprocess.run([program("ffmpeg"), "-v", "error", "-y", "-i", DEMO, *shlex.split(options), path], check=True)
    return path.read_bytes()


def seconds_of(source, **options):
    return len(read_audio(source, RATE, 60, AudioOptions(**options))) / RATE


@pytest.mark.parametrize(
    "options",
    [
        "-ar 44100 -q:a 2 -f mp3",
        "-ar 8000 -q:a 7 -f mp3",
        *(f"-f {kind}" for kind in ("flac", "w64", "aiff", "au", "caf", "wav", "ogg", "asf", "mp2", "adts", "wv")),
        "-rf64 always -f wav",
        "-write_id3v2 1 -metadata title=x -f adts",
        "-c:a flac -f ogg",
        "-c:a libspeex -f ogg",
        "-c:a g722 -f wav",
        "-ar 8000 -c:a g726 -f wav",
        *(f"{VIDEO}-f {kind}" for kind in ("avi", "matroska", "mpegts", "ogv", "mpeg")),
    ],
)
def test_what_a_pipe_holds_is_heard_to_its_end_whatever_the_rate_option(options):
    data = piped(options)
    assert seconds_of(data) == seconds_of(data, rate=22050) == pytest.approx(SECONDS, abs=0.25)
    assert recognizer.recognize(data).digits == DEMO_DIGITS


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.caf", "-c:a alac"), ("a.wma", ""), ("a.mp4", VIDEO), ("a.flv", VIDEO + "-ar 22050"), ("a.g722", "")],
)
def test_other_formats_are_found_in_a_folder(name, options, tmp_path, cli):
    saved(options, tmp_path / name)
    assert cli("recognize", tmp_path) == (0, f"{tmp_path / name}\t{DEMO_DIGITS}\n", "")


@pytest.mark.parametrize("suffix", ["mp3", "ogg", "opus", "flac", "wav", "aiff"])
@pytest.mark.parametrize("second", ["", "-ar 48000 -ac 2"])
def test_files_joined_end_to_end_are_all_heard_without_ffmpeg(suffix, second, tmp_path, monkeypatch):
    (tmp_path / "both").write_bytes(b"".join(saved(options, tmp_path / f"a.{suffix}") for options in ("", second)))
    monkeypatch.setenv("PATH", "")
    assert recognizer.recognize(tmp_path / "both").digits == 2 * DEMO_DIGITS


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("wav", "-rf64 always"), *((suffix, "") for suffix in ("w64", "au", "caf", "aiff", "mp3", "ogg", "flac", "webm"))],
)
def test_half_a_file_gets_a_message(suffix, options, tmp_path):
    data = saved(options, tmp_path / f"a.{suffix}")
    with pytest.raises((RecognizerWarning, RecognizerError), match="cut off"):
        seconds_of(data[: len(data) * 2 // 3])


def test_a_length_that_only_marks_a_pipe_draws_no_warning(tmp_path):
    data = bytearray(saved("", tmp_path / "a.aiff"))
    sound = data.index(b"SSND") + 4
    data[4:8], data[sound : sound + 4] = (0x7F000050).to_bytes(4, "big"), (0x7F000008).to_bytes(4, "big")
    assert seconds_of(bytes(data)) == SECONDS


def test_a_second_sound_track_is_mentioned():
    with pytest.warns(RecognizerWarning, match="2 sound tracks"):
        seconds_of(piped("-map 0:a -map 0:a -f matroska"))


@pytest.mark.parametrize(
    "playlist",
    ["ffconcat version 1.0\nfile '{}'\n", "#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:3,\n{}\n#EXT-X-ENDLIST\n"],
)
def test_ffmpeg_follows_no_playlist(playlist, tmp_path):
    saved("", tmp_path / "a.ts")
    with pytest.raises(RecognizerError, match="not audio"):
        seconds_of(playlist.format(tmp_path / "a.ts").encode())


FIELDS = {"SAMPLES": len(SAMPLES), "BITSPERSAMPLE": 16, "CHANNELS": "{}", "SAMPLERATE": RATE, "NORMALIZED": "FALSE"}
HEADER = "".join(f"{name}:\t{value}\r\n" for name, value in FIELDS.items())
INTEGERS = (SAMPLES * 32768).astype(int).tolist()


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        (HEADER.format(1) + "\r\n".join(map(str, INTEGERS)), 8000),
        (HEADER.format(2) + "\n".join(f"{value}\t{value}" for value in INTEGERS), None),
        ("\n".join(map(str, INTEGERS)) + "\n\n", RATE),
        ("\n".join(f"{value:.6e}" for value in SAMPLES), RATE),
        ("\n".join(f"{value:.6f}".replace(".", ",") for value in SAMPLES), RATE),
    ],
    ids=["header", "stereo", "integers", "floats", "decimal commas"],
)
def test_samples_as_text(text, rate):
    np.testing.assert_allclose(read_audio(text.encode(), RATE, 60, AudioOptions(rate)), SAMPLES, atol=1e-5)


def test_samples_as_text_with_no_rate_say_what_was_assumed(tmp_path, cli):
    (tmp_path / "a.txt").write_text("\n".join(map(str, INTEGERS)))
    (tmp_path / "notes.txt").write_text("4 0 8")
    outcome = cli("recognize", tmp_path)
    assert outcome.out == f"{tmp_path / 'a.txt'}\t{DEMO_DIGITS}\n"
    assert "16000 Hz" in outcome.err


def test_two_talkers_on_two_channels_draw_a_warning_and_two_microphones_do_not(rng):
    first, second = (np.pad(SAMPLES, sides) for sides in ((0, len(SAMPLES)), (len(SAMPLES), 0)))
    hiss = rng.normal(0, 1e-3, (len(first), 2))
    with pytest.warns(RecognizerWarning, match="different talkers.*--channel"):
        recognizer.recognize(np.column_stack([first, second / 4]) + hiss, rate=RATE)
    for other in (np.roll(first, 40) / 3, 30 * hiss[::-1, 0], 0 * first):
        assert recognizer.recognize(np.column_stack([first, other]) + hiss, rate=RATE).words
