"""Makes the four English models, their dictionary and the general speech model, from nothing but the corpora.

usage: python -m english SETS LARGE_SETS KOKORO_VOICES SHARE WORK_FOLDER OUTPUT_FOLDER

With --refit in place of the voices, it takes the networks from english-large in the output folder, and trains none.
Every stage leaves its result or its checkpoints in the work folder, so the same command goes on where it stopped.
"""

import functools
import sys
from dataclasses import fields
from pathlib import Path

from english.assembling import assemble, unfitted_models
from english.corpora import Sources
from english.fitting.stage import fit_model
from english.general_speech import fit_general_speech, general_sounds
from english.sizes import SIZES
from english.speech.store import RATE
from english.stages import train_networks
from english.trials.held_out import held_out_people
from english.trials.recorded import RecordedTrials
from english.trials.synthetic import synthetic_trials
from english.trials.trial import Trial
from english.trials.voices import FITTING_VOICES
from english.words.dictionary import write_dictionary
from english.work import Work
from recognizer import load_model, read_corpus
from recognizer.cli.support.bars import Bars
from recognizer.common.files import write_atomically
from recognizer.common.workers import open_workers
from recognizer.corpus.loading import load_samples
from recognizer.model import file as model_file
from recognizer.model.model import Model
from recognizer.training.data.passes import Run
from recognizer.training.generic_speech import FILE_NAME

_JOBS = 2


def fit_models(work: Work, sources: Sources, whole: Model, output: Path) -> None:
    models, people, last = unfitted_models(whole), sources.speech(), None

    @functools.cache
    def trials() -> list[Trial]:
        recorded = RecordedTrials(sources.sets, held_out_people(work, people, models["english-large"]))
        return recorded.all() + synthetic_trials(FITTING_VOICES, work.folder / "trial-voices")

    def fitted(run: Run, folder: Path, model: Model, like: Model | None) -> tuple:
        model = fit_model(run, folder, model, trials(), like)
        return tuple(getattr(model, part.name) for part in fields(model))

    for name, model in models.items():
        models[name] = last = Model(*work.stage(f"17-{name}", functools.partial(fitted, model=model, like=last)))
        last.save(output / f"{name}.model")

    def general_speech(*_: object) -> tuple:
        noises = [
            load_samples(each, RATE, 3600)[: 5 * RATE] for each in read_corpus(sources.sets / "noise-train.jsonl")
        ]
        sounds = general_sounds(people, noises)
        return tuple(fit_general_speech(models, sounds).items())

    write_atomically(output / FILE_NAME, model_file.encode(dict(work.stage("18-general-speech", general_speech))))


if __name__ == "__main__":
    sets, large_sets, voices, share, folder, output = map(Path, sys.argv[1:])
    with open_workers(_JOBS) as workers:
        work, sources = Work(folder, workers, Bars()), Sources(sets, large_sets, voices, share)
        if str(voices) == "--refit":
            whole = load_model(output / "english-large.model")
        else:
            write_dictionary(output)
            whole = assemble(train_networks(work, sources, SIZES), SIZES.encoder)
        fit_models(work, sources, whole, output)
