"""How many callers one core of the server holds, and its memory over many calls. It needs Linux and two cores."""

import asyncio
import json
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import aiohttp
import numpy as np
from common import load_set, publish, share, table
from processes import serving

from recognizer import Recognizer
from recognizer.corpus.loading import load_samples

RATE, MESSAGE_SECONDS = 8000, 0.2
CALLERS = (100, 200, 300, 400, 500)
LOAD_SECONDS, DEADLINE_SECONDS = 30.0, 0.3
CALLS, CALLS_AT_ONCE = 2000, 8
SPEAKING_SHARE, LAST_SECONDS = 1 / 3, 2.0


class Recording(NamedTuple):
    messages: list[bytes]
    text: str  # as recognized with nothing else to do
    last_message: int  # that then brings a final result


def recordings() -> list[Recording]:
    """Makes calls that are mostly the quiet of the line: while a prompt plays, and for a moment after the number."""
    engine, size, rng, made = Recognizer(), round(RATE * MESSAGE_SECONDS), np.random.default_rng(0), []
    for utterance in load_set("dev-adult-strings", "test-adult-strings", "dev-accented-numbers"):
        speech, after = load_samples(utterance, RATE), round(LAST_SECONDS * RATE)
        line = np.pad(speech, (max(round(len(speech) * (1 / SPEAKING_SHARE - 1)) - after, 0), after))
        samples = np.clip(32768 * line + rng.normal(0, 10, len(line)), -32768, 32767).astype("<i2")
        messages = [samples[start : start + size].tobytes() for start in range(0, len(samples), size)]
        stream = engine.stream(RATE, partials=False)
        finals = [(number, event.text) for number, each in enumerate(messages) for event in stream.feed(each)]
        if finals and not stream.finish():
            made.append(Recording(messages, " ".join(text for _, text in finals if text), finals[-1][0]))
    return made


async def call(session: aiohttp.ClientSession, url: str, recording: Recording, pace: float) -> tuple[float, bool]:
    """Gives how much later than on an idle server the last result came, and whether the words are the same."""
    async with session.ws_connect(url) as socket:
        texts, started, wait = [], time.perf_counter(), math.inf
        for number, message in enumerate(recording.messages):
            await asyncio.sleep(started + number * pace - time.perf_counter())
            await socket.send_bytes(message)
            if "text" in (reply := json.loads(await socket.receive_str())):
                texts.append(reply["text"])
                wait = time.perf_counter() - started - recording.last_message * pace
    return wait, " ".join(filter(None, texts)) == recording.text


async def load(url: str, speech: Sequence[Recording], callers: int) -> np.ndarray:
    rng, end, outcomes = np.random.default_rng(0), time.perf_counter() + LOAD_SECONDS, []

    async def caller(session: aiohttp.ClientSession) -> None:
        await asyncio.sleep(rng.uniform(0, 10))
        while time.perf_counter() < end:
            outcomes.append(await call(session, url, speech[int(rng.integers(len(speech)))], MESSAGE_SECONDS))

    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        await asyncio.gather(*(caller(session) for _ in range(callers)))
    return np.array(outcomes)


def callers() -> str:
    speech, rows = recordings(), []
    with serving() as server:
        for count in CALLERS:
            before = server.busy_seconds
            waits, same = asyncio.run(load(server.url, speech, count)).T
            busy = (server.busy_seconds - before) / (len(waits) * np.mean([len(each.messages) for each in speech]))
            slowest = np.quantile(waits, 0.95, method="higher")
            rows.append((count, f"{1000 * slowest:.0f} ms", share(int(same.sum()), len(same)), f"{1000 * busy:.2f} ms"))
            if slowest > DEADLINE_SECONDS:
                break
    return table(("Callers", "95% of final results within", "The same words", "Processor time per message"), rows)


async def hurry(url: str, speech: Sequence[Recording], calls: int) -> None:
    async def caller(session: aiohttp.ClientSession, first: int) -> None:
        for number in range(first, calls, CALLS_AT_ONCE):
            await call(session, url, speech[number % len(speech)], 0.0)

    async with aiohttp.ClientSession() as session:
        await asyncio.gather(*(caller(session, first) for first in range(CALLS_AT_ONCE)))


def memory() -> str:
    speech, sizes = recordings(), []
    with serving() as server:
        for _ in range(5):
            asyncio.run(hurry(server.url, speech, CALLS // 5))
            sizes.append(f"{server.megabytes:.0f}")
    return table(("Calls so far", *range(CALLS // 5, CALLS + 1, CALLS // 5)), [("Resident MB", *sizes)])


if __name__ == "__main__":
    publish("speed.md", {"callers": callers, "server-memory": memory})
