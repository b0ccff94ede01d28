"""From each device's own verdict to the window's activity and its wearing mask."""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.devices import columns_of
from gaitstream_models.estimates import ACTIVITY_OF, STEPS_PER_NAT, Activity, Verdict
from gaitstream_models.signal.foot_strides import FootStrides

CLEAR_CHANCE = 0.9  # a verdict this sure may overrule a device that sees the legs less well
FAINTEST_CHANCE = 0.02  # of walking; no neighbours can make a walk of a window with less
# Stairs rise 0.15 m a stride or more, at a slope of about 0.5. Ramps stay under 0.13.
STAIR_RISE_M, STAIR_SLOPE = 0.1, 0.25
LEVEL_RISE_M = 0.08  # what integration errs by on level ground, with room to spare
WALK_MPS = (0.15, 2.1)  # slower is shuffling on the spot; faster, people run
QUICKEST_WALKING_STRIDE_S = 0.8

_SHOES, _WATCH = columns_of("shoe"), columns_of("watch")
_NEAR_THE_LEGS = [*columns_of("phone"), *columns_of("trunk")]
_OBJECTIONS = [Verdict.STAIRS, Verdict.OTHER, Verdict.CYCLING]


def ruled_out(chances: Floats, rows: Flags, instead: Verdict) -> Floats:
    """Move the chance of walking to another class in these rows."""
    ruled = chances.copy()
    ruled[rows, instead] += chances[rows, Verdict.WALKING]
    ruled[rows, Verdict.WALKING] = 0
    return ruled


def heed_strides(chances: Floats, strides: FootStrides) -> Floats:
    """Overrule the recogniser where the foot's measured path shows rest, walking or stairs.

    A measured path needs no likeness to anyone in training.
    """
    rise_m, speed_mps = np.abs(strides.rise_m), strides.speed_mps
    climbs = (rise_m > STAIR_RISE_M) & (rise_m > STAIR_SLOPE * speed_mps * strides.stride_time_s)
    level = rise_m < LEVEL_RISE_M
    stays = level & (speed_mps < WALK_MPS[0])
    walks = level & ~stays & (speed_mps < WALK_MPS[1]) & (strides.stride_time_s > QUICKEST_WALKING_STRIDE_S)
    settled = ruled_out(chances, ~strides.stands, Verdict.OTHER)
    for rows, verdict in ((stays, Verdict.REST), (walks, Verdict.WALKING), (climbs, Verdict.STAIRS)):
        settled[rows & strides.integrated] = np.eye(len(Verdict))[verdict]
    return settled


def device_activities(chances: Floats) -> NDArray[np.uint8]:
    """Return each device's likeliest activity in each window.

    `chances` is (windows, devices, classes), and all zero where a device does not count.
    """
    return np.where(chances.any(-1), ACTIVITY_OF[chances.argmax(-1)], np.uint8(Activity.NO_DATA))


def wearing_mask(chances: Floats, lenient: bool = False) -> tuple[NDArray[np.uint8], Flags]:
    """Each window's activity, and the devices that its speed may rest on. A device at rest vetoes nothing.

    If `lenient`, a window in which no device walks gets its likeliest one, for its context to judge.
    """
    verdicts, walking = device_activities(chances), chances[..., Verdict.WALKING]
    mask = verdicts == Activity.WALKING
    shoes_walk = mask[:, _SHOES].any(1)
    if lenient:
        likeliest = walking == np.maximum(walking.max(1, keepdims=True), FAINTEST_CHANCE)
        mask |= likeliest & ~mask.any(1, keepdims=True)
    objects = chances[..., _OBJECTIONS].max(-1) >= CLEAR_CHANCE
    mask[(objects & ~mask)[:, _SHOES].any(1) & ~shoes_walk] = False
    mask[np.ix_(objects[:, _NEAR_THE_LEGS].any(1) & ~shoes_walk, _WATCH)] = False
    moving = (verdicts >= Activity.STAIRS).any(1)
    stairs, other, cycling = (chances[..., verdict].sum(1) for verdict in _OBJECTIONS)
    activity = np.select(
        [mask.any(1), moving & (stairs >= other + cycling), moving, verdicts.any(1)],
        [Activity.WALKING, Activity.STAIRS, Activity.OTHER, Activity.REST],
        Activity.NO_DATA,
    )
    return activity.astype(np.uint8), mask


def leading_devices(chances: Floats, mask: Flags) -> NDArray[np.intp]:
    """For each window, the device that speaks for it: the surest in the mask, or else the least at rest."""
    busy = chances[..., Verdict.STAIRS :].sum(-1) + 1e-3 * chances.any(-1)
    leaders: NDArray[np.intp] = np.where(mask, 2 + chances[..., Verdict.WALKING], busy).argmax(1)
    return leaders


def surprise(chances: Floats) -> NDArray[np.uint8]:
    """Encode chances for storage, as their negative logarithms in one byte each."""
    steps = -STEPS_PER_NAT * np.log(np.maximum(chances, 1e-30))
    stored: NDArray[np.uint8] = (np.rint(np.minimum(steps, 255)) * chances.any(-1, keepdims=True)).astype(
        "u1"
    )
    return stored
