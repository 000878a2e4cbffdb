import os
import random
import shlex
import sys
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

from recognizer.audio.live.microphone import Microphone, open_microphone
from recognizer.audio.resampling import Resampler
from recognizer.cli.support.messages import note
from recognizer.cli.support.meter import Meter
from recognizer.cli.support.options import PATH, check_writable, device_option
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.common.text import read_text
from recognizer.corpus.making.recording import RecordingFolder
from recognizer.corpus.making.takes import RATE, SILENT, Capture, capture_room, capture_take

_MOST_SILENT_TRIES = 8
_ROOM_TRIES = 2
_LAST_CHANCE_SECONDS = 3.0


class _RedoRequested(Exception):
    pass


@click.command("record")
@click.argument("words", metavar="WORD...", nargs=-1)
@click.option("--words-from", "word_list", type=PATH, metavar="FILE", help="A file with a word or phrase on each line.")
@click.option("--output", required=True, type=PATH, metavar="DIR", help="The folder for the recordings.")
@click.option("--takes", type=click.IntRange(1, 1000), default=3, metavar="N", help="Takes of each word; 3 by default.")
@click.option("--speaker", metavar="NAME", help="Whose voice it is, where several people record into one folder.")
@device_option
def command(
    words: tuple[str, ...],
    word_list: Path | None,
    output: Path,
    takes: int,
    speaker: str | None,
    device: int | str | None,
) -> None:
    """Prompt for each word and record it. Enter redoes the last take.

    Every take is saved at once, and the same command goes on where it stopped.

    \b
    Example:
      recognizer record lights fan "volume up" stop --output my-words
      recognizer record --words-from words.txt --output my-words
    """
    lines = read_text(word_list).split("\n") if word_list else []
    words += tuple(line for line in map(str.strip, lines) if line and not line.startswith("#"))
    if not words:
        raise UsageError("There are no words to record. Name some, or give a file of them with --words-from.")
    folder = RecordingFolder(output, words, speaker)
    check_writable(output / "take")
    prompts = deque(folder.prompts(takes, random.Random()))
    if prompts or not folder.count(None):
        try:
            with open_microphone(device) as microphone:
                _Prompter(microphone, folder).run(prompts, takes * len(folder.labels))
        except KeyboardInterrupt:
            note("Stopped. The takes so far are saved; run the same command to go on.")
            raise
    train = shlex.join(["recognizer", "train", str(output), "--output", f"{output.absolute().name}.model"])
    note(f"All takes are recorded. Next: {train}")


def _watch_keyboard(pressed: threading.Event) -> None:
    """Reads the descriptor itself: a thread blocked in sys.stdin would hold its lock at exit."""
    try:
        while os.read(sys.stdin.fileno(), 1024):
            pressed.set()
    except (OSError, ValueError, AttributeError):
        return  # there is no keyboard


class _Prompter:
    def __init__(self, microphone: Microphone, folder: RecordingFolder) -> None:
        self._microphone, self._folder, self._meter = microphone, folder, Meter()
        self._resampler = Resampler(microphone.rate, RATE)
        self._saved: list[tuple[str, Path]] = []
        self._redo = threading.Event()
        # The thread outlives this object, and mustn't keep it: the resampler complains if it is still there at exit.
        threading.Thread(target=_watch_keyboard, args=[self._redo], daemon=True).start()

    def run(self, prompts: deque[str], total: int) -> None:
        for _ in range(0 if self._folder.count(None) else _ROOM_TRIES):
            room = self._ask("Stay quiet for three seconds, to record the room.", capture_room)
            if room.fault is None:
                self._folder.save(None, room.samples, RATE)
                break
            note(room.fault)
        note("Say each word once when asked. Enter redoes the last take, and Ctrl-C stops.")
        while prompts:
            try:
                self._record(prompts[0], f"[{total - len(prompts) + 1}/{total}] Say: {prompts[0]}")
                prompts.popleft()
                if not prompts and self._meter.visible:
                    self._ask("That was the last one. Enter redoes it.", _wait)
            except _RedoRequested:
                label, path = self._saved.pop()
                self._folder.discard(path)
                prompts.appendleft(label)
                note("The last take is discarded.")

    def _record(self, label: str, prompt: str) -> None:
        silent_tries = 0
        while (take := self._ask(prompt, capture_take)).fault:
            silent_tries = silent_tries + 1 if take.fault == SILENT else 0
            if silent_tries == _MOST_SILENT_TRIES:
                raise RecognizerError(
                    f"{self._microphone.name}: nothing is heard. Check its volume or --device, then run this again."
                )
            note(take.fault)
        self._saved.append((label, self._folder.save(label, take.samples, RATE)))

    def _ask(self, prompt: str, capture: Callable[[Callable[[], np.ndarray]], Capture]) -> Capture:
        self._microphone.discard_backlog()
        note(prompt)
        try:
            return capture(self._read)
        finally:
            self._meter.clear()

    def _read(self) -> np.ndarray:
        if self._redo.is_set():
            self._redo.clear()
            if self._saved:
                raise _RedoRequested
        samples = self._microphone.read()
        self._meter.show(samples, "")
        return self._resampler(samples)


def _wait(read: Callable[[], np.ndarray]) -> Capture:
    sample_count = 0
    while sample_count < _LAST_CHANCE_SECONDS * RATE:
        sample_count += len(read())
    return Capture(np.zeros(0, np.float32))
