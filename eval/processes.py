"""Other processes on Linux: the time and memory of a command, and a running server."""

import contextlib
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

# A child's peak memory starts from its parent's, so a small launcher stands between.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


class Measured(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def run_measured(*command: object, stdin: IO[bytes] | None = None, **environment: str) -> Measured:
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    run = subprocess.run(launch, stdin=stdin, env=os.environ | environment, capture_output=True, text=True, check=True)
    output, _, figures = run.stdout.rstrip().rpartition("\n")
    return Measured(output, *map(float, figures.split()))


class Server(NamedTuple):
    port: int
    pid: int

    @property
    def url(self) -> str:
        return f"ws://127.0.0.1:{self.port}/"

    @property
    def megabytes(self) -> float:
        return int(Path(f"/proc/{self.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20

    @property
    def busy_seconds(self) -> float:
        return sum(map(int, Path(f"/proc/{self.pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


@contextlib.contextmanager
def serving() -> Iterator[Server]:
    """Runs the server on one core, and leaves this process on another."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    command = [sys.executable, "-m", "recognizer", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        os.sched_setaffinity(0, {min(cores)})
        try:
            assert process.stderr is not None
            yield Server(int(re.findall(r":(\d+)/", process.stderr.readline())[0]), process.pid)
        finally:
            process.terminate()
            os.sched_setaffinity(0, cores)
