"""What comes out of the models: one record per window. The codes are stored, so none may change."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.devices import DEVICES


class Activity(IntEnum):
    NO_DATA = 0
    REST = 1
    WALKING = 2
    STAIRS = 3
    OTHER = 4


class Problem(IntEnum):
    """Why a device's samples, or a whole window, give no speed."""

    NONE = 0
    TOO_FEW_SAMPLES = 1
    LOOKS_LIKE_G = 2
    NO_GRAVITY = 3
    IMPLAUSIBLE = 4
    UNSUPPORTED_CARRY = 5
    MODEL_FAILED = 6
    UNRELIABLE_TIMES = 7
    UNFAMILIAR_GAIT = 8
    SUPPORTED_WRIST = 9
    STUCK_AXIS = 10
    RATE_TOO_LOW = 11


class Verdict(IntEnum):
    """A recogniser's classes, in the order of its chances. Those of format 1 have the first four."""

    REST = 0
    WALKING = 1
    STAIRS = 2
    OTHER = 3
    VEHICLE = 4
    CYCLING = 5


ACTIVITY_OF = np.array(
    [Activity.REST, Activity.WALKING, Activity.STAIRS, Activity.OTHER, Activity.REST, Activity.OTHER],
    np.uint8,
)


class Carry(IntEnum):
    """How a phone or a watch was carried, to judge by how it moved."""

    UNKNOWN = 0  # a free wrist, any other device, and any model that does not tell
    THIGH = 1
    HAND = 2
    TRUNK = 3
    SUPPORTED = 4  # a wrist that rests on a rail, a frame or a trolley


STEPS_PER_NAT = 16  # of a stored surprise, which is minus the log of a chance

_EACH = (len(DEVICES),)

# Floats are NaN where there is no value. The `device_` fields follow the order of DEVICES.
ESTIMATE = np.dtype(
    [
        ("activity", "u1"),
        ("problem", "u1"),
        ("speed_mps", "f4"),  # fused, not calibrated
        ("noise_sd_mps", "f4"),  # the part of the error that averages away over windows
        ("offset_sd_mps", "f4"),  # the person's own offset, which does not
        ("foot_distance_m", "f4"),  # the shoes' own strides in the window, whatever its activity
        ("stride_time_s", "f4"),  # from the best device in the mask
        ("timed_strides", "u1"),  # strides that end in the window, timed well enough for variability
        ("timed_stride_mean_s", "f4"),
        ("timed_stride_sd_s", "f4"),  # population SD, so 0 for one stride
        ("device_activity", "u1", _EACH),  # NO_DATA where the device does not count
        ("device_problem", "u1", _EACH),
        ("device_still", "?", _EACH),  # as motionless as on a table
        ("device_in_mask", "?", _EACH),
        ("device_integrated", "?", _EACH),  # the speed rests on integrated strides, so it can teach
        ("device_speed_mps", "f4", _EACH),  # what the device says alone
        ("device_weight", "f4", _EACH),  # its share of the fused speed; 0 outside the mask
        ("device_carry", "u1", _EACH),
        ("device_stride_time_s", "f2", _EACH),  # its own, where it is in the mask
        ("device_motion_sd_mps2", "f2", _EACH),  # of the acceleration vector, where the device counts
        ("device_doubts", "u1", _EACH),  # flags that the service sets, about the samples that it chose
        ("surprise", "u1", (len(Verdict),)),  # of the device that speaks for the window; all 0 if not told
        ("moving_ds", "u1", (2,)),  # when that device began and ceased to move, in tenths of a second
    ]
)

Estimates = NDArray[np.void]


def blank_estimates(count: int) -> Estimates:
    """Make records that say "no data"."""
    estimates = np.zeros(count, ESTIMATE)
    for name in ESTIMATE.names or ():
        if ESTIMATE[name].base.kind == "f" and name != "device_weight":
            estimates[name] = np.nan
    return estimates
