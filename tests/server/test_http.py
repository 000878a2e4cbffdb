import asyncio
import json
import subprocess

import pytest
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.info import Describe, Info

from tests import toy_speech
from tests.server.running import pcm, serving
from tests.support import DEMO, program


def test_an_upload_gives_the_json_of_recognize(server, cli):
    status, record, _ = server.request("POST", "/recognize?pattern=%23%23%23-%23%23%23%23&nbest=2", DEMO.read_bytes())
    (expected,) = cli("recognize", DEMO, "--pattern", "###-####", "--nbest", 2, "--format", "json").records
    assert (status, record) == (200, expected | {"file": "upload"})


def test_a_form_as_curl_sends_it(server, tmp_path):
    (tmp_path / "call.sln").write_bytes(pcm())
    fields = ["-F", "pattern=####", "-F", f"file=@{tmp_path}/call.sln", "-F", "pattern=###/####", "-F", "no-reject=1"]
    command = [program("curl"), "--noproxy", "*", "-s", *fields, f"{server.url}recognize"]
    record = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (record["file"], record["formatted"]) == ("call.sln", "408/5297")


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "message"),
    [
        ("POST", "/recognize", b"", 422, "empty"),
        ("POST", "/recognize", b"not a sound" * 99, 422, "not audio"),
        ("POST", "/recognize?patern=1", b"", 400, "pattern"),
        ("POST", "/recognize?length=many", b"", 400, "length"),
        ("POST", "/recognize?min_confidence=nan", b"", 400, "min_confidence"),
        ("GET", "/recognize", None, 405, "POST"),
        ("GET", "/page/../settings.py", None, 404, "only"),
    ],
)
def test_mistakes_get_a_status_and_a_sentence(server, method, path, body, status, message):
    got, record, _ = server.request(method, path, body)
    assert got == status
    assert message in record["error"]


def test_health(server):
    status, record, _ = server.request("GET", "/health")
    assert (status, record["status"]) == (200, "ok")


async def transcribed(port, *utterances):
    async with AsyncTcpClient("127.0.0.1", port) as client:
        await client.write_event(Describe().event())
        texts = [Info.from_event(await client.read_event()).asr[0].models[0].languages]
        for audio in utterances:
            chunks = (AudioChunk(16000, 2, 1, audio[start : start + 2048]) for start in range(0, len(audio), 2048))
            for message in (Transcribe(language="en"), AudioStart(16000, 2, 1), *chunks, AudioStop()):
                await client.write_event(message.event())
            texts.append(Transcript.from_event(await client.read_event()).text)
        return texts


def test_home_assistant_can_use_a_model_of_own_words(toy_model, rng):
    green, blue = (pcm(16000, samples=(toy_speech.say([word], rng)[0], toy_speech.RATE)) for word in ("green", "blue"))
    with serving("--wyoming", 0, "--model", toy_model, "--language", "de") as server:
        assert asyncio.run(transcribed(server.wyoming_port, green, b"", blue)) == [["de"], "green", "", "blue"]
