"""Learning letter-to-sound rules from the CMU dictionary."""

import zlib
from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from english.words.dictionary import cmu_file
from recognizer.common.kernel import kernel, prefer_compiled
from recognizer.language.pronouncing.dictionary import Pronunciation
from recognizer.language.pronouncing.letter_to_sound import LETTERS, MEMORY, REACH, LetterToSound, input_rows
from recognizer.language.pronouncing.lexicon import read_lexicon
from recognizer.language.pronouncing.pronunciations import PHONES
from recognizer.training.neural.torch_network import exported_layer, half_precision

_ALIGNMENT_PASSES = 5
_RAREST_SOUND = 12  # times in the dictionary
_WIDTH, _BATCH, _STEPS, _LEARNING_RATE = 320, 1024, 7000, 4e-3
_SILENT = len(PHONES)  # in place of a phone; a sound is a pair of phones
Entry = tuple[str, Pronunciation]


def dictionary_entries(held_out: bool = False) -> list[Entry]:
    """Lists each word with its first pronunciation. One word in fifty is held out, to measure the rules by."""
    return [
        (word, ways[0])
        for word, ways in read_lexicon(cmu_file("cmudict.dict")).items()
        if set(word) <= set(LETTERS[1:]) and (zlib.crc32(word.encode()) % 50 == 0) == held_out
    ]


def learn_letter_to_sound(entries: Sequence[Entry], steps: int = _STEPS) -> LetterToSound:
    aligned = align_letters(entries)
    counts = Counter(sound for _, sounds in aligned for sound in sounds)
    names = ("", *sorted(sound for sound, count in counts.items() if sound and count >= _RAREST_SOUND))
    numbers = {sound: number for number, sound in enumerate(names)}
    letters, sounds = [0] * REACH, [0] * REACH
    for word, spoken in aligned:
        if numbers.keys() >= set(spoken):
            letters += [*map(LETTERS.index, word), *[0] * REACH]
            sounds += [*(numbers[sound] for sound in spoken), *[0] * REACH]
    places = np.flatnonzero(letters)[:, None]
    around, after = (
        np.array(letters)[places + np.arange(-REACH, REACH + 1)],
        np.array(sounds)[places + np.arange(MEMORY + 1)],
    )
    return _fit(input_rows(around, after[:, 1:], len(names)), after[:, 0], names, steps)


def align_letters(entries: Sequence[Entry]) -> list[tuple[str, list[str]]]:
    """Shares each word's phones among its letters, by Viterbi training from an even division."""
    prefer_compiled()
    coded = [
        (word, np.array([*map(LETTERS.index, word)]), np.array([*map(PHONES.index, phones)]))
        for word, phones in entries
        if len(phones) <= 2 * len(word)
    ]
    counts = np.zeros((len(LETTERS), _SILENT + 1, _SILENT + 1))
    for _, letters, phones in coded:
        np.add.at(counts[:, :, _SILENT], (letters, phones[np.arange(len(letters)) * len(phones) // len(letters)]), 1)
    counts[:, _SILENT, _SILENT] = 0.2 * counts.sum(axis=(1, 2))
    for _ in range(_ALIGNMENT_PASSES):
        scores = np.log((counts + 0.1) / (counts + 0.1).sum(axis=(1, 2), keepdims=True))
        paths = [_best_sharing(letters, phones, scores) for _, letters, phones in coded]
        counts[:] = 0
        np.add.at(counts, (np.concatenate([letters for _, letters, _ in coded]), *np.concatenate(paths).T), 1)
    return [
        (word, [" ".join(PHONES[phone] for phone in pair if phone != _SILENT) for pair in path.tolist()])
        for (word, _, _), path in zip(coded, paths, strict=True)
    ]


@kernel
def _best_sharing(letters: np.ndarray, phones: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Gives each letter's pair of phones [letters, 2], of which the second or both may be silent."""
    best = np.full((len(letters) + 1, len(phones) + 1), -np.inf)
    pairs = np.zeros((len(letters) + 1, len(phones) + 1, 2), np.int64)
    best[0, 0] = 0.0
    for place in range(len(letters)):
        for used in range(len(phones) + 1):
            for taken in range(min(2, len(phones) - used) + 1):
                first, second = phones[used] if taken else _SILENT, phones[used + 1] if taken > 1 else _SILENT
                score = best[place, used] + scores[letters[place], first, second]
                if score > best[place + 1, used + taken]:
                    best[place + 1, used + taken] = score
                    pairs[place + 1, used + taken, 0], pairs[place + 1, used + taken, 1] = first, second
    path, used = np.zeros((len(letters), 2), np.int64), len(phones)
    for place in range(len(letters), 0, -1):
        path[place - 1] = pairs[place, used]
        used -= (path[place - 1] != _SILENT).sum()
    return path


def _fit(rows: np.ndarray, targets: np.ndarray, sounds: tuple[str, ...], steps: int) -> LetterToSound:
    torch.manual_seed(0)
    embedding = nn.EmbeddingBag(len(LETTERS) * (2 * REACH + 1) + len(sounds) * MEMORY, _WIDTH, mode="sum")
    hidden, output = nn.Linear(_WIDTH, _WIDTH), nn.Linear(_WIDTH, len(sounds))
    nn.init.normal_(embedding.weight, std=0.1)
    network = nn.Sequential(embedding, nn.ReLU(), hidden, nn.ReLU(), output)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, total_steps=steps, pct_start=0.05)
    for chosen in np.random.default_rng(0).integers(len(rows), size=(steps, _BATCH)):
        nn.functional.cross_entropy(
            network(torch.from_numpy(rows[chosen])), torch.from_numpy(targets[chosen])
        ).backward()
        optimiser.step()
        optimiser.zero_grad()
        schedule.step()
    return LetterToSound(sounds, half_precision(embedding.weight), exported_layer(hidden), exported_layer(output))
