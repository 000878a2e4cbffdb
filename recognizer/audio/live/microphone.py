"""Live input through PortAudio, which is imported only here and only when needed."""

import queue
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from recognizer.audio.channels import MOST_CHANNELS, ChannelMixer
from recognizer.audio.quality import is_clipped
from recognizer.common.errors import RecognizerError, warn

_RATES = (48000, 44100, 32000, 22050, 16000, 8000)
_SHORTEST_CUT_NAME = 31  # Windows' oldest sound system cuts names there
_BLOCK_SECONDS = 0.04
_MOST_QUEUED_SECONDS = 60.0
_STALLED_SECONDS = 4.0
_MUTED_SECONDS = 3.0
_MUTED_PEAK = 1e-5
_REMINDER_SECONDS = 30.0


def _portaudio() -> Any:
    try:
        import sounddevice
    except (OSError, ImportError) as error:
        raise RecognizerError(
            "The microphone needs the PortAudio library, which wasn't found. Install it (Debian and Ubuntu: "
            "sudo apt install libportaudio2). Commands on files work without it."
        ) from error
    except Exception as error:  # its own error class can't be named when the import fails
        raise RecognizerError(
            f"PortAudio could not start ({error}). Check that the sound server is running."
        ) from error
    return sounddevice


def input_devices() -> list[dict[str, Any]]:
    portaudio = _portaudio()
    devices = [
        {
            "index": device["index"],
            "name": device["name"],
            "rate": round(device["default_samplerate"]),
            "default": device["index"] == portaudio.default.device[0],
        }
        for device in portaudio.query_devices()
        if device["max_input_channels"] > 0
    ]
    if not devices:
        raise RecognizerError(
            "There is no input device. Plug in a microphone, and let this terminal use it in the system's settings. "
            "Recordings need none: see `recognizer recognize --help` and `recognizer train --help`."
        )
    return devices


class Microphone:
    """The audio thread only queues; everything else happens in `read`, on the caller's thread."""

    def __init__(self, name: str, rate: int, channels: int = 1, chosen: int | None = None) -> None:
        self.name, self.rate, self._mixer = name, rate, ChannelMixer(name, channels, chosen, rate)
        self._queue: queue.Queue[np.ndarray] = queue.Queue(int(_MOST_QUEUED_SECONDS / _BLOCK_SECONDS))
        self._overflowed = False
        self._last_arrival = time.monotonic()
        self._soundless_samples: float = 0
        self._last_warned: dict[str, float] = {}

    def callback(self, data: np.ndarray, _frames: int, _time: Any, status: Any) -> None:
        try:
            self._queue.put_nowait(data.copy())
        except queue.Full:
            self._overflowed = True
        self._overflowed |= status.input_overflow

    def read(self) -> np.ndarray:
        """Gives what has arrived since the last call, as one channel. It waits briefly, and may return nothing."""
        try:
            blocks = [self._queue.get(timeout=0.2)]
        except queue.Empty:
            if time.monotonic() - self._last_arrival > _STALLED_SECONDS:
                raise RecognizerError(
                    f"{self.name}: the device stopped sending audio. If it was unplugged, plug it in and start again."
                ) from None
            return np.zeros(0, np.float32)
        blocks += [self._queue.get_nowait() for _ in range(self._queue.qsize())]
        self._last_arrival = time.monotonic()
        samples = self._mixer(np.nan_to_num(np.concatenate(blocks)))
        self._check(samples)
        return samples

    def discard_backlog(self) -> None:
        for _ in range(self._queue.qsize()):
            self._queue.get_nowait()
        self._last_arrival = time.monotonic()

    def _check(self, samples: np.ndarray) -> None:
        if self._overflowed:
            self._overflowed = False
            self._warn("input overflow: some audio was lost. Close other programs that keep the processor busy.")
        peak = np.abs(samples).max()
        if peak > 0.97 and is_clipped(samples):
            self._warn("the input is clipping. Turn the input volume down, or move back from the microphone.")
        self._soundless_samples = self._soundless_samples + len(samples) if peak < _MUTED_PEAK else 0
        if self._soundless_samples > _MUTED_SECONDS * self.rate:
            self._soundless_samples = -np.inf  # said once, until there has been sound again
            self._warn(
                "the input is completely silent, so it may be muted. Unmute it, or choose another with --device."
            )

    def _warn(self, message: str) -> None:
        if time.monotonic() - self._last_warned.get(message, -np.inf) > _REMINDER_SECONDS:
            self._last_warned[message] = time.monotonic()
            warn(f"{self.name}: {message}")


def _by_listed_name(device: int | str | None, listed: list[dict[str, Any]]) -> int | str | None:
    """Turns a name into an index.

    Windows lists a device once for each of its sound systems, and any of those will do.
    """
    if not isinstance(device, str):
        return device
    exact = [each for each in listed if each["name"].strip().lower() == device.strip().lower()]
    matching = exact or [each for each in listed if device.strip().lower() in each["name"].lower()]
    is_one_device = len({each["name"][:_SHORTEST_CUT_NAME] for each in matching}) == 1
    return max(matching, key=lambda each: each["default"])["index"] if is_one_device else device


@contextmanager
def open_microphone(device: int | str | None, channel: int | None = None) -> Iterator[Microphone]:
    """Opens an input device. At the device's own rate if it can, or else at the first usual one that it supports."""
    portaudio = _portaudio()
    device = _by_listed_name(device, input_devices())
    try:
        details = portaudio.query_devices(device, "input")
    except (ValueError, portaudio.PortAudioError) as error:
        which = "no default input device" if device is None else f"no single input device matching {device!r}"
        raise RecognizerError(
            f"There is {which}. Choose one from `recognizer listen --list-devices` with --device."
        ) from error
    failure, most_channels = None, min(details["max_input_channels"], MOST_CHANNELS)
    for channels in dict.fromkeys((min(channel or 1, most_channels), most_channels)):
        for rate in dict.fromkeys((round(details["default_samplerate"]), *_RATES)):
            microphone = Microphone(f"Microphone '{details['name']}'", rate, channels, channel)
            try:
                block = round(rate * _BLOCK_SECONDS)
                stream = portaudio.InputStream(
                    rate, block, device, channels, "float32", _BLOCK_SECONDS, callback=microphone.callback
                )
                stream.start()
            except portaudio.PortAudioError as error:
                failure = error
                continue
            try:
                yield microphone
            finally:
                with suppress(portaudio.PortAudioError):
                    stream.close()
            return
    raise RecognizerError(
        f"Microphone '{details['name']}': can't be opened ({failure}). "
        "Close other programs that use it, or choose another with --device."
    )
