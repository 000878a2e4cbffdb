"""Records the synthetic speakers. Each is made from its number, so a run can stop anywhere and go on."""

import functools
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
import soxr

from english.synthetic.accents import ACCENTS, Speaker
from english.synthetic.kokoro import RATE as KOKORO_RATE
from english.synthetic.kokoro import Kokoro
from english.synthetic.lines import PAUSE_MARKS, Line, Lines
from recognizer.common.files import write_atomically
from recognizer.corpus.utterance import SYNTHETIC
from recognizer.language.pronouncing.dictionary import stressed_pronunciations
from recognizer.training.data.passes import Run

_RATE = 16000
_COMPRESSION = 0.95  # 19 kbit/s, as in a call over the internet
_LINES_PER_SPEAKER = 4
_SPELLING_PACE = 0.8  # Kokoro rattles letters off as it would an acronym
_SPEAKERS_PER_JOB = 10
# The dictionary stresses these as it would a word on its own, and "to" and "for" would come out as digits.
_UNSTRESSED = frozenset("to for of the a an and at in is it as or my on was".split())  # noqa: SIM905
_kokoro = functools.cache(Kokoro)  # once in each worker


def record_speakers(run: Run, folder: Path, count: int, voices: Path, sentences: Sequence[Sequence[str]]) -> None:
    """Writes the audio and a manifest. The speakers also say parts of the `sentences`."""
    listings = [folder / f"{number:04d}.part" for number in range(count)]
    missing = [listing for listing in listings if not listing.exists()]
    jobs = [missing[start : start + _SPEAKERS_PER_JOB] for start in range(0, len(missing), _SPEAKERS_PER_JOB)]
    for _ in run.progress.track(run.workers.map(_record_all, jobs, voices, sentences), "Synthesizing", len(jobs)):
        pass
    write_atomically(folder / "manifest.jsonl", b"".join(listing.read_bytes() for listing in listings))


def _record_all(listings: Sequence[Path], voices: Path, sentences: Sequence[Sequence[str]]) -> None:
    kokoro, lines = _kokoro(voices), Lines(sentences, np.random.default_rng())
    shares = np.array([accent.share for accent in ACCENTS.values()])
    for listing in listings:
        lines.rng = rng = np.random.default_rng(int(listing.stem))
        accent = str(rng.choice(list(ACCENTS), p=shares / shares.sum()))
        speaker, voice = Speaker(ACCENTS[accent], rng), kokoro.blended_voice(ACCENTS[accent].languages, rng)
        records = []
        for place in range(_LINES_PER_SPEAKER):
            line, path = speaker.with_letter_names(lines.draw()), listing.with_name(f"{listing.stem}-{place}.opus")
            samples = say(kokoro, line, speaker, voice, rng)
            scaled = samples / max(np.abs(samples).max(), 1)
            soundfile.write(path, scaled, _RATE, "OPUS", format="OGG", compression_level=_COMPRESSION)
            words = [word.lower() for word in line if word not in PAUSE_MARKS]
            record = {"audio_filepath": path.name, "text": " ".join(words), "duration": len(samples) / _RATE}
            records.append(record | {"speaker": f"{SYNTHETIC}{accent}-{listing.stem}"})
        write_atomically(listing, "".join(json.dumps(record) + "\n" for record in records).encode())


def say(kokoro: Kokoro, line: Line, speaker: Speaker, voice: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if "." in line[:-1]:  # Kokoro hardly pauses at a full stop, so each sentence is made by itself
        end = line.index(".") + 1
        return np.concatenate([say(kokoro, part, speaker, voice, rng) for part in (line[:end], line[end:])])
    phonemes, speeds = "", []
    pace = np.exp(rng.normal(-0.05, 0.14))
    for word in line if line[-1] in PAUSE_MARKS else [*line, "."]:
        part = word if word in PAUSE_MARKS else " " * bool(phonemes) + speaker.phonemes(_pronounced(word, rng))
        phonemes += part
        speeds += [pace * (_SPELLING_PACE if word.isupper() else 1) * np.exp(rng.normal(0, 0.12))] * len(part)
    return soxr.resample(kokoro.say(phonemes, voice, np.array(speeds)), KOKORO_RATE, _RATE)


def _pronounced(word: str, rng: np.random.Generator) -> Sequence[str]:
    if word == "A":  # the letter, and not the article
        return ["EY1"]
    ways = stressed_pronunciations(word.lower())
    phones = ways[rng.integers(len(ways))]
    return [phone.replace("1", "0") for phone in phones] if word in _UNSTRESSED else phones
