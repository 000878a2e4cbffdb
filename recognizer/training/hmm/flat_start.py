"""The first segmentation, made with no model: the speech is shared evenly among the transcript's states."""

import numpy as np

from recognizer.hmm.viterbi import StatePath
from recognizer.hmm.word_models import FILLER, SILENCE, Bank, WordModels
from recognizer.language.transcripts import Transcript


def uniform_path(transcript: Transcript, speech: np.ndarray, hmms: WordModels, variant: int) -> StatePath:
    """Shares the speech evenly among the states.

    `variant` picks among pronunciations and parallel paths, so that over many takes all get frames.
    """
    bank = hmms.bank
    if not transcript and FILLER in hmms.by_word:
        transcript = ((FILLER,),) * (1 + int(speech.sum()) // 30)
    silence = hmms.by_word[SILENCE][0]
    silence_states = np.arange(bank.first_state[silence], bank.first_state[silence + 1])
    states = silence_states[(np.arange(len(speech)) // 8 + variant) % len(silence_states)]
    route = []
    for place, slot in enumerate(transcript):
        choices = [model for word in slot for model in hmms.by_word[word]]
        route += _route(bank, choices[(variant + place) % len(choices)], variant + place)
    if route:
        frames = np.flatnonzero(speech) if speech.sum() >= len(route) else np.arange(len(speech))
        states[frames] = np.array(route)[np.arange(len(frames)) * len(route) // max(len(frames), 1)]
    models = np.searchsorted(bank.first_state, states, side="right") - 1
    return StatePath(0.0, states, models, np.diff(models, prepend=-1) != 0)


def _route(bank: Bank, model: int, variant: int) -> list[int]:
    """Lists states in order. From one of the model's entries, onward for as long as a state leads to the next."""
    first, end = bank.first_state[model : model + 2].tolist()
    entries = np.flatnonzero(bank.entry[first:end] > -np.inf)
    route = [first + int(entries[variant % len(entries)])]
    for state in range(route[0] + 1, end):
        if state - 1 not in bank.arc_source[bank.first_arc[state] : bank.first_arc[state + 1]].tolist():
            break
        route.append(state)
    return route
