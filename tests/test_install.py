"""The project as someone else gets it: installed with no extras, away from the checkout."""

import os
import stat
import subprocess
import sys

import pytest

from tests.support import DEMO, DEMO_DIGITS, ROOT


@pytest.mark.skipif(
    not os.environ.get("RECOGNIZER_TEST_INSTALL"), reason="it downloads packages: set RECOGNIZER_TEST_INSTALL=1"
)
def test_a_wheel_does_the_main_job_from_a_read_only_environment(toy, tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")

    def run(*command, check=True):
        return subprocess.run(
            list(map(str, command)), cwd=tmp_path, env=environment, capture_output=True, text=True, check=check
        )

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    run(sys.executable, "-m", "venv", "env")
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "pip", "install", *tmp_path.glob("*.whl"))
    (package,) = (tmp_path / "env").rglob("site-packages/recognizer")
    assert (package / "py.typed").exists()
    assert list(package.parent.glob("recognizer-*.dist-info/licenses/LICENSE"))
    for cache in list(
        package.rglob("__pycache__")
    ):  # permissions don't stop root, but a file in the folder's place does
        cache.rename(cache.with_name("moved"))
        cache.touch()
        cache.parent.chmod(stat.S_IRUSR | stat.S_IXUSR)

    assert run(programs / "recognizer", "recognize", DEMO).stdout == f"{DEMO_DIGITS}\n"
    run(programs / "recognizer", "train", toy.words, "--output", "m.model")
    assert (
        "0 of 20"
        in run(programs / "recognizer", "evaluate", toy.test_words, "--model", "m.model", "--report", "r.html").stdout
    )
    assert "[plot]" in run(programs / "recognizer", "inspect", "digits", "--plot", "p.png", check=False).stderr
    assert not list(package.rglob("*.nbi"))
