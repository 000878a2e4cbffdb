"""Writing a file so that a crash leaves the old one whole."""

import errno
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
        advice = "Free some space there" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Choose another path"
        raise RecognizerError(f"{path}: can't be written ({error.strerror}). {advice}.") from error


def relative_name(path: Path, folder: Path) -> str:
    """Names a file as seen from a folder, or in full where there is no way there, as between Windows drives."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return path.resolve().as_posix()


def bundled_folder() -> Path:
    """Finds the bundled models. Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "models" if (package / "models").is_dir() else package.parent / "models"
