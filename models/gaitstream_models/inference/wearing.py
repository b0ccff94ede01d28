"""From each device's own verdict to the window's activity and its wearing mask."""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.devices import DEVICES, KIND_OF
from gaitstream_models.estimates import Activity
from gaitstream_models.signal.foot_strides import FootStrides

CLASSES = (Activity.REST, Activity.WALKING, Activity.STAIRS, Activity.OTHER)  # the recognisers' order
REST, WALKING, STAIRS, OTHER = range(len(CLASSES))

CLEAR_CHANCE = 0.9  # a verdict this sure may overrule a device that sees the legs less well
# Stairs rise 0.15 m a stride or more, at a slope of about 0.5. Ramps stay under 0.13.
STAIR_RISE_M, STAIR_SLOPE = 0.1, 0.25
LEVEL_RISE_M = 0.08  # what integration errs by on level ground, with room to spare
WALK_MPS = (0.15, 2.1)  # slower is shuffling on the spot; faster, people run
QUICKEST_WALKING_STRIDE_S = 0.8

_SHOES = [KIND_OF[device] == "shoe" for device in DEVICES]
_PHONE, _WATCH = DEVICES.index("phone"), DEVICES.index("watch")


def ruled_out(chances: Floats, rows: Flags, instead: int) -> Floats:
    """The chances, with that of walking given to another class in these rows."""
    ruled = chances.copy()
    ruled[rows, instead] += chances[rows, WALKING]
    ruled[rows, WALKING] = 0
    return ruled


def heed_strides(chances: Floats, strides: FootStrides) -> Floats:
    """A measured foot path settles the matter: it needs no likeness to anyone in training."""
    rise_m, speed_mps = np.abs(strides.rise_m), strides.speed_mps
    climbs = (rise_m > STAIR_RISE_M) & (rise_m > STAIR_SLOPE * speed_mps * strides.stride_time_s)
    level = rise_m < LEVEL_RISE_M
    stays = level & (speed_mps < WALK_MPS[0])
    walks = level & ~stays & (speed_mps < WALK_MPS[1]) & (strides.stride_time_s > QUICKEST_WALKING_STRIDE_S)
    settled = ruled_out(chances, ~strides.stands, OTHER)
    for rows, verdict in ((stays, REST), (walks, WALKING), (climbs, STAIRS)):
        settled[rows & strides.integrated] = np.eye(len(CLASSES))[verdict]
    return settled


def device_activities(chances: Floats) -> NDArray[np.uint8]:
    """`chances` is (windows, devices, classes), and all zero where a device does not count."""
    verdicts = np.array(CLASSES, np.uint8)[chances.argmax(-1)]
    return np.where(chances.any(-1), verdicts, np.uint8(Activity.NO_DATA))


def wearing_mask(chances: Floats) -> tuple[NDArray[np.uint8], Flags]:
    """Each window's activity, and the devices that its speed may rest on. A device at rest vetoes nothing."""
    verdicts = device_activities(chances)
    mask = verdicts == Activity.WALKING
    objects = np.maximum(chances[..., STAIRS], chances[..., OTHER]) >= CLEAR_CHANCE
    shoes_walk = mask[:, _SHOES].any(1)
    mask[objects[:, _SHOES].any(1) & ~shoes_walk] = False
    mask[objects[:, _PHONE] & ~shoes_walk, _WATCH] = False
    moving = (verdicts >= Activity.STAIRS).any(1)
    on_stairs = chances[..., STAIRS].sum(1) >= chances[..., OTHER].sum(1)
    activity = np.select(
        [mask.any(1), moving & on_stairs, moving, verdicts.any(1)],
        [Activity.WALKING, Activity.STAIRS, Activity.OTHER, Activity.REST],
        Activity.NO_DATA,
    )
    return activity.astype(np.uint8), mask
