"""`listen` and `record`, through real PortAudio."""

import json
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from recognizer import RecognizerWarning, read_corpus
from recognizer.audio.live.microphone import Microphone, open_microphone
from tests import toy_speech
from tests.server.running import pcm
from tests.support import COMMAND, DEMO, DEMO_DIGITS, demo_samples
from tests.virtual_microphone import PATIENCE, virtual_room


@pytest.fixture
def room():
    with virtual_room() as room:
        yield room


def test_listen_once_prints_the_digits_alone(room):
    assert "default" in room.start("listen", "--list-devices").finish()[1]
    session = room.start("listen", "--once")
    session.wait_for("Listening")
    room.play(DEMO)
    assert session.finish() == (0, f"{DEMO_DIGITS}\n")


def test_ctrl_c_finishes_the_utterance(room):
    session = room.start("listen", "--pause", 10, "--format", "json")
    session.wait_for("Listening")
    room.play(DEMO)
    time.sleep(1)
    session.process.send_signal(signal.SIGINT)
    status, output = session.finish()
    assert (status, json.loads(output)["digits"]) == (0, DEMO_DIGITS)


def test_muted_clipping_and_unplugged_inputs_are_reported(room, tmp_path):
    samples, rate = demo_samples()
    soundfile.write(tmp_path / "loud.wav", (samples[:rate] * 30).clip(-1, 1), rate)
    session = room.start("listen")
    assert "Unmute" in session.wait_for("muted")
    room.play(tmp_path / "loud.wav")
    assert "volume down" in session.wait_for("clipping")
    room.server.kill()
    assert "plug it in" in session.wait_for("error:")
    assert session.finish()[0] == 1


def test_an_unknown_device_is_an_error(room):
    session = room.start("listen", "--device", "no such thing")
    assert "--list-devices" in session.wait_for("error:")
    assert session.finish() == (1, "")


def test_an_overflow_is_reported():
    microphone = Microphone("Microphone", 8000)
    microphone.callback(np.full((320, 1), 0.1, np.float32), 320, None, SimpleNamespace(input_overflow=True))
    with pytest.warns(RecognizerWarning, match="overflow"):
        assert len(microphone.read()) == 320


@pytest.mark.parametrize(
    ("module", "message"), [(None, "libportaudio2"), (SimpleNamespace(query_devices=list), "no input device")]
)
def test_without_portaudio_or_a_device_files_still_work(module, message, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    outcome = cli("listen")
    assert outcome.status == 1
    assert message in outcome.err
    assert cli("recognize", DEMO).status == 0


def test_record_asks_again_redoes_resumes_and_then_trains(room, cli, tmp_path, rng):
    sounds, folder = {"../up/down": "red", "свет on": "blue"}, tmp_path / "words"
    arguments = "record", *sounds, "--takes", 2, "--output", folder

    def answer(session, gain=1):
        label = session.wait_for("Say:").partition("Say: ")[2]
        soundfile.write(
            tmp_path / "take.wav", (gain * toy_speech.say([sounds[label]], rng)[0]).clip(-1, 1), toy_speech.RATE
        )
        room.play(tmp_path / "take.wav")
        return label

    session = room.start(*arguments)
    first = answer(session, gain=30)
    session.wait_for("clipped")
    assert answer(session) == first
    session.wait_for("[2/4]")
    print(file=session.process.stdin, flush=True)
    session.wait_for("discarded")
    assert answer(session) == first
    session.wait_for("[2/4]")
    session.process.send_signal(signal.SIGINT)
    assert session.finish()[0] == 130, session.last_line()
    before = {path: path.read_bytes() for path in folder.rglob("*.wav")}
    assert len(before) == 3  # the room, the take and the discarded one

    (tmp_path / "list").write_text("\n".join(["# my words", *sounds]), encoding="utf-16")
    session = room.start("record", "--words-from", tmp_path / "list", *arguments[3:])
    for _ in range(3):
        answer(session)
    assert session.finish() == (0, "")
    assert session.last_line().startswith("All takes are recorded")
    assert all(path.read_bytes() == data for path, data in before.items())
    assert sorted(each.text for each in read_corpus(folder)) == sorted(["", *sounds, *sounds])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["list", "take.wav", "words"]

    assert cli("train", folder, "--output", tmp_path / "m.model").status == 0
    session = room.start("listen", "--once", "--model", tmp_path / "m.model")
    session.wait_for("Listening")
    soundfile.write(tmp_path / "take.wav", toy_speech.say(["blue"], rng)[0], toy_speech.RATE)
    room.play(tmp_path / "take.wav")
    assert session.finish() == (0, "свет on\n")


def test_a_device_that_windows_lists_several_times_opens_by_its_name(monkeypatch):
    names = ["Speakers", "Microphone (USB Audio Device wi", *["Microphone (USB Audio Device with a long name)"] * 2]
    devices = [
        {"index": index, "name": name, "default_samplerate": 8000, "max_input_channels": 1}
        for index, name in enumerate(names)
    ]
    opened = []
    portaudio = SimpleNamespace(
        query_devices=lambda device=None, _=None: devices if device is None else devices[device],
        default=SimpleNamespace(device=[3]),
        InputStream=lambda *arguments, callback: opened.append(arguments[2]) or SimpleNamespace(start=list, close=list),
        PortAudioError=OSError,
    )
    monkeypatch.setitem(sys.modules, "sounddevice", portaudio)
    for name in (names[2], names[1], "usb"):
        with open_microphone(name):
            pass
    assert opened == [3, 1, 3]


def listen_to(chunks, *arguments):
    command = [*COMMAND, "listen", "-", "--rate", "8000", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen(command, **pipes)
    process.stdin.write(chunks)
    process.stdin.flush()
    return process


def test_standard_input_gives_each_result_while_it_is_still_open():
    with listen_to(pcm(pause=2.0)) as process:
        assert process.stdout.readline() == f"{DEMO_DIGITS}\n".encode()
        assert process.communicate(pcm(), PATIENCE)[0] == f"{DEMO_DIGITS}\n".encode()
        assert process.returncode == 0


@pytest.mark.parametrize("audio", [b"", bytes(16000 * 3)], ids=["nothing comes", "silence comes"])
def test_listening_gives_up_after_the_timeout(audio):
    with listen_to(audio, "--timeout", 1.5) as process:
        assert process.wait(PATIENCE) == 1
        assert (process.stdout.read(), b"No word was heard for 1.5 s" in process.stderr.read()) == (b"", True)
