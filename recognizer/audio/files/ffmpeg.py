"""Decoding through ffmpeg, for the formats that libsndfile lacks."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from recognizer.audio.files.containers import Foreign
from recognizer.common.errors import RecognizerError, warn

_LONGEST_SECONDS = 900


@contextmanager
def decoded(file: IO[bytes], name: str, kind: Foreign, largest_bytes: int) -> Iterator[IO[bytes]]:
    """Makes a temporary uncompressed copy. ffmpeg sees neither the user's file name nor a choice of format."""
    program = shutil.which("ffmpeg")
    if program is None:
        raise RecognizerError(
            f"{name}: {kind.description} needs ffmpeg, which isn't on PATH. Install it, or convert to WAV."
        )
    with tempfile.TemporaryDirectory(prefix="recognizer-") as folder:
        source, target = Path(folder, "source"), Path(folder, "decoded")
        file.seek(0)
        with source.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        command = [
            program,
            "-nostdin",
            "-v",
            "error",
            "-protocol_whitelist",
            "file",
            "-f",
            kind.demuxer,
            "-i",
            str(source),
        ]
        command += ["-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "caf", "-fs", str(largest_bytes + 1), str(target)]
        try:
            run = subprocess.run(
                command, capture_output=True, text=True, errors="replace", timeout=_LONGEST_SECONDS, check=False
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise RecognizerError(
                f"{name}: ffmpeg failed to run ({type(error).__name__}). Convert the file to WAV."
            ) from error
        if run.returncode or not target.exists():
            raise RecognizerError(
                f"{name}: this {kind.description} is cut off, damaged or has no sound track. Export it again as WAV."
            )
        if run.stderr.strip():
            warn(f"{name}: the file is cut off or damaged in places, so words may be missing. Copy it again.")
        with target.open("rb") as result:
            yield result
