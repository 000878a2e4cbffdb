"""Real calls through an installed Asterisk. ASTERISK_PREFIX is where it was installed, if that isn't /usr."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from common import DOCS, RATE, clips, publish, table
from processes import serving

from recognizer import recognize
from recognizer.corpus.making.synthesis import Voice
from recognizer.language.digits import DIGIT_NAMES

PREFIX = Path(os.environ.get("ASTERISK_PREFIX", "/usr"))
LENGTH = 5
_LEAD_SECONDS, _TIMEOUT_SECONDS = 1, 20
_FRAME = RATE // 50
# No channel driver is among these, so it opens no port.
_MODULES = """res_timing_timerfd res_sorcery_config res_sorcery_memory res_http_websocket res_websocket_client
res_speech res_aeap res_speech_aeap res_speech_vosk res_clioriginate pbx_config app_playback app_speech_utils
app_verbose codec_resample codec_ulaw codec_alaw format_sln"""
_OUR_DIALPLAN = f"""
[caller]
exten => _X!,1,Verbose(0,BEGAN ${{EXTEN}})
 same => n,Playback(caller-${{EXTEN}})
[one-prompt]
exten => _X!,1,Answer()
 same => n,SpeechCreate(ENGINE_NAME)
 same => n,Set(SPEECH_ENGINE(length)={LENGTH})
 same => n,SpeechBackground(beep,{_TIMEOUT_SECONDS})
 same => n,Verbose(0,GAVE ${{EXTEN}} ${{SPEECH_TEXT(0)}})
[pin-confirmed]
exten => s,1,Verbose(0,GAVE 0 ${{PIN}} at try ${{TRIES}})
"""


def module_folder() -> Path:
    found = [*PREFIX.glob("lib*/asterisk/modules"), *PREFIX.glob("lib/*/asterisk/modules")]
    return found[0] if found else sys.exit(f"error: there is no Asterisk in {PREFIX}. Set ASTERISK_PREFIX.")


def write_sound(path: Path, samples: np.ndarray) -> None:
    """A line is never quite silent. The frames are whole, as Vosk's plug-in overruns its buffer after a short one."""
    samples = np.pad(samples, (0, -len(samples) % _FRAME)) * (16000 / max(np.abs(samples).max(), 1e-3))
    path.parent.mkdir(parents=True, exist_ok=True)
    (samples + np.random.default_rng(0).normal(0, 4, len(samples))).astype("<i2").tofile(path.with_suffix(".sln16"))


@contextlib.contextmanager
def running_asterisk(folder: Path, port: int, engine: str, codec: str) -> Iterator[list[str]]:
    """Configures it as the docs do, and yields the start of a command for it."""
    aeap, dialplan = re.findall(r"(?s)```ini\n(.*?)```", (DOCS / "telephony.md").read_text(encoding="utf-8"))
    manuals = next(path for top in (PREFIX, Path("/")) for path in top.glob("*/*/asterisk/documentation"))
    (folder / "documentation").symlink_to(manuals)
    places = dict.fromkeys(["etc", "data", "varlib", "db", "key", "spool", "run", "log"], folder)
    modules = [name for name in _MODULES.split() if (module_folder() / f"{name}.so").exists()]
    files = {
        "asterisk": [
            "[directories]",
            *(f"ast{key}dir={path}" for key, path in (places | {"mod": module_folder()}).items()),
        ],
        "modules": ["[modules]", *(f"load={name}.so" for name in modules)],
        "stasis": [],
        "logger": ["[general]", "dateformat=%s.%3q", "[logfiles]", "log=error,verbose(0)"],
        "aeap": [aeap.replace("2700", str(port)).replace("ulaw", codec)],
        "res_speech_vosk": ["[general]", f"url=ws://127.0.0.1:{port}/?length={LENGTH}&dialplan=1"],
        "extensions": [dialplan, _OUR_DIALPLAN.replace("ENGINE_NAME", engine)],
    }
    for name, lines in files.items():
        (folder / f"{name}.conf").write_text("\n".join(lines) + "\n", encoding="utf-8")
    command = ["env", f"LD_LIBRARY_PATH={PREFIX}/lib", f"{PREFIX}/sbin/asterisk", "-C", f"{folder}/asterisk.conf"]
    with subprocess.Popen([*command, "-fq"], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
        try:
            while subprocess.run([*command, "-rx", "core waitfullybooted"], capture_output=True).returncode:
                if process.poll() is not None:
                    sys.exit("error: Asterisk didn't start.")
                time.sleep(0.2)
            yield [*command, "-rx"]
        finally:
            process.kill()


def place_calls(
    port: int, engine: str, codec: str, callers: Sequence[np.ndarray], target: str = "{}@one-prompt"
) -> dict[int, tuple[str, float]]:
    """Gives what the dialplan got from each caller, and how many seconds into the caller's audio."""
    with tempfile.TemporaryDirectory() as name, running_asterisk(folder := Path(name), port, engine, codec) as command:
        prompts = {f"digits/{digit}": word for digit, word in enumerate(DIGIT_NAMES)}
        prompts |= {
            each: each.replace("-", " ") for each in ("beep", "say-your-pin", "you-said", "is-that-right", "sorry")
        }
        for prompt, text in prompts.items():
            write_sound(folder / "sounds" / "en" / prompt, said(text))
        for number, samples in enumerate(callers):
            write_sound(
                folder / f"sounds/en/caller-{number}", np.pad(samples, (_LEAD_SECONDS * RATE, _TIMEOUT_SECONDS * RATE))
            )
            call = f"channel originate Local/{target.format(number)}/n extension {number}@caller"
            subprocess.run([*command, call], capture_output=True, check=True)
        deadline = time.monotonic() + max(map(len, callers)) / RATE + _TIMEOUT_SECONDS
        while (log := (folder / "log").read_text()).count(" GAVE ") < len(callers) and time.monotonic() < deadline:
            time.sleep(0.5)
    began = {number: float(at) + _LEAD_SECONDS for at, number in re.findall(r"\[([\d.]+)\].* BEGAN (\d+)", log)}
    gave = re.findall(r"\[([\d.]+)\].* GAVE (\d+) ?(.*)", log)
    return {int(number): (text, float(at) - began[number]) for at, number, text in gave}


def said(text: str) -> np.ndarray:
    return Voice("slt", ("flite", "-voice", "slt", "-f", "{text}", "-o", "{audio}")).say(text, RATE)


def calls() -> str:
    speech, rows = clips("test-adult-strings"), []
    ends = [recognize(samples, rate=RATE, reject=False).words[-1].end for samples, _ in speech]
    wanted = [
        digits if len(digits) == LENGTH else f"nomatch too-{'few' if len(digits) < LENGTH else 'many'}"
        for _, digits in speech
    ]
    ways = [("recognizer", codec, f"AEAP, {codec}") for codec in ("ulaw", "alaw", "slin", "slin16")]
    with serving() as (port, _):
        for engine, codec, title in [*ways, ("vosk", "ulaw", "Vosk's plug-in, `--dialplan`")]:
            got = place_calls(port, engine, codec, [samples for samples, _ in speech])
            right = [
                (text, seconds - ends[number]) for number, (text, seconds) in got.items() if text == wanted[number]
            ]
            delays = (
                [seconds for text, seconds in right if kind(text)] for kind in (str.isdecimal, "nomatch too-few".__eq__)
            )
            rows.append(
                (title, f"{len(right)}/{len(speech)}", *(f"{max(each):.1f} s" if each else "" for each in delays))
            )
        turns = [np.pad(said(text), (RATE, 7 * RATE)) for text in ("four one two", "four one two six", "yes please")]
        confirmed = place_calls(port, "recognizer", "ulaw", [np.concatenate(turns)], "s@ask-pin").get(0, ("nothing",))
    header = ("Protocol", "The right number or reason", "Delay of a number", "Delay of `nomatch too-few`")
    return f"{table(header, rows)}\n\nThe dialplan confirmed {confirmed[0]}."


if __name__ == "__main__":
    publish("telephony.md", {"calls": calls})
