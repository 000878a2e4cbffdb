"""The time and memory of a whole process, on Linux."""

import os
import subprocess
import sys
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
