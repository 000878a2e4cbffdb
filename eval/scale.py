"""How training and evaluation grow with the corpus, and shrink with a second core."""

import sys
import tempfile
from pathlib import Path

from common import load_set, publish, table
from processes import run_measured

from recognizer.corpus.layouts.manifest import write_manifest

COMMAND = sys.executable, "-m", "recognizer"


def scale() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        corpus, model = Path(folder, "corpus.jsonl"), Path(folder, "m.model")
        work = {
            "`train --recipe mfcc-gmm`": ("train", corpus, "--recipe", "mfcc-gmm", "--output", model),
            "`evaluate`": ("evaluate", corpus, "--format", "json"),
        }
        for times in (1, 10):
            write_manifest(corpus, load_set("fsdd-train") * times)
            for name, arguments in work.items():
                one, two = (run_measured(*COMMAND, *arguments, "--jobs", jobs) for jobs in (1, 2))
                rows.append(
                    (
                        name,
                        times,
                        f"{one.seconds:.1f}",
                        f"{one.megabytes:.0f}",
                        f"{two.seconds:.1f}",
                        f"{one.seconds / two.seconds:.2f}",
                    )
                )
    return table(
        ("Command", "Copies of `fsdd-train`", "Seconds", "Peak MB", "Seconds with `--jobs 2`", "Speed-up"), sorted(rows)
    )


if __name__ == "__main__":
    publish("speed.md", {"scale": scale})
