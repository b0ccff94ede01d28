"""What theory says of speed at each place on the body, and which places move alike.

Each entry is a coefficient on the log of speed. Speed goes with the pendulum's, and with the root of the
height. A zero marks a column that matters, by an amount that only the recordings can tell.
"""

from gaitstream_models.recipes.default import COARSENESS, FITTED_LEVER, NO_GYRO, USUAL_LEVER
from gaitstream_models.recipes.first import LOG_HEIGHT
from gaitstream_models.recipes.second import BOUNCE, SWING
from gaitstream_models.signal import bounce, swing
from gaitstream_models.signal.features import LOG_STRIDE_TIME
from gaitstream_training.corpus import Place
from gaitstream_training.methods.default.change_ridge import LevelWeights
from gaitstream_training.methods.default.speed_regression import Hyperparameters

_ALONG_GRAVITY, _IN_MAGNITUDE = BOUNCE + bounce.LOG_SPEED, BOUNCE + bounce.LOG_SPEED + 1
_ANYWHERE = {LOG_STRIDE_TIME: 0.0, LOG_HEIGHT: 0.5, COARSENESS: 0.0}
_ARM = Hyperparameters(
    _ANYWHERE | {_ALONG_GRAVITY: 1.0, FITTED_LEVER: 1.0, NO_GYRO: 1.0}, short_step_doubt=0.7
)
_TRUNK = Hyperparameters(_ANYWHERE | {_IN_MAGNITUDE: 1.0, BOUNCE + bounce.LIMP: -1.0})
_THIGH = {_ALONG_GRAVITY: 1.0, _IN_MAGNITUDE: 0.0, USUAL_LEVER: 1.0, SWING.start + swing.RATE: 0.0}

SETTINGS: dict[Place, Hyperparameters] = {
    "thigh": Hyperparameters(_ANYWHERE | _THIGH),
    "reading": _ARM,
    "hand": _ARM,
    "wrist": _ARM,
    "lower back": _TRUNK,
    "chest": _TRUNK,
    "foot": Hyperparameters(_ANYWHERE, LevelWeights(1, 0.3, 0.3, 1), waves=128),  # its copies are exact
}
KIN: tuple[tuple[Place, ...], ...] = (("reading", "hand", "wrist"), ("lower back", "chest"))
STAND_INS: dict[Place, Place] = {"wrist": "hand", "lower back": "chest"}  # for a corpus that lacks the first
