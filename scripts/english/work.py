"""The folder in which the stages leave their results, so that a run goes on where it stopped."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from recognizer.common.files import write_atomically
from recognizer.common.progress import Progress
from recognizer.common.workers import Workers
from recognizer.model import file as model_file
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.passes import Run

T = TypeVar("T")


class Work(NamedTuple):
    folder: Path
    workers: Workers
    progress: Progress

    def stage(self, name: str, make: Callable[[Run, Path], T]) -> T:
        """Gives a stage's result, after making it if that isn't done. A record comes back as a plain tuple.

        `make` gets the stage's own folder, for anything bulky, and a run with checkpoints there.
        """
        folder = self.folder / name
        if not (result := folder / "result.bin").exists():
            self.progress.note(f"Stage {name}")
            folder.mkdir(parents=True, exist_ok=True)
            made = make(Run(self.workers, 0, self.progress, Checkpoint(folder / "checkpoint")), folder)
            write_atomically(result, model_file.encode({"result": made}))
        restored: Any = model_file.decode(result)["result"]
        return restored
