import os
import re
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer import RecognizerError, RecognizerWarning
from recognizer.common.progress import Progress
from recognizer.common.workers import open_workers
from recognizer.training.train import TrainingRequest, train_model
from tests import toy_speech
from tests.support import COMMAND

VARIED = {"augmentation.copies": 1, "augmentation.spliced": 0.5}


def saved(model, tmp_path):
    model.save(tmp_path / "m.model")
    return (tmp_path / "m.model").read_bytes()


def folder_corpus(root, takes):
    for word, samples in takes.items():
        (root / word).mkdir(parents=True)
        soundfile.write(root / word / "take.wav", samples, toy_speech.RATE)
    return root


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("recipe", [None, "lpc-vq", "lpc-gmm", "lpc-ar", "mfcc-gmm", "mfcc-tied", "lpc-dtw-vq"])
@pytest.mark.parametrize("with_speech", [False, True])
def test_digital_silence_with_a_click_or_a_step_and_single_takes_give_no_nan(recipe, with_speech, tmp_path, rng):
    speech = toy_speech.say(["red"], rng)[0]
    click, step = np.eye(1, 6000, 3000)[0], np.repeat([0, 0.5], 3000)
    takes = {"click": click, "step": step} | ({"red": speech} if with_speech else {})
    saved(recognizer.train(folder_corpus(tmp_path / "corpus", takes), recipe), tmp_path)
    model = recognizer.load_model(tmp_path / "m.model")  # which refuses any number that isn't finite
    assert np.isfinite(model.emission.scores(model.front_end.features(speech))).all()


def test_short_and_unreadable_recordings_are_skipped_by_name(toy, tmp_path):
    corpus = shutil.copytree(toy.words, tmp_path / "words")
    soundfile.write(corpus / "red" / "blip.wav", np.ones(200), 8000)
    (corpus / "red" / "broken.wav").write_text("no sound")
    with pytest.warns(RecognizerWarning) as caught:
        assert recognizer.train(corpus, "lpc-gmm").notes["unreadable"] == 1
    assert [str(warning.message).split("red/")[1][:20] for warning in caught] == [
        "blip.wav: too short ",
        "broken.wav: not audi",
    ]


@pytest.mark.parametrize("recipe", [None, "lpc-gmm"])
@pytest.mark.parametrize(
    "take",
    [np.zeros(8000), np.random.default_rng(0).normal(0, 0.001, 8000), np.ones(100)],
    ids=["zeros", "hiss", "short"],
)
def test_a_word_with_no_usable_take_is_left_out(recipe, take, toy, tmp_path):
    corpus = recognizer.read_corpus(folder_corpus(tmp_path, {"mute": take, "mute too": take})) + toy_speech.takes_of(
        toy, 2
    )
    with pytest.warns(RecognizerWarning) as caught:
        assert set(recognizer.train(corpus, recipe).words) == set(toy_speech.WORDS)
    assert any("mute, mute too, so it is left out" in str(warning.message) for warning in caught)


def test_a_mistake_leaves_an_interrupted_runs_checkpoint_alone(toy, tmp_path, cli):
    (kept := tmp_path / "m.model.checkpoint" / "earlier-0.pass").parent.mkdir()
    kept.touch()
    assert cli("train", toy.words, "--words", "rde", "--output", tmp_path / "m.model").status == 2
    assert kept.exists()


def test_a_full_disk_is_named(toy, tmp_path, cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("recognizer.training.data.shards._npy_bytes", full)
    assert re.search("No space left.*TMPDIR", cli("train", toy.words, "--output", tmp_path / "m.model").err)


@pytest.mark.skipif(os.name == "nt", reason="it signals a process group")
@pytest.mark.parametrize("after", ["The vocabulary", "Segmental k-means"])
def test_ctrl_c_with_workers_is_quick_and_quiet(after, toy, tmp_path):
    command = [*COMMAND, "train", toy.strings, "--recipe", "mfcc-gmm", "--set", "augmentation.copies=20", "--jobs", "2"]
    with subprocess.Popen(
        [*command, "--output", tmp_path / "m"], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        next(line for line in process.stderr if after in line)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        said = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in said) == (130, False)
    assert "Run the same command again" in said


def test_a_corpus_with_nothing_usable_is_an_error(tmp_path):
    with pytest.raises(RecognizerError, match="too short"), pytest.warns(RecognizerWarning):
        recognizer.train(folder_corpus(tmp_path, {"a": np.ones(50)}), "lpc-gmm")


def test_the_seed_alone_decides_the_model_however_many_jobs(toy, tmp_path):
    one, two, other = (
        saved(recognizer.train(toy.strings, "mfcc-gmm", settings=VARIED, **options), tmp_path)
        for options in ({}, {"jobs": 2}, {"seed": 1})
    )
    assert one == two != other


def test_jobs_give_the_same_report(toy, toy_model):
    one, two = (recognizer.evaluate(recognizer.Recognizer(toy_model), toy.test_strings, jobs=jobs) for jobs in (1, 2))
    assert one.outcomes == two.outcomes


class Watcher(Progress):
    def __init__(self, label="", action=None):
        self.label, self.action, self.passes = label, action, []

    def track(self, items, label, total):
        self.passes.append(label)
        if label == self.label:
            self.action()
        return items


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("request_", "label"),
    [
        (TrainingRequest("mfcc-gmm", VARIED), "Baum-Welch pass 2"),
        (TrainingRequest("neural", {"network.epochs": 2, "network.width": 16}), "Network epoch 2"),
    ],
    ids=["gaussian", "neural"],
)
def test_an_interrupted_run_resumes_from_its_last_pass(request_, label, toy, tmp_path):
    if request_.recipe == "neural":
        pytest.importorskip("torch", reason="torch isn't installed: it is the neural extra")
    corpus, checkpoint, resumed = recognizer.read_corpus(toy.strings), tmp_path / "checkpoint", Watcher()
    with open_workers() as workers:
        with pytest.raises(KeyboardInterrupt):
            train_model(corpus, request_, workers, Watcher(label, interrupt), checkpoint)
        model = saved(train_model(corpus, request_, workers, resumed, checkpoint), tmp_path)
        assert next(name for name in resumed.passes if name != "Features") == label
        assert model == saved(train_model(corpus, request_, workers, Progress()), tmp_path)
        train_model(corpus[1:], TrainingRequest("lpc-vq"), workers, other := Watcher(), checkpoint)
        assert "Initial estimate" in other.passes


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, all on loopback."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", str(tmp_path)]
        processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=90)
            yield local.scheduler_address, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_a_cluster_gives_the_same_model_though_a_worker_is_killed(cluster, toy, tmp_path):
    address, processes = cluster
    corpus, request = recognizer.read_corpus(toy.strings, toy.words), TrainingRequest("mfcc-gmm", VARIED)
    with open_workers(scheduler=address) as workers:
        model = train_model(corpus, request, workers, Watcher("Baum-Welch pass 1", processes[0].kill))
    assert processes[0].poll() is not None
    assert saved(model, tmp_path) == saved(recognizer.train(corpus, "mfcc-gmm", settings=VARIED), tmp_path)
    remote, local = (
        recognizer.evaluate(recognizer.Recognizer(model), toy.test_strings, scheduler=place)
        for place in (address, None)
    )
    assert remote.outcomes == local.outcomes
