"""The sizes of the two networks, and how long each is trained."""

from recognizer.features.whisper.encoder import WIDTH
from recognizer.features.whisper.extractor import KEPT_LAYERS
from recognizer.training.english.fitting import Plan
from recognizer.training.neural.torch_network import NetworkShape

LARGE = Plan(
    "large",
    NetworkShape(2 * len(KEPT_LAYERS) * WIDTH, 1, (), 320, ((-1, 0, 1), (-2, 0, 2), (-1, 0, 1), (-3, 0, 3))),
    steps=2400,
    makers=2,
    reuse=2,
)
# With its patches it looks five frames ahead, 200 ms, and a second back.
_SMALL_TAPS = ((-1, 0, 1), (-1, 0, 1), (-2, -1, 0), (-2, 0, 1), (-4, -2, 0), (-2, -1, 0), (-6, -3, 0), (-4, -2, 0))
SMALL = Plan("small", NetworkShape(320, 40, (32, 32), 256, _SMALL_TAPS, dropout=0.05), steps=9000, makers=1)
SMALL_AGAIN = SMALL._replace(steps=3400, rate_share=0.4)  # the second round
