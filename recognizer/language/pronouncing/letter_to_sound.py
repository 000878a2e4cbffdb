"""Guessing a word's pronunciation from its spelling, by a small network that learned from the CMU dictionary."""

from dataclasses import dataclass

import numpy as np

from recognizer.features.network.layers import Layer, rectify, softmax

LETTERS = " abcdefghijklmnopqrstuvwxyz'"  # the space lies beyond either end
REACH = 5  # letters seen on each side
MEMORY = 3  # sounds seen, of the letters to the right: English words are best read from their endings
_BEAM = 6
_LEAST_ODDS = 0.25  # of a further guess, against the best
_MOST_GUESSES = 3


@dataclass(frozen=True, eq=False)
class LetterToSound:
    sounds: tuple[str, ...]  # what one letter can stand for: no phone (the first), one, or two
    embedding: np.ndarray  # a row for each value of each input; see `input_rows`
    hidden: Layer
    output: Layer

    def guesses(self, word: str) -> list[tuple[str, ...]]:
        """Gives the likeliest pronunciations of a word made of LETTERS, best first."""
        letters = np.array([[LETTERS.index(letter) for letter in " " * REACH + word + " " * REACH]])
        scores, sounds = np.zeros(1), np.zeros((1, MEMORY), np.intp)
        for place in reversed(range(len(word))):
            around = letters[:, place : place + 2 * REACH + 1].repeat(len(scores), axis=0)
            inputs = self.embedding[input_rows(around, sounds[:, :MEMORY], len(self.sounds))].sum(axis=1)
            logits = self.output(self.hidden(rectify(inputs), rectified=True))
            extended = (scores[:, None] + np.log(softmax(logits))).ravel()
            kept = np.argsort(-extended)[:_BEAM]
            scores, sounds = (
                extended[kept],
                np.column_stack([kept % len(self.sounds), sounds[kept // len(self.sounds)]]),
            )
        likely = sounds[scores >= scores[0] + np.log(_LEAST_ODDS)]
        spoken = (tuple(" ".join(self.sounds[sound] for sound in row).split()) for row in likely)
        return [phones for phones in dict.fromkeys(spoken) if phones][:_MOST_GUESSES]


def input_rows(letters: np.ndarray, sounds: np.ndarray, sound_count: int) -> np.ndarray:
    """Numbers the embedding's rows for windows of letters [N, 2 REACH + 1] and the sounds after them [N, MEMORY]."""
    letter_rows = letters + len(LETTERS) * np.arange(letters.shape[1])
    return np.hstack([letter_rows, len(LETTERS) * letters.shape[1] + sounds + sound_count * np.arange(MEMORY)])
