"""PocketSphinx 5, set up to do its best on digits. It imports nothing of ours, so that it can be timed alone."""

import sys
import wave
from pathlib import Path

import pocketsphinx

RATE = 16000
MODELS = ("en-us", "TIDIGITS")
TIDIGITS = Path("/usr/share/pocketsphinx/test/data/tidigits")  # Debian's pocketsphinx-testdata

_DIGIT = "(zero | oh | one | two | three | four | five | six | seven | eight | nine)"
_WIDE = {"beam": 1e-80, "wbeam": 1e-60, "pbeam": 1e-80, "bestpath": False}


class PocketSphinx:
    def __init__(self, model: str, insertion_penalty: float = 0.65, isolated: bool = False, wide: bool = True) -> None:
        files = (
            {} if model == "en-us" else {"hmm": str(TIDIGITS / "hmm"), "dict": str(TIDIGITS / "lm" / "tidigits.dic")}
        )
        if files and not TIDIGITS.exists():
            sys.exit("error: the TIDIGITS model is missing. On Debian: sudo apt install pocketsphinx-testdata")
        beams = _WIDE if wide else {}
        self._decoder = pocketsphinx.Decoder(lm=None, loglevel="FATAL", wip=insertion_penalty, seed=0, **files, **beams)
        self._decoder.add_jsgf_string(
            "digits", f"#JSGF V1.0; grammar digits; public <all> = {_DIGIT}{'' if isolated else '*'};"
        )
        self._decoder.activate_search("digits")

    def recognize(self, samples: bytes) -> str:
        """16-bit samples at 16 kHz."""
        self._decoder.start_utt()
        self._decoder.process_raw(samples, full_utt=True)
        self._decoder.end_utt()
        hypothesis = self._decoder.hyp()
        return hypothesis.hypstr.lower() if hypothesis else ""


if __name__ == "__main__":
    with wave.open(sys.argv[2]) as file:
        print(PocketSphinx(sys.argv[1]).recognize(file.readframes(file.getnframes())))
