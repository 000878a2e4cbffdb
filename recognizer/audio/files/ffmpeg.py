"""Decoding through ffmpeg, for whatever libsndfile can't read."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from recognizer.common.deadline import check_deadline
from recognizer.common.errors import RecognizerError, warn

_LONGEST_SECONDS = 900
# Only formats that hold their own sound: no playlists, no links to other files, and no network.
_DEMUXERS = (
    "aac,ac3,aiff,amr,amrnb,amrwb,ape,asf,au,avi,caf,dss,dts,eac3,flac,flv,g722,loas,matroska,mov,mp3,mpc,mpc8,mpeg,"
    "mpegts,nistsphere,nut,ogg,qcp,rm,shn,tta,voc,w64,wav,wv"
)


def has_ffmpeg() -> bool:
    return shutil.which("ffmpeg") is not None


@contextmanager
def decoded(file: IO[bytes], name: str, largest_bytes: int, options: Sequence[str] = ()) -> Iterator[IO[bytes] | None]:
    """Makes a temporary uncompressed copy, or None if ffmpeg can't. It never sees the user's file name."""
    with tempfile.TemporaryDirectory(prefix="recognizer-") as folder:
        source, target = Path(folder, "source"), Path(folder, "decoded")
        file.seek(0)
        with source.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        command = [shutil.which("ffmpeg") or "ffmpeg", "-nostdin", "-nostats", "-loglevel", "level+info"]
        command += ["-protocol_whitelist", "file", "-format_whitelist", _DEMUXERS, *options, "-i", str(source)]
        command += ["-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "caf", "-fs", str(largest_bytes + 1), str(target)]
        seconds = min(_LONGEST_SECONDS, check_deadline())
        try:
            run = subprocess.run(
                command, capture_output=True, text=True, errors="replace", timeout=seconds, check=False
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise RecognizerError(
                f"{name}: ffmpeg failed to run ({type(error).__name__}). Convert the file to WAV."
            ) from error
        if run.returncode or not target.exists():
            yield None
            return
        if "[error]" in run.stderr:
            warn(f"{name}: the file is cut off or damaged in places, so words may be missing. Copy it again.")
        if (tracks := len(re.findall(r"Stream #0:.*: Audio", run.stderr.partition("Stream mapping")[0]))) > 1:
            warn(f"{name}: has {tracks} sound tracks, and only the first is heard. Export any other by itself.")
        with target.open("rb") as result:
            yield result
