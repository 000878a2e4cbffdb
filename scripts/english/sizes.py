"""How large the bundled networks are, and how long each is trained."""

from english.networks import NetworkSize
from english.stages import Sizes
from recognizer.features.whisper.encoders import SMALL
from recognizer.training.neural.torch_network import NetworkShape
from recognizer.training.neural.trainer import Schedule

_BATCH_FRAMES = 4096
_OVER_WHISPER = NetworkShape(SMALL.feature_count, 1, (), 320, ((-1, 0, 1), (-2, 0, 2), (-1, 0, 1), (-3, 0, 3)))
# With its patches it looks five frames ahead, 200 ms, and a second back.
_STUDENT_TAPS = ((-1, 0, 1), (-1, 0, 1), (-2, -1, 0), (-2, 0, 1), (-4, -2, 0), (-2, -1, 0), (-6, -3, 0), (-4, -2, 0))
_STUDENT = NetworkShape(320, 40, (32, 32), 320, _STUDENT_TAPS, dropout=0.05)

SIZES = Sizes(
    synthetic_speakers=800,
    tied_states=512,
    other_words=700,
    encoder=SMALL,
    varied_frames=1_800_000,  # twenty hours
    aligner=NetworkSize(_OVER_WHISPER, 4, Schedule("aligner", 150, _BATCH_FRAMES), sequence_weight=0.0),
    teacher=NetworkSize(_OVER_WHISPER, 12, Schedule("teacher", 200, _BATCH_FRAMES)),
    student=NetworkSize(_STUDENT, 60, Schedule("student", 200, _BATCH_FRAMES)),
    # A longer one loses more on codes and other words than it gains on digits.
    focused_student=NetworkSize(
        _STUDENT, 4, Schedule("student", 200, _BATCH_FRAMES), sequence_weight=16.0, boost=0.3, learning_rate=0.001
    ),
)
