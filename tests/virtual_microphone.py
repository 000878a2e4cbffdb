"""A private PulseAudio server whose default input hears whatever is played to it."""

import os
import queue
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support import COMMAND, program

PATIENCE = 90


class Session:
    """A running command, whose standard error can be awaited line by line."""

    def __init__(self, process):
        self.process, self.seen, self._lines = process, [], queue.Queue()
        threading.Thread(
            target=lambda: [*map(self._lines.put, process.stderr), self._lines.put(None)], daemon=True
        ).start()

    def wait_for(self, text):
        while (line := self._lines.get(timeout=PATIENCE)) is not None:
            self.seen.append(line)
            if text in line:
                return line.strip()
        raise AssertionError(f"ended without saying {text!r}: {self.seen}")

    def last_line(self):
        self.seen += iter(lambda: self._lines.get(timeout=PATIENCE), None)
        return self.seen[-1]

    def finish(self):
        return self.process.wait(PATIENCE), self.process.stdout.read()


class Room:
    def __init__(self, environment, server):
        self.environment, self.server, self.processes = environment, server, [server]

    def play(self, path):
        subprocess.run(["paplay", path], env=self.environment, check=True, timeout=PATIENCE)

    def start(self, *arguments):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.processes.append(
            subprocess.Popen([*COMMAND, *map(str, arguments)], env=self.environment, text=True, **pipes)
        )
        return Session(self.processes[-1])


@contextmanager
def virtual_room():
    with tempfile.TemporaryDirectory() as home:  # pytest's own folders are too long for a socket's name
        Path(home, ".asoundrc").write_text("pcm.!default { type pulse }\nctl.!default { type pulse }\n")
        environment = os.environ | {
            "HOME": home,
            "XDG_RUNTIME_DIR": home,
            "XDG_CONFIG_HOME": home,
            "PULSE_SERVER": f"unix:{home}/socket",
        }
        modules = (
            f"module-native-protocol-unix socket={home}/socket auth-anonymous=1",
            "module-null-sink sink_name=room rate=48000 norewinds=1",
        )
        command = [program("pulseaudio"), "-n", "--exit-idle-time=-1", *(f"--load={module}" for module in modules)]
        room = Room(environment, subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        try:
            for _ in range(100):
                if not subprocess.run(
                    [program("pactl"), "set-default-source", "room.monitor"],
                    env=environment,
                    capture_output=True,
                    check=False,
                ).returncode:
                    break
                time.sleep(0.1)
            yield room
        finally:
            for process in room.processes:
                process.kill()
                process.wait()
