"""Minimum classification error: training on a smooth count of the wrong utterances.

An utterance's misclassification measure d is the log of its rivals' total likelihood less that of its transcript, and
its loss is the sigmoid of d. That equals 1 - P, where P is the transcript's posterior. So the loss's gradient is
minus P times the gradient of log P, which MMI already gathers: hopeless utterances, which MMI works hardest on, fade.
"""

import numpy as np


def expected_correct(log_posteriors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gives what each utterance adds to the objective, one less its loss, and the slope of that against log P."""
    posteriors = np.exp(np.minimum(log_posteriors, 0.0))
    return posteriors, posteriors
