"""A stream takes whatever `recognize` takes."""

import io

import cffi
import numpy as np
import pytest
import soundfile

from recognizer import Recognizer
from tests.support import DEMO_DIGITS, demo_samples

SAMPLES, RATE = demo_samples()


def as_int16(chunk):
    return (chunk * 32767).astype(np.int16)


def as_cffi(chunk):
    maker = cffi.FFI()
    return maker.buffer(maker.new("short[]", as_int16(chunk).tolist()))


def as_ulaw(chunk):
    soundfile.write(file := io.BytesIO(), chunk, RATE, "ULAW", format="RAW")
    return file.getvalue()


FORMS = {
    "cffi buffer": as_cffi,
    "float memoryview": memoryview,
    "channels first": lambda chunk: np.array([chunk, chunk]),
    "opposite phase": lambda chunk: np.column_stack([chunk, -chunk]),
    "16 bits in int32": lambda chunk: as_int16(chunk).astype(np.int32),
    "list": lambda chunk: as_int16(chunk).tolist(),
    "faint": lambda chunk: chunk * 1e-5,
    "ulaw": as_ulaw,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_chunk_is_heard(form):
    stream = Recognizer().stream(RATE, partials=False, encoding="ulaw" if form == "ulaw" else None)
    events = [event for chunk in np.array_split(SAMPLES, 26) for event in stream.feed(FORMS[form](chunk))]
    assert [event.digits for event in events + stream.finish()] == [DEMO_DIGITS]


def test_a_long_faint_array_is_heard():
    samples = np.tile(np.pad(SAMPLES, RATE), 8) * 1e-5
    assert Recognizer().recognize(samples, rate=RATE).digits == DEMO_DIGITS * 8
