"""A real server on a free loopback port, and the clients that talk to it."""

import http.client
import json
import re
import subprocess
from contextlib import contextmanager

import numpy as np
import soxr
from websockets.sync.client import connect

from tests.support import COMMAND, demo_samples
from tests.virtual_microphone import PATIENCE, Session

EOF = '{"eof" : 1}'


class Server(Session):
    def __init__(self, process):
        super().__init__(process)
        ports = re.findall(r"(?:http|tcp)://[\d.]+:(\d+)", self.wait_for("Serving"))
        self.port, self.wyoming_port = int(ports[0]), int(ports[-1])
        self.url = f"http://127.0.0.1:{self.port}/"

    @contextmanager
    def call(self, config=None, path="", **options):
        with connect(f"ws://127.0.0.1:{self.port}/{path}", proxy=None, max_size=None, **options) as socket:
            if config is not None:
                socket.send(json.dumps({"config": config}))
            yield socket

    def request(self, method, path, body=None, headers=()):
        """Gives the status, the JSON and the headers of the response."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, body, dict(headers))
            response = connection.getresponse()
            return response.status, json.loads(response.read() or "null"), response.headers
        finally:
            connection.close()


@contextmanager
def serving(*arguments):
    command = [*COMMAND, "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process)
        finally:
            process.kill()


def pcm(rate=8000, pause=0.0, samples=None):
    """The demo recording as 16-bit bytes, with a quiet pause after it."""
    sound, own_rate = samples or demo_samples()
    sound = np.concatenate([soxr.resample(sound, own_rate, rate), np.zeros(round(pause * rate))])
    return (sound * 32000 + np.random.default_rng(0).normal(0, 3, len(sound))).astype("<i2").tobytes()


def reply(socket):
    return json.loads(socket.recv(PATIENCE))


def send_audio(socket, audio, size=3200):
    """Sends as Vosk's own clients do, waiting for a reply to each message."""
    replies = []
    for start in range(0, len(audio), size):
        socket.send(audio[start : start + size])
        replies.append(reply(socket))
    return replies


def finish(socket, command=EOF):
    socket.send(command)
    return reply(socket)


def recognized(server, config=None, audio=None, **options):
    with server.call(config, **options) as socket:
        send_audio(socket, pcm() if audio is None else audio, 16000)
        return finish(socket)
