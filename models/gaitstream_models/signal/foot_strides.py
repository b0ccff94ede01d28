"""Strides of a shoe, integrated from one foot-flat moment to the next.

The foot is at rest at both ends of a stride. So, on axes that the gyroscope holds fixed, the mean
acceleration over the stride is gravity, and what is left integrates to the stride's displacement.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Doubles, Flags, Floats, Indices
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.motion import Motion
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_models.signal.resampling import LENGTH, MARGIN, RATE_HZ
from gaitstream_models.signal.vectors import attitudes, by_moment, dot, norm, rotate, running_sum, unit

# A foot is flat while its unrest stays in the lowest part of the window's range. The part is relative because
# a paretic foot swings more quietly than a brisk one stands, and bounded so that noise is no swing.
FLAT_PART, FLAT_RAD_S = 0.12, (0.35, 1.4)
UNREST_PER_MPS2 = (
    0.15  # rad/s that 1 m/s² away from gravity counts as; mid-swing turns slowly but is not flat
)
SWING_RAD_S = 1.0  # a swing peaks above this even when shuffling; a shift of weight does not
MOST_RAD_S = 35.0  # 2000 deg/s, the widest range sold; anything faster is in the wrong unit
SWING_S = (0.25, 1.6)  # from heel-off to flat again
LONGEST_STRIDE_S = 2.6  # any longer is a pause
ANCHOR_REACH = 15  # samples; integration starts this near its swing, however long the foot has stood
GRAVITY_TOLERANCE = 0.07  # a stride whose mean acceleration is further from g was not measured whole
# Gravity over the stride points where it does in the stances. If not, the gyroscope's axes, scale or clock
# are not the accelerometer's.
TILT_TOLERANCE_DEG = 7.0
STANDING_CALM = 0.36  # walking feet stay under 0.3; pedalling and running ones lie near 0.6
LEAST_COVER = 0.45  # of the window, by sound strides; its last stride is never complete
# Strides this far from the window's mean are turns, starts and stops, which are not gait variability.
STEADY_TIME, STEADY_LENGTH = 0.25, 0.25
LANDED = 4  # samples of flat foot that show a swing to have ended; it belongs to the window that sees them
MOST_UNSOUND = 2  # swings in a window: a turn's worth. With more, the gyroscope is not to be trusted.


class FootStrides(NamedTuple):
    """What one foot's strides measure in each window. Values are NaN where a window has no strides."""

    speed_mps: Floats
    integrated: Flags  # whether speed and rise can be relied on
    distance_m: Floats  # of its own swings, however few; NaN unless the sensor can measure them
    stride_time_s: Floats
    rise_m: Floats  # per stride, upward
    gain: Floats  # what the sensor made of gravity over the strides, in g
    stands: Flags  # whether the foot comes to rest at all, which needs no gyroscope
    timed_count: NDArray[np.uint8]  # steady strides that end in the window
    timed_mean_s: Floats
    timed_sd_s: Floats


class _Swings(NamedTuple):
    """When the foot lifts and lands, in samples from the start of the first row."""

    lift: Indices
    land: Indices  # the first flat sample after it


def find_foot_strides(clips: Clips, motion: Motion) -> FootStrides:
    rows = len(clips)
    turning = norm(clips.gyro)
    valid = clips.valid & clips.gyro_valid & (turning.max(-1, keepdims=True) < MOST_RAD_S)
    unrest = _unrest(turning, clips.acc)
    swings = _swings(unrest, turning, valid)
    row = swings.lift // LENGTH
    start, end = _anchors(unrest, valid, swings)
    length_m, rise_m, gain, sound = _displacements(clips, start, end)
    middle_s = _middles_s(turning, swings)
    since_s, stride_s = _stride_times_s(middle_s, swings, valid)

    def per_window(values: Doubles | Floats, weights: Doubles | Flags) -> Doubles:
        total = np.bincount(row, np.where(weights > 0, values * weights, 0), rows)
        weight = np.bincount(row, weights, rows)
        return np.asarray(total / np.where(weight > 0, weight, np.nan))

    opens_s, closes_s = MARGIN / RATE_HZ, LENGTH / RATE_HZ
    inside_s = np.minimum(middle_s + stride_s / 2, closes_s) - np.maximum(middle_s - stride_s / 2, opens_s)
    inside_s = np.where(inside_s > 0, inside_s, 0)
    covered = np.bincount(row, inside_s * sound, rows) / (closes_s - opens_s)
    integrated = (covered >= LEAST_COVER) & ~clips.clipped
    strides = inside_s / np.where(inside_s > 0, stride_s, 1)
    # An unsound stride is most often a pivot, which covers little ground and must still count for its time.
    length_m = np.where(sound, length_m, np.fmin(length_m, per_window(length_m, strides * sound)[row]))
    stride_time_s, mean_length_m = per_window(stride_s, strides), per_window(length_m, strides)

    usual_length = sound & (np.abs(length_m / np.maximum(mean_length_m[row], 1e-3) - 1) < STEADY_LENGTH)
    timed = (np.abs(since_s / stride_time_s[row] - 1) < STEADY_TIME) & usual_length & np.roll(usual_length, 1)
    timed &= (swings.land % LENGTH >= MARGIN) & integrated[row]
    timed_mean_s = per_window(since_s, timed)
    own = (swings.land % LENGTH + LANDED >= MARGIN) & (swings.land % LENGTH + LANDED < LENGTH)
    measurable = (
        valid[:, MARGIN:].all(1) & ~clips.clipped & (np.bincount(row, own & ~sound, rows) <= MOST_UNSOUND)
    )
    return FootStrides(
        speed_mps=(mean_length_m / stride_time_s).astype(np.float32),
        integrated=integrated,
        distance_m=np.where(measurable, np.bincount(row, length_m * own, rows), np.nan).astype(np.float32),
        stride_time_s=stride_time_s.astype(np.float32),
        rise_m=per_window(rise_m, strides * sound).astype(np.float32),
        gain=per_window(gain, sound).astype(np.float32),
        stands=motion.calm < STANDING_CALM,
        timed_count=np.bincount(row, timed, rows).astype(np.uint8),
        timed_mean_s=timed_mean_s.astype(np.float32),
        timed_sd_s=np.sqrt(per_window((since_s - timed_mean_s[row]) ** 2, timed)).astype(np.float32),
    )


def _unrest(turning: Floats, acc: Floats) -> Floats:
    """Motion over 0.1 s, scaled so that under 1 is flat."""
    unrest = _moving_mean(turning + UNREST_PER_MPS2 * np.abs(norm(acc) - GRAVITY_MPS2))
    ordered = np.sort(unrest[:, MARGIN:], axis=-1)
    low, high = ordered[:, ordered.shape[1] // 10], ordered[:, -ordered.shape[1] // 10]
    scaled: Floats = unrest / np.clip(low + FLAT_PART * (high - low), *FLAT_RAD_S)[:, None]
    return scaled


def _moving_mean(series: Floats) -> Floats:
    padded = np.concatenate([series[:, :1], series[:, :1], series, series[:, -1:], series[:, -1:]], axis=1)
    mean: Floats = (padded[:, :-4] + padded[:, 1:-3] + padded[:, 2:-2] + padded[:, 3:-1] + padded[:, 4:]) / 5
    return mean


def _swings(unrest: Floats, turning: Floats, valid: Flags) -> _Swings:
    """Whole runs of motion between two flat moments, with no gap in them."""
    broken = ~valid
    broken[:, [0, -1]] = True
    moving = ((unrest > 1) | broken).ravel()
    edges = np.flatnonzero(moving[1:] != moving[:-1]) + 1
    # The first edge ends the first row's opening run, and the last starts the last row's closing one.
    bounds = edges[1:-1]
    lift, land = bounds[::2], bounds[1::2]
    if not len(lift):
        return _Swings(lift, land)
    whole = ~np.logical_or.reduceat(broken.ravel(), bounds)[::2]
    swung = np.maximum.reduceat(turning.ravel(), bounds)[::2] > SWING_RAD_S
    duration_s = (land - lift) / RATE_HZ
    kept = whole & swung & (duration_s >= SWING_S[0]) & (duration_s <= SWING_S[1])
    return _Swings(lift[kept], land[kept])


def _anchors(unrest: Floats, valid: Flags, swings: _Swings) -> tuple[Indices, Indices]:
    """The quietest flat moment shortly before and shortly after each swing."""
    level = np.where(valid, unrest, np.inf)
    level[:, [0, -1]] = np.inf
    reach = np.arange(ANCHOR_REACH)
    found = []
    for candidates in (swings.lift[:, None] - 1 - reach, swings.land[:, None] + reach):
        levels = level.take(candidates, mode="clip")
        levels[np.maximum.accumulate(levels, axis=1) > 1] = np.inf
        found.append(candidates[np.arange(len(candidates)), levels.argmin(1)])
    return found[0], found[1]


def _displacements(clips: Clips, start: Indices, end: Indices) -> tuple[Floats, Floats, Floats, Flags]:
    """Integrate each stride: its length, its rise, its gravity in g, and whether that came out right."""
    step_s = 1 / RATE_HZ
    fixed = rotate(attitudes(clips.gyro, step_s), by_moment(clips.acc))
    velocity = ((running_sum(fixed) - fixed / 2) * step_s).astype(np.float32, copy=False)
    row, first, last = start // LENGTH, start % LENGTH, end % LENGTH
    summed = running_sum(velocity)
    v_first, v_last = velocity[row, :, first], velocity[row, :, last]
    span_s = ((last - first) * step_s).astype(np.float32)[:, None]
    travelled = (summed[row, :, last] - summed[row, :, first] - (v_last - v_first) / 2) * step_s
    shift: Floats = travelled - (v_first + v_last) / 2 * span_s
    gravity: Floats = (v_last - v_first) / span_s
    rise_m = dot(shift, unit(gravity))
    length_m = np.sqrt(np.maximum(dot(shift, shift) - rise_m * rise_m, 0))
    before, after = (
        velocity[row, :, np.minimum(at + 2, LENGTH - 1)] - velocity[row, :, np.maximum(at - 2, 0)]
        for at in (first, last)
    )
    upright = dot(unit(gravity), unit(before + after)) > np.cos(np.radians(TILT_TOLERANCE_DEG))
    gain = norm(gravity) / GRAVITY_MPS2
    return length_m, rise_m, gain, upright & (np.abs(gain - 1) < GRAVITY_TOLERANCE)


def _middles_s(turning: Floats, swings: _Swings) -> Doubles:
    """Each swing's centre of rotation energy: finer than a sample, and the same on any axes."""
    if not len(swings.lift):
        return np.zeros(0)
    energy = (turning * turning).astype(np.float64)
    bounds = np.column_stack(swings).ravel()
    moment = np.add.reduceat((energy * np.arange(LENGTH)).ravel(), bounds)[::2]
    middles_s: Doubles = moment / np.add.reduceat(energy.ravel(), bounds)[::2] / RATE_HZ
    return middles_s


def _stride_times_s(middle_s: Doubles, swings: _Swings, valid: Flags) -> tuple[Doubles, Doubles]:
    """The time since the swing before, and the mean of that and the time to the next. NaN across a pause."""
    since_s = middle_s - np.roll(middle_s, 1)
    row, missing = swings.lift // LENGTH, np.cumsum(~valid)
    follows = (row == np.roll(row, 1)) & (missing[swings.lift] == np.roll(missing[swings.lift], 1))
    since_s[~follows | (since_s <= 0) | (since_s > LONGEST_STRIDE_S)] = np.nan
    until_s = np.roll(since_s, -1)
    return since_s, (np.fmin(since_s, until_s) + np.fmax(since_s, until_s)) / 2
