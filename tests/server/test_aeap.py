"""The messages are those that Asterisk 22 sends. eval/asterisk.py places real calls."""

import io
import json
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile
from websockets.exceptions import ConnectionClosed

from tests.server.running import pcm, reply
from tests.support import DEMO_DIGITS, spoken


class Asterisk:
    def __init__(self, socket):
        self.socket = socket

    def request(self, name, **fields):
        self.socket.send(json.dumps({"request": name, "id": (number := str(uuid.uuid4())), **fields}))
        answer = reply(self.socket)
        assert (answer.pop("response"), answer.pop("id")) == (name, number)
        return answer

    def set(self, **settings):
        return [self.request("set", params={name: value}) for name, value in settings.items()][-1]

    def say(self, audio, frame_bytes=320):
        for start in range(0, len(audio), frame_bytes):
            self.socket.send(audio[start : start + frame_bytes])

    def results(self):
        message = reply(self.socket)
        assert message["request"] == "set"
        self.socket.send(json.dumps({"response": "set", "id": message["id"]}))
        return message["params"]["results"]

    def heard(self, audio):
        self.say(audio)
        return self.results()[-1]["text"]


@contextmanager
def calling(server, codec="slin", path="", **params):
    with server.call(subprotocols=["speech_to_text"], path=path) as socket:
        assert socket.subprotocol == "speech_to_text"
        asterisk = Asterisk(socket)
        assert asterisk.request("setup", version="0.1.0", codecs=[{"name": codec}], params=params) == {
            "codecs": [{"name": codec}]
        }
        yield asterisk


@pytest.mark.parametrize(
    ("codec", "subtype", "rate"),
    [("ulaw", "ULAW", 8000), ("alaw", "ALAW", 8000), ("slin", "PCM_16", 8000), ("slin", "PCM_16", 16000)],
)
def test_each_codec(server, codec, subtype, rate):
    samples = np.frombuffer(pcm(rate, pause=1.5), "<i2")
    soundfile.write(audio := io.BytesIO(), samples, rate, subtype, format="RAW")
    with calling(server, codec, pattern="###-####") as asterisk:
        asterisk.say(audio.getvalue(), len(audio.getvalue()) // len(samples) * rate // 50)
        (result,) = asterisk.results()
    assert result["text"] == DEMO_DIGITS
    assert isinstance(result["score"], int) and 50 < result["score"] <= 100


def test_each_prompt_has_its_own_settings(server):
    with calling(server) as asterisk:
        asterisk.set(pattern="##########")
        assert asterisk.heard(pcm(pause=5.0)) == "nomatch too-few"
        asterisk.set(expect="yes-no", also="agent")
        assert asterisk.request("get", params=["expect"]) == {"params": {"expect": "yes-no"}}
        assert asterisk.heard(pcm(pause=1.5, samples=spoken("yes please"))) == "yes"
        assert asterisk.heard(pcm(pause=1.5, samples=spoken("agent"))) == "agent"
        asterisk.set(expect="", nbest="3")
        asterisk.say(pcm(pause=1.5))
        *others, best = asterisk.results()
        assert (best["text"], len(others)) == (DEMO_DIGITS, 2)


@pytest.mark.parametrize("between", [lambda asterisk: asterisk.set(dtmf="1"), lambda _: time.sleep(1.6)])
def test_a_prompt_that_timed_out_leaves_nothing_behind(server, between):
    with calling(server) as asterisk:
        asterisk.say(pcm()[:19200])
        asterisk.request("get", params=["pattern"])  # so that the server has caught up
        between(asterisk)
        assert asterisk.heard(pcm(pause=1.5)) == DEMO_DIGITS


def test_audio_that_was_on_its_way_when_a_result_came_is_not_the_next_prompts(server):
    with calling(server) as asterisk:
        assert asterisk.heard(pcm(pause=1.5) + pcm()[:19200]) == DEMO_DIGITS
        assert asterisk.heard(pcm(pause=1.5)) == DEMO_DIGITS


def test_asterisk_can_ask_for_the_result_so_far(server):
    with calling(server, path="?length=7") as asterisk:
        assert asterisk.request("get", params=["results"]) == {"params": {"results": []}}
        asterisk.say(pcm())
        assert asterisk.request("get", params=["results"])["params"]["results"][0]["text"] == DEMO_DIGITS


def test_a_wrong_setting_is_refused_and_the_call_goes_on(server):
    with calling(server, length="7") as asterisk:
        for name, message in (
            ("patern", "pattern"),
            ("lexicon", "can't choose"),
            ("model", "can't"),
            ("expect", "date"),
        ):
            assert message in asterisk.set(**{name: "x"})["error_msg"]
        assert "codecs" in asterisk.request("setup", codecs=[{"name": "g729"}])["error_msg"]
        assert "error_msg" in asterisk.request("set", params=[1])
        assert asterisk.heard(pcm(pause=1.5)) == DEMO_DIGITS


@pytest.mark.parametrize("message", ["", "[]", '{"config": {}}'])
def test_a_malformed_message_ends_that_call_alone(server, message):
    with calling(server) as other, calling(server) as asterisk:
        asterisk.socket.send(message)
        with pytest.raises(ConnectionClosed, match="1008"):
            reply(asterisk.socket)
        assert other.heard(pcm(pause=1.5)) == DEMO_DIGITS


def test_a_hundred_callers_each_get_their_own_result(server):
    audio = pcm(pause=1.5)

    def call(length):
        with calling(server, length=str(length), patience="1") as asterisk:
            return asterisk.heard(audio)

    with ThreadPoolExecutor(100) as callers:
        assert list(callers.map(call, [7, 4] * 50)) == [DEMO_DIGITS, "nomatch too-many"] * 50
