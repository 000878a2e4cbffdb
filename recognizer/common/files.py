"""Writing a file so that a crash leaves the old one whole."""

import os
import uuid
from pathlib import Path

from recognizer.common.errors import RecognizerError


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise RecognizerError(f"{path}: can't be written ({error.strerror}). Choose another path.") from error
