"""The mix of speech and other sound that the English networks learn from."""

from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np

from recognizer.audio.call_sounds import call_sound
from recognizer.audio.effects import stretch_of
from recognizer.audio.endpointing import active_power
from recognizer.audio.joining import faded
from recognizer.corpus.utterance import Utterance
from recognizer.features.analysis import Analysis
from recognizer.features.whisper.extractor import log_mel
from recognizer.hmm.word_models import FILLER
from recognizer.language.digits import DIGIT_OF
from recognizer.language.numbers import GROUP_WORDS, are_numbers
from recognizer.training.data.augmentation import Variation, background
from recognizer.training.english.data.aligning import Alignments
from recognizer.training.english.data.speech import SPEECH_RATE, TICK, TICKS_PER_FRAME, Speech
from recognizer.training.english.data.targets import Targets, aligned_words, digit_sounded
from recognizer.training.neural.examples import Example, Examples, WordChoices
from recognizer.training.neural.labelling import SILENCE_COLUMN, Recording, WordToken
from recognizer.training.neural.sampling import Urn, token_urns
from recognizer.training.recipe import Recipe

# How many examples are of each kind. Sentences are the longest, and so fill half the time.
_KINDS = {"sentence": 9.0, "synthetic": 4.0, "number": 2.5, "lone": 6.5, "spliced": 7.0, "near": 3.0, "wordless": 2.0}
_SEQUENCE_SENTENCES = 0.3  # the share that sequence training looks at; few have a close call in them
_CALL_SOUND, _LONG_LEAD, _OTHER_TALKER = 0.07, 0.1, 0.1
_SHORTEST_NEAR_TICKS = 22


class EnglishExamples(Examples):
    """A frame's first label is its whole-word column. Its second is its tick in the stored speech, for the targets."""

    most_words, repeat_chance = 9, 0.07

    def __init__(
        self,
        recordings: list[Recording],
        near_digits: Collection[str],
        noises: list[np.ndarray],
        recipe: Recipe,
        analysis: Analysis,
    ) -> None:
        # Whisper's encoder runs later, on a whole tape at once. The teacher hears longer pieces, as it will in use.
        self.gives_spectra = analysis.kind == "whisper"
        self.longest_seconds = 9.0 if self.gives_spectra else 6.0
        super().__init__([each for each in recordings if each.tokens], noises, recipe, analysis)
        groups = defaultdict(list)
        for recording in recordings:
            groups[_kind_of(recording.utterance) if recording.tokens else "sentence"].append(recording)
        self._urns = {kind: Urn(group, _weights(kind, group)) for kind, group in groups.items()}
        near = [
            (recording, token)
            for recording in recordings
            for word, token in zip(recording.utterance.words, recording.tokens, strict=False)
            if word in near_digits and token.end - token.start >= _SHORTEST_NEAR_TICKS
        ]
        self._near = token_urns(near, recipe.network.synthetic_share)[0]
        has_any = {"spliced": self._words.items, "near": near, "wordless": True} | groups
        kinds = [kind for kind in _KINDS if has_any.get(kind)]
        self._kinds = Urn(kinds, np.array([_KINDS[kind] for kind in kinds]))

    def _features(self, variation: Variation, rng: np.random.Generator) -> np.ndarray:
        if not self.gives_spectra:
            return super()._features(variation, rng)
        spectrum = log_mel(variation.samples, variation.tempo, variation.warp)
        return spectrum.reshape(-1, TICKS_PER_FRAME * spectrum.shape[1])

    def _makes_strings(self, word: str) -> bool:
        return word in DIGIT_OF

    def _draw(self, rng: np.random.Generator) -> Example:
        kind = self._kinds.draw(rng)
        if kind == "wordless":
            return self._noise(rng) if rng.random() < 0.55 else self._call_sound(rng)
        if kind in self._urns:
            recording = self._urns[kind].draw(rng)
            example = self._excerpt(recording, rng)
            if not recording.tokens or (kind == "sentence" and rng.random() > _SEQUENCE_SENTENCES):
                example = example._replace(said=None)
        else:
            example = self._string(rng) if kind == "spliced" else self._cut(self._near.draw(rng), rng)
        if rng.random() < _OTHER_TALKER:
            self._add_faint_talker(example, rng)
        return self._with_surroundings(example, rng)

    def _call_sound(self, rng: np.random.Generator) -> Example:
        count = TICK * int(rng.integers(30, 250))
        is_recorded = rng.random() < 0.25  # music, or some other noise
        sound = (
            background(count, SPEECH_RATE, self._noises, rng) if is_recorded else call_sound(count, SPEECH_RATE, rng)
        )
        return self._wordless(sound / np.float32(np.sqrt(active_power(sound, SPEECH_RATE) + 1e-20)))

    def _add_faint_talker(self, example: Example, rng: np.random.Generator) -> None:
        """Mixes in someone else from the first word on. Before it, nothing could tell a live network who is faint."""
        kind = "sentence" if rng.random() < 0.6 or "number" not in self._urns else "number"
        start = (int(np.argmax(example.labels[:, 0] != SILENCE_COLUMN)) + 10) * TICK
        if kind in self._urns and start < len(example.values):
            other = stretch_of(self._urns[kind].draw(rng).samples, len(example.values) - start, rng).astype(np.float32)
            powers = [active_power(sound, SPEECH_RATE) + 1e-12 for sound in (example.values, other)]
            example.values[start:] += other * np.float32(np.sqrt(powers[0] / powers[1]) * 10 ** -rng.uniform(0.8, 1.6))

    def _with_surroundings(self, example: Example, rng: np.random.Generator) -> Example:
        """Sometimes puts a long silence, or a tone or tune at any level, before or after the speech."""
        draw = rng.random()
        if draw > _CALL_SOUND + _LONG_LEAD:
            return example
        speech = example._replace(values=faded(example.values, SPEECH_RATE))
        parts = [self._wordless(np.zeros(TICK * int(rng.integers(5, 60 if draw < _CALL_SOUND else 200)), np.float32))]
        if draw < _CALL_SOUND:
            sound = self._call_sound(rng)
            gain = np.sqrt(active_power(example.values, SPEECH_RATE)) * 10 ** rng.uniform(-0.7, 0.7)
            parts.insert(0, sound._replace(values=sound.values * np.float32(gain)))
        return self._end_to_end([*parts, speech] if rng.random() < 0.75 else [speech, *parts[::-1]], example.said)

    def _end_to_end(self, parts: list[Example], said: WordChoices | None) -> Example:
        samples = [np.pad(part.values, (0, TICK))[: len(part.labels) * TICK] for part in parts]
        return Example(np.concatenate(samples), np.concatenate([part.labels for part in parts]), said)


def _kind_of(utterance: Utterance) -> str:
    if utterance.is_synthetic:
        return "synthetic"
    if len(utterance.words) == 1:
        return "lone"
    return "number" if utterance.words and are_numbers(utterance.words) else "sentence"


def _weights(kind: str, recordings: list[Recording]) -> np.ndarray:
    """Evens out the words of lone takes, and otherwise favours speakers who said little, for more kinds of voice."""
    speakers = Counter(recording.utterance.speaker for recording in recordings)
    weights = np.array([speakers[recording.utterance.speaker] ** -0.2 for recording in recordings])
    if kind != "lone":
        return weights * np.sqrt([len(recording.samples) for recording in recordings])
    totals: Counter[str] = Counter()
    for recording, weight in zip(recordings, weights, strict=True):
        totals[recording.utterance.text] += weight
    return weights / np.array([totals[recording.utterance.text] for recording in recordings]) ** 0.7


def labelled_recordings(speech: Speech, alignments: Alignments, targets: Targets) -> list[Recording]:
    """Lists the recordings that have targets and some speech. One with no transcript has no tokens."""
    spans, recordings = aligned_words(speech, alignments), []
    for number, utterance in enumerate(speech.utterances):
        ticks = speech.ticks(number)
        if (targets.columns[ticks] > SILENCE_COLUMN).any():
            labels = np.column_stack([targets.columns[ticks], np.arange(ticks.start, ticks.stop, dtype=np.int32)])
            tokens = [
                WordToken(digit or (word if word in GROUP_WORDS else FILLER), start, end, digit not in (word, None))
                for word, start, end in spans.get(number, ())
                for digit in [digit_sounded(word)]
            ]
            recordings.append(Recording(utterance, speech.samples(number), labels, tokens))
    return recordings
