"""What each stored model made of one recording when its format was released.

`python -m tests.stored.golden FOLDER` writes the golden files of a new format. Those of released ones never change.
"""

import json
import sys
from pathlib import Path

import numpy as np
import safetensors.numpy
import soxr

import recognizer
from tests import toy_speech
from tests.support import demo_samples

_EVERY = 12  # frames


def observe(path):
    """Some of the model's features and scores, and its result."""
    model = recognizer.load_model(path)
    if "green" in model.words:
        words = ["green"] if path.stem == "templates" else ["green", "red", "blue"]
        samples, rate = toy_speech.say(words, np.random.default_rng(0))[0], toy_speech.RATE
    else:
        samples, rate = demo_samples()
    resampled = soxr.resample(samples, rate, model.front_end.rate)
    arrays = {"features": model.front_end.features(resampled), "scores": model.scores(resampled)}
    typed = {"words": "four oh,eight five,two,nine,seven", "reject": False} if model.phone_set else {}
    result = recognizer.recognize(samples, rate=rate, model=model, nbest=2, **typed)
    return {name: array[::_EVERY].copy() for name, array in arrays.items()}, result.to_dict()


def golden(path):
    with safetensors.safe_open(path.with_suffix(".golden"), "numpy") as file:
        return {name: file.get_tensor(name) for name in ("features", "scores")}, json.loads(file.metadata()["result"])


if __name__ == "__main__":
    for path in Path(sys.argv[1]).glob("*.model"):
        arrays, result = observe(path)
        safetensors.numpy.save_file(arrays, path.with_suffix(".golden"), {"result": json.dumps(result)})
