"""Gaussian models align the speech, and a network learns their states from varied versions of it."""

import importlib.util
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.common.errors import RecognizerError
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.features.analysis import Analysis
from recognizer.features.filter_bank import FilterBank
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.word_models import FILLER, WordModels
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.language.transcripts import TranscriptReader
from recognizer.model.model import Model
from recognizer.training.data.passes import Run
from recognizer.training.hmm.training import train_hmms
from recognizer.training.neural.clips import SHORTEST_BORROWED_SECONDS, ClipSource, Cutter
from recognizer.training.neural.examples import VariedExamples
from recognizer.training.neural.labelling import LabelledSpeech, label_speech, network_hmms
from recognizer.training.neural.quantising import TYPICAL_EXAMPLES, in_eight_bits
from recognizer.training.neural.recordings import Recording
from recognizer.training.neural.sampling import WordPool, recording_choice
from recognizer.training.neural.sequence import SequenceCriterion
from recognizer.training.recipe import Augmentation, Recipe
from recognizer.training.vocabulary import PHONE_STATES, borrowed_words, words_said

_PATCH_CHANNELS = (16, 32)
# With the patches, these look 11 frames ahead: 220 ms, and half a window more.
_BLOCK_TAPS = ((-1, 0, 1), (-2, 0, 2), (-6, -3, 0), (-3, 0, 3), (-8, -4, 0), (-6, 0, 3))
_BATCH_FRAMES = 2048
_LEAST_STEPS_PER_EPOCH = 8
_NOISE_SHARE = 0.06
_PURE_SHARE = 0.4  # of whole recordings, those with no filler
_LONE_FILLER = 0.2  # of cut-out speech
_SHORTEST_FILLER_SECONDS = 0.15
_FEWEST_ROOM_TONES = 20


def train_neural(
    run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str], lexicon: Lexicon
) -> Model:
    if importlib.util.find_spec("torch") is None:
        raise RecognizerError(
            'Training a network needs torch. In the project\'s folder: pip install ".[neural]". '
            "Or leave --recipe out: the default needs no torch."
        )
    from recognizer.training.neural.losses import Objective
    from recognizer.training.neural.torch_network import NetworkShape
    from recognizer.training.neural.trainer import BATCHES_PER_STEP, Schedule, train_network

    hmms, (recordings, targets, phone_ratios) = _aligned(run, corpus, recipe, words, lexicon)
    analysis, plan, noises = filterbank_analysis(recipe), recipe.network, _noises(run, corpus, recipe.front_end.rate)
    cutter = Cutter(analysis.rate, analysis.hop)
    backgrounds = noises + cutter.room_tones(recordings, max(len(noises), _FEWEST_ROOM_TONES))
    examples = VariedExamples(_mix(cutter, recordings, noises, recipe), backgrounds, recipe.augmentation, analysis)
    shape = NetworkShape(FilterBank(analysis).width, plan.bands, _PATCH_CHANNELS, plan.width, _BLOCK_TAPS)
    objective = Objective(targets, [SequenceCriterion(hmms, plan.boost)], hmms.column_count, phone_ratios)
    frames = sum(len(recording.samples) for recording in recordings) // analysis.frame_step
    steps = max(frames // (BATCHES_PER_STEP * _BATCH_FRAMES), _LEAST_STEPS_PER_EPOCH)
    emission, losses = train_network(run, shape, examples, objective, plan, Schedule("network", steps, _BATCH_FRAMES))
    rng = np.random.default_rng(run.seed)
    emission = in_eight_bits(emission, (examples(rng).features for _ in range(TYPICAL_EXAMPLES)))
    passes = [{"stage": "Network", "pass": epoch, "per_frame": round(-loss, 6)} for epoch, loss in enumerate(losses, 1)]
    return Model(FrontEnd(analysis), hmms, emission, recipe.decoding, notes={"passes": passes})


def _aligned(
    run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str], lexicon: Lexicon
) -> tuple[WordModels, LabelledSpeech]:
    """Aligns and labels the corpus.

    With a lexicon, other speech is aligned phone by phone, and all phones become a second task.
    """
    speech = [utterance for utterance in corpus if utterance.words]
    front_end = FrontEnd(recipe.front_end)
    gaussian = replace(recipe, emission="gaussian", augmentation=Augmentation())
    borrowed = borrowed_words(recipe, words)
    spelled = {word: lexicon[word] for word in sorted(words_said(speech) | set(words)) if word in lexicon}
    whole_words = words if recipe.units == "words" else []
    others = {
        word: spellings for word, spellings in spelled.items() if word not in whole_words and word not in borrowed
    }
    teacher = train_hmms(run, speech, gaussian, front_end, whole_words, others)
    phone_teacher = None
    if spelled and recipe.network.phone_weight:
        monophones = replace(
            gaussian, units="phones", states=PHONE_STATES, state_ms=0.0, tied_states=0, models_per_word=1, skips=False
        )
        phone_teacher = train_hmms(run, speech, monophones, front_end, [], spelled)
    reader = TranscriptReader(words, borrowed)
    filler = any((FILLER,) in reader.read(utterance.words) for utterance in speech)
    hmms, columns = network_hmms(
        teacher.hmms, [word for word in words if word not in teacher.unrecorded], filler, recipe.front_end.stacked
    )
    return hmms, label_speech(teacher, hmms, columns, phone_teacher)


def _noises(run: Run, corpus: Sequence[Utterance], rate: int) -> list[np.ndarray]:
    noises = []
    for utterance in corpus:
        try:
            noises += [] if utterance.words else [load_samples(utterance, rate)]
        except RecognizerError as error:
            run.problems.add(str(error))
    return [noise for noise in noises if len(noise)]


def _mix(
    cutter: Cutter, recordings: list[Recording], noises: list[np.ndarray], recipe: Recipe
) -> list[tuple[float, ClipSource]]:
    """Says how often each kind of clip is drawn: noise, whole recordings, and words cut out of them."""
    share, spliced = recipe.network.synthetic_share, recipe.augmentation.spliced
    pure, mixed = (
        recording_choice([each for each in recordings if _is_pure(each) == is_pure], share) for is_pure in (True, False)
    )
    wanted, unwanted = [], []
    for recording in recordings:
        for token in recording.tokens:
            seconds = (token.end - token.start) * cutter.tick / cutter.rate
            if token.word == FILLER:
                unwanted += [(recording, token)] * (seconds >= _SHORTEST_FILLER_SECONDS)
            elif not token.borrowed or seconds >= SHORTEST_BORROWED_SECONDS:
                wanted.append((recording, token))
    words, others = WordPool(wanted, share), WordPool(unwanted, share)
    pure_share = _PURE_SHARE if pure and mixed else float(bool(pure))
    lone_share = _LONE_FILLER if others else 0.0
    return [
        (_NOISE_SHARE * (1 + spliced), lambda rng: cutter.noise(noises, rng)),
        (pure_share, lambda rng: cutter.excerpt(pure.draw(rng), rng)),
        (1 - pure_share, lambda rng: cutter.excerpt(mixed.draw(rng), rng)),
        (spliced * lone_share, lambda rng: cutter.word(others.draw(rng), rng)),
        (spliced * (1 - lone_share) * bool(words), lambda rng: cutter.string(words, others, rng)),
    ]


def _is_pure(recording: Recording) -> bool:
    """Says whether everything said is one of the vocabulary's words."""
    count = sum(token.word != FILLER and not token.borrowed for token in recording.tokens)
    return count == len(recording.utterance.words)


def filterbank_analysis(recipe: Recipe) -> Analysis:
    """Gives the network's input, framed as the aligner's is."""
    return replace(
        recipe.front_end,
        kind="filterbank",
        bands=recipe.network.bands,
        derivatives=0,
        mean_normalisation=0.0,
        energy=False,
    )
