"""How each place on the body is learned. The settings come from a search on the first three folds."""

from gaitstream_models.recipes.default import BOUNCE
from gaitstream_models.recipes.first import LOG_HEIGHT
from gaitstream_models.signal import bounce
from gaitstream_models.signal.features import LOG_STRIDE_TIME, REGULARITY
from gaitstream_training.corpus import Recording
from gaitstream_training.methods.default.expert import Style

ROUGH_UNDER_S = 10  # a walk this short is mostly start, turn and stop, and so is its stopwatch's error

_RHYTHM = (LOG_STRIDE_TIME, LOG_HEIGHT, REGULARITY)
_PENDULUM = (*_RHYTHM, *(BOUNCE + column for column in (bounce.LOG_SPEED, bounce.SPREAD, bounce.DIP)))
# An arm swings once a stride, so only nearer the legs does that rhythm show a limp.
_LEGS = (*_PENDULUM, BOUNCE + bounce.LIMP)
_ARMS = (*_PENDULUM, BOUNCE + bounce.LOG_SPEED + 1)


def hand_held(recording: Recording) -> bool:
    """Whether a phone, or what stands in for a watch, was in the hand."""
    place = recording.carried.lower()
    return "wrist" not in place and any(word in place for word in ("hand", "held", "bag"))


def _at_the_back(recording: Recording) -> bool:
    """Whether a trunk sensor was near the body's centre of mass."""
    return not recording.carried or any(word in recording.carried.lower() for word in ("lower back", "belt"))


THIGH = Style(
    ridge=0.012,
    trusted=_LEGS,
    own_offset=0.9,
    power=0.25,
    altered_weight=0.3,
    slowed_weight=0.01,
    taught_weight=1.0,
    weigh=lambda recording: 0.2 if recording.span_s < ROUGH_UNDER_S else 1.0,
    swing_gain=1.0,
)
HAND = Style(
    ridge=0.3,
    trusted=_RHYTHM,
    own_offset=0.3,
    power=0.25,
    altered_weight=0.03,
    slowed_weight=0.01,
    taught_weight=0.3,
    weigh=lambda recording: 1.0 if hand_held(recording) or not recording.speed_mps > 0 else 0.02,
    waves=192,
)
WRIST = Style(
    ridge=0.5,
    trusted=_ARMS,
    own_offset=0.3,
    power=0.1,
    altered_weight=0.05,
    slowed_weight=0.03,
    taught_weight=0.3,
    weigh=lambda recording: 0.4 if hand_held(recording) else 1.0,
    per_person=True,
)
# A few dozen people can fix the pendulum's few factors, and no more.
BACK = Style(
    ridge=1.0,
    trusted=_LEGS,
    own_offset=0.0,
    power=0.05,
    altered_weight=0.1,
    slowed_weight=0.003,
    taught_weight=0.02,
    weigh=lambda recording: 1.0 if _at_the_back(recording) else 0.2,
    other_gain=0.0,
    per_person=True,
)
# For a phone in a jacket or a backpack, where the trunk's sway would pass for a limp.
CHEST = BACK._replace(
    trusted=_PENDULUM,
    slowed_weight=0.02,
    taught_weight=0.5,
    weigh=lambda recording: 0.4 if _at_the_back(recording) else 1.0,
)
FOOT = Style(
    ridge=0.04,
    trusted=_RHYTHM[:2],
    own_offset=0.35,
    power=0.5,
    altered_weight=0.15,
    slowed_weight=0.18,
    taught_weight=0.03,
    trusted_gain=2,
    waves=128,
)
