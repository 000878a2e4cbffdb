"""The server's guards, each on a server that the test starts on loopback."""

import asyncio
import json
import signal
import socket
import time
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from websockets.exceptions import ConnectionClosed, InvalidStatus

from recognizer import RecognizerWarning
from recognizer.server.jobs import _warn_of_exposure
from recognizer.server.running import Sockets
from recognizer.server.settings import Settings
from tests.server.running import finish, pcm, recognized, reply, send_audio, serving
from tests.server.test_http import transcribed
from tests.support import DEMO, DEMO_DIGITS
from tests.virtual_microphone import PATIENCE

DIGIT = "(0|1|2|3|4|5|6|7|8|9)"
HEAVY = {"grammar": f"#JSGF V1.0; grammar g; <d> = {DIGIT}; public <a> = {'[<d>] ' * 200};", "nbest": 100}


def raw(port, data=b""):
    connection = socket.create_connection(("127.0.0.1", port), PATIENCE)
    connection.sendall(data)
    return connection


def until_closed(connection):
    with connection, connection.makefile("rb") as file:
        try:
            return file.read()
        except ConnectionResetError:
            return b""


@pytest.fixture(scope="module")
def strict():
    limits = "--max-idle", 2, "--max-upload", 1, "--max-search", 0.25, "--max-connections", 6
    with serving("--wyoming", 0, "--token", "sésame", *limits) as server:
        yield server


TOKEN = "?token=s%C3%A9same"


def test_the_token(strict):
    assert strict.request("POST", "/recognize", DEMO.read_bytes())[0] == 401
    assert strict.request("POST", "/recognize?token=sesame", DEMO.read_bytes())[0] == 401
    assert (
        strict.request("POST", "/recognize", DEMO.read_bytes(), {"Authorization": "Bearer sésame".encode()})[0] == 200
    )
    with pytest.raises(InvalidStatus, match="401"):
        recognized(strict)
    assert recognized(strict, path=TOKEN)["digits"] == DEMO_DIGITS
    assert strict.request("GET", "/health")[0] == 200


def test_it_binds_to_loopback_and_warns_of_any_other_address_with_no_token(server, recwarn):
    assert "http://127.0.0.1:" in server.seen[0]
    exposed = SimpleNamespace(getsockname=lambda: ("0.0.0.0", 2700))
    _warn_of_exposure(Settings("0.0.0.0", token="secret"), Sockets(exposed, None))
    assert not recwarn
    with pytest.warns(RecognizerWarning, match="no token"):
        _warn_of_exposure(Settings("0.0.0.0"), Sockets(exposed, None))
    with pytest.warns(RecognizerWarning, match="Wyoming"):
        _warn_of_exposure(Settings("0.0.0.0", token="secret"), Sockets(exposed, exposed))


def test_only_its_own_page_and_allowed_sites_may_call_it(server):
    def status(origin, **headers):
        return server.request("POST", "/recognize", DEMO.read_bytes(), {"Origin": origin, **headers})

    assert status(server.url.rstrip("/"))[0] == 200
    assert status("https://friend.example")[2]["Access-Control-Allow-Origin"] == "https://friend.example"
    for origin in ("https://other.example", "null", "http://127.0.0.1:1", "http://["):
        assert status(origin)[0] == 403
    assert status("http://renamed.example", Host="renamed.example")[0] == 403
    with pytest.raises(InvalidStatus, match="403"):
        recognized(server, origin="https://other.example")


def test_a_websocket_library_may_send_an_origin_but_a_browser_may_not_use_any_name(server):
    def status(extra):
        key = "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA=="
        head = "GET / HTTP/1.1\r\nHost: pbx\r\nOrigin: http://pbx\r\nUpgrade: websocket\r\nConnection: Upgrade"
        with raw(server.port, f"{head}\r\n{key}\r\n{extra}\r\n".encode()) as connection:
            return connection.recv(100).split()[1]

    assert (status(""), status("User-Agent: Mozilla/5.0\r\n")) == (b"101", b"403")


def test_a_client_that_expects_leave_to_send_gets_it_unless_it_would_be_refused(strict):
    for query, status in ((TOKEN, b"100"), ("", b"401")):
        head = f"POST /recognize{query} HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: 9"
        with raw(strict.port, f"{head}\r\n\r\n".encode()) as connection:
            assert connection.recv(100).split()[1] == status


def test_pings_keep_a_call_open(strict):
    with strict.call(path=TOKEN) as call:
        for _ in range(6):
            assert call.ping().wait(PATIENCE)
            time.sleep(0.5)
        assert finish(call)["text"] == ""


def refusal(server, message, **options):
    with server.call(**options) as call:
        return finish(call, message if isinstance(message, str) else json.dumps({"config": message}))["error"]


def test_a_client_cannot_name_a_file(server, tmp_path, toy_model):
    (grammar := tmp_path / "own.gram").write_text("#JSGF V1.0; grammar own; public <a> = one;")
    for key in ("model", "lm", "lexicon"):
        assert server.request("POST", f"/recognize?{key}={toy_model}", DEMO.read_bytes())[0] == 400
    assert "can't choose the lexicon" in refusal(server, {"lexicon": str(grammar)})
    assert recognized(server, {"model": str(toy_model)})["digits"] == DEMO_DIGITS
    (tmp_path / "a.txt").write_text(DEMO_DIGITS)
    assert server.request("POST", f"/recognize?one_of={tmp_path}/a.txt", DEMO.read_bytes())[1].get("value") is None
    assert "line 1" in refusal(server, {"grammar": str(grammar)})
    assert "import" in refusal(server, {"grammar": "#JSGF V1.0; grammar g; import <own.a>; public <b> = <a>;"})
    assert server.request("POST", "/recognize", str(DEMO).encode())[0] == 422


@pytest.mark.parametrize(
    "message",
    [
        "",
        "[1]",
        "[" * 10**5,
        '{"config": 3}',
        {"sample_rate": 0},
        {"sample_rate": "fast"},
        {"sample_rate": 1e999},
        {"phrase_list": [1]},
        {"pattern": {}},
        {"encoding": "mp3"},
        {"pause": -1},
        {"words": "\ud800"},
        {"length": [[]]},
    ],
    ids=lambda message: ascii(message)[:30],
)
def test_a_malformed_message_gets_an_error_while_another_call_goes_on(server, message):
    with server.call() as other:
        send_audio(other, pcm()[:20000], 20000)
        assert refusal(server, message)
        send_audio(other, pcm()[20000:], 20000)
        assert finish(other)["digits"] == DEMO_DIGITS


def test_the_limits_on_size(strict, tmp_path):
    with strict.call(path=TOKEN) as call, pytest.raises(ConnectionClosed, match="1009"):
        finish(call, bytes(2**20 + 2))
    assert "64 kB" in refusal(strict, {"grammar": "one " * 20_000}, path=TOKEN)
    head = f"POST /recognize{TOKEN} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {10**10}\r\n\r\n"
    assert b"limit of 1 MB" in until_closed(raw(strict.port, head.encode()))
    assert strict.request("POST", f"/recognize{TOKEN}", iter([bytes(1 << 16)] * 17))[0] == 413
    soundfile.write(tmp_path / "long.flac", np.zeros(8000 * 700, np.int16), 8000)
    assert "600 s" in strict.request("POST", f"/recognize{TOKEN}", (tmp_path / "long.flac").read_bytes())[1]["error"]
    assert b"limit of 1 MB" in until_closed(raw(strict.wyoming_port, b'{"type": "x", "payload_length": 99999999999}\n'))
    assert b"isn't a Wyoming event" in until_closed(raw(strict.wyoming_port, b'{"type": "audio-chunk"}\n'))


def test_the_limit_on_search_time(strict):
    with strict.call({"length": "1-200", "nbest": 100, "encoding": "u8", "sample_rate": 4000}, TOKEN) as call:
        speech = (np.frombuffer(pcm(4000), "<i2") // 256 + 128).astype(np.uint8).tobytes()
        assert "limit of 0.25 s" in finish(call, (speech * 100)[: 2**20])["error"]


def test_the_limits_on_idle_time_and_connections(strict):
    time.sleep(0.5)  # for earlier connections to be counted out
    upload = f"POST /recognize{TOKEN} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nRIFF".encode()
    with strict.call(path=TOKEN) as call:
        idle = [raw(strict.port, data) for data in (upload, b"", b"GET / HT", b"")] + [raw(strict.wyoming_port)]
        time.sleep(0.3)
        status, record, _ = strict.request("GET", "/health")
        assert (status, "limit of 6 connections" in record["error"]) == (503, True)
        assert "Nothing came for 2 s" in reply(call)["error"]
    answers = [until_closed(connection) for connection in idle]
    assert b" 408 " in answers[0]
    assert b"Nothing came" in answers[-1]
    assert strict.request("GET", "/health")[0] == 200


def test_a_long_search_and_vanished_clients_hold_up_nobody(server):
    for _ in range(20):
        with server.call() as call:
            call.send(pcm())
            call.close_socket()
    with server.call(HEAVY) as heavy, server.call() as light:
        send_audio(heavy, b"\0\0")
        heavy.send(pcm(pause=1.5) * 12)
        send_audio(light, pcm(), 32000)
        assert finish(light)["digits"] == DEMO_DIGITS
        with pytest.raises(TimeoutError):  # it is still at work
            heavy.recv(0)


@pytest.mark.parametrize("jobs", [1, 2])
def test_sigterm_finishes_the_open_utterances_and_nothing_heard_is_logged(jobs):
    with serving("--jobs", jobs, "--wyoming", 0) as server, ExitStack() as stack:
        assert asyncio.run(transcribed(server.wyoming_port, pcm(16000)))[1].startswith("four oh eight")
        until_closed(raw(server.port, b"four oh eight 4085297\r\n\r\n"))
        speaking, waiting = (stack.enter_context(server.call()) for _ in range(2))
        send_audio(waiting, pcm())
        send_audio(speaking, pcm()[:20000])
        server.process.send_signal(signal.SIGTERM)
        time.sleep(0.4)
        send_audio(speaking, pcm()[20000:])
        assert finish(speaking)["digits"] == reply(waiting)["digits"] == DEMO_DIGITS
        assert server.finish() == (0, "")
        assert server.last_line().startswith("Serving")


def test_a_port_in_use_and_a_bad_option_are_one_line(server, cli):
    assert cli("serve", "--port", server.port)[:2] == (1, "")
    assert cli("serve", "--port", 0, "--length", "many").status == 2
    assert cli("serve", "--port", 0, "--token", "").status == 2
