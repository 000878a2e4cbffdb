import asyncio
import io
import json
import time

import numpy as np
import pytest
import soundfile
from websockets.exceptions import ConnectionClosedOK

import recognizer
from recognizer.server.engines import Engines
from recognizer.server.protocols.calls import Call
from recognizer.server.service import Service
from recognizer.server.settings import Settings
from tests.server.running import finish, pcm, recognized, reply, send_audio, serving
from tests.support import DEMO_DIGITS, spoken

WORDS = "four oh eight five two nine seven"


def test_a_call_as_asterisk_makes_it(server):
    with server.call(subprotocols=["ws"]) as socket:
        assert socket.subprotocol == "ws"
        replies = send_audio(socket, pcm(pause=2.0))
    partials = [each["partial"] for each in replies if "partial" in each]
    (final,) = [each for each in replies if "partial" not in each]
    assert partials[0] == partials[-1] == ""
    assert len(set(partials)) > 4
    assert (final["text"], final["digits"], final["formatted"], final["reason"]) == (WORDS, DEMO_DIGITS, None, None)
    assert '"partial"' not in json.dumps(final)  # FreeSWITCH looks for that text


def test_the_words_and_their_times_are_those_of_the_file(server):
    audio = pcm(16000)
    expected = recognizer.recognize(np.frombuffer(audio, "<i2"), rate=16000).to_dict()["words"]
    words = recognized(server, {"sample_rate": 16000.0}, audio)["result"]
    assert words == [pytest.approx({"conf": word.pop("confidence"), **word}, abs=0.05) for word in expected]


def test_reset_keeps_the_call_and_its_clock_and_eof_closes_it(server):
    with server.call(path="any/path") as socket:
        send_audio(socket, pcm(), 3333)
        first = finish(socket, '{"reset" : 1}')
        assert "result" not in finish(socket, '{"reset":1}')
        send_audio(socket, pcm())
        second = finish(socket)
        assert first["text"] == second["text"] == WORDS
        assert second["result"][0]["start"] - first["result"][0]["start"] == pytest.approx(len(pcm()) / 16000, abs=0.01)
        with pytest.raises(ConnectionClosedOK):
            reply(socket)


def test_audio_that_a_busy_server_holds_back_gives_the_same_result():
    call, audio = Call(Service(settings := Settings(), Engines(settings))), pcm()
    for most_seconds in (0.0, 0.7):
        for start in range(0, len(audio), 3200):
            call.hold(audio[start : start + 3200])
            if call.held_seconds >= most_seconds:
                call.decode()
        call.finish()
    prompt, held = call.take_results()
    assert held.text == prompt.text == WORDS
    assert held.words[-1].end - len(audio) / 16000 == pytest.approx(prompt.words[-1].end)


def test_holding_audio_back_does_not_delay_the_result():
    def decodings_until_the_result(lag):
        call, audio, count = Call(Service(settings := Settings(), Engines(settings))), pcm(pause=3.0), 0
        for start in range(0, len(audio), 1600):
            call.hold(audio[start : start + 1600])
            if call.is_due(lag):
                call.decode()
                count += 1
            if call.take_results():
                return count, start
        pytest.fail("No result came.")

    (many, prompt), (few, held) = map(decodings_until_the_result, (0.0, 1.3))
    assert held == prompt
    assert few < many / 3


def test_audio_may_be_held_back_only_while_work_is_queueing():
    async def lags_with(jobs):
        service = Service(settings := Settings(), Engines(settings))
        work = asyncio.gather(*(service.run(int) for _ in range(jobs)))
        await asyncio.sleep(0)  # each has now asked for its turn
        during = service.allowed_lag
        await work
        return during, service.allowed_lag

    alone, few, many = (asyncio.run(lags_with(jobs)) for jobs in (1, 3, 100))
    assert alone == (0, 0)
    assert 0 < few[0] < many[0] <= 1.3
    assert few[1] == many[1] == 0


def test_one_message_with_two_utterances_gets_one_reply_with_both(server):
    with server.call() as socket:
        assert [each["digits"] for each in send_audio(socket, pcm(pause=2.0) * 2, 10**6)] == [DEMO_DIGITS * 2]


def test_words_and_max_alternatives(server):
    assert "result" not in recognized(server, {"words": 0})
    alternatives = recognized(server, {"max_alternatives": 3})["alternatives"]
    assert len({each["text"] for each in alternatives}) == 3
    assert (alternatives[0]["text"], len(alternatives[0]["result"])) == (WORDS, 7)
    assert recognized(server, {"max_alternatives": 3}, b"")["alternatives"][0]["text"] == ""


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ({"phrase_list": ["zero one two three four five", "six seven eight nine oh", "[unk]"]}, {"text": WORDS}),
        ({"pattern": "###-####"}, {"formatted": "408-5297", "reason": None}),
        ({"length": 10}, {"text": "", "digits": None, "reason": "too-few"}),
        ({"length": "7", "check": "luhn"}, {"text": "", "reason": "check"}),
        ({"grammar": "#JSGF V1.0; grammar g; public <a> = 408 {home} (2|5|7|9)+;"}, {"tags": ["home"]}),
    ],
)
def test_constraints(server, config, expected):
    assert expected.items() <= recognized(server, config).items()


def test_an_encoding_and_a_mistyped_setting(server):
    soundfile.write(ulaw := io.BytesIO(), np.frombuffer(pcm(), "<i2"), 8000, "ULAW", format="RAW")
    with server.call({"encoding": "ulaw", "patern": "####"}) as socket:
        assert "patern" in send_audio(socket, ulaw.getvalue())[0]["warnings"][0]
        assert finish(socket)["digits"] == DEMO_DIGITS


def test_typed_phrases(server):
    config = {"phrase_list": ["turn the lights on", "turn the lights off", "open the garage", "[unk]"]}
    assert recognized(server, config, pcm(samples=spoken("turn the lights off")))["text"] == "turn the lights off"
    assert recognized(server, config, pcm(samples=spoken("what will the weather be")))["text"] == ""


def test_a_dialplan_gets_the_value_or_the_reason_as_the_text():
    with serving("--dialplan", "--rate", 16000, "--pattern", "###-####") as server:
        with server.call(subprotocols=["ws"]) as socket:
            replies = send_audio(socket, pcm(16000, pause=2.0))
        assert [each.get("text") for each in replies if each != {"partial": ""}] == [DEMO_DIGITS]
        assert recognized(server, audio=pcm(16000), path="?length=9")["text"] == "nomatch too-few"
        assert recognized(server, audio=pcm(), path="?rate=8000&dialplan=0")["text"] == WORDS
        assert recognized(server, audio=b"")["text"] == ""


def test_half_a_number_does_not_reach_a_dialplans_next_prompt(server):
    with server.call({"dialplan": True}) as socket:
        send_audio(socket, pcm()[:20000])
        time.sleep(1.6)
        send_audio(socket, pcm())
        assert finish(socket)["text"] == DEMO_DIGITS


def test_a_reply_with_text_never_has_what_freeswitch_takes_for_none(server):
    grammar = 'public <a> = [one] {lead} 408 {say "it"} (2|5|7|9)+;'
    with server.call({"grammar": grammar, "max_alternatives": 50}) as socket:
        send_audio(socket, pcm())
        socket.send('{"eof": 1}')
        assert '""' not in (text := socket.recv(60))
    assert (json.loads(text)["text"], json.loads(text)["tags"][-1]) == (WORDS, 'say "it"')


@pytest.mark.parametrize(
    ("configs", "expected"),
    [
        ([{"pattern": "###"}, {"length": 7}], {"digits": DEMO_DIGITS, "formatted": None}),
        ([{"pattern": ["###", "###-####"]}, {"length": 7}], {"formatted": "408-5297"}),
        ([{"pattern": "###", "check": "luhn"}, {"length": 7}], {"reason": "check"}),
        ([{"length": 3, "check": "luhn"}, {"pattern": "###-####"}], {"formatted": "408-5297"}),
        ([{"expect": "date"}, {"check": "luhn"}], {"reason": "check"}),
        ([{"words": "stop,go"}, {"one_of": ["408-5297", "1234"]}], {"value": "408-5297"}),
        ([{"pattern": "###", "pause": 3}, {"pattern": None, "pause": None}], {"digits": DEMO_DIGITS}),
        ([{"model": "vosk-model-small-en-us"}], {"digits": DEMO_DIGITS}),
    ],
    ids=str,
)
def test_a_later_config_replaces_what_it_contradicts_and_keeps_the_rest(server, configs, expected):
    with server.call() as socket:
        for config in configs:
            socket.send(json.dumps({"config": config}))
        send_audio(socket, pcm(), 16000)
        assert expected.items() <= finish(socket).items()


def test_a_caller_who_stays_quiet_gets_an_empty_final_result(server):
    with server.call() as socket:
        replies = send_audio(socket, pcm(samples=(np.zeros(8000 * 30), 8000)), 16000)
    assert [each["text"] for each in replies if "partial" not in each] == [""]
