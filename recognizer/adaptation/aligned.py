"""The speech that adaptation learns from."""

from typing import NamedTuple

import numpy as np


class AlignedFrames(NamedTuple):
    features: np.ndarray  # [T, D]
    columns: np.ndarray  # [T] along the best path
