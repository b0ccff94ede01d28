"""An outcome's change from baseline, with its 90% interval and the reasons to doubt it."""

import math

import msgspec

from gaitstream.outcomes.shapes import Interval
from gaitstream.outcomes.visits.comparison import Comparison, VisitBasis
from gaitstream.outcomes.visits.intervals import Sample, change_half_width, stretched

_PARTLY_READ = (
    "A watch, or a phone in the hand, reads only part of a change: here about {:.0%}. The true change may be "
    "larger, so its interval is stretched away from zero."
)


class Scale(msgspec.Struct, frozen=True, gc=False):
    """How a kind of outcome is measured."""

    digits: int
    least_sd: float  # between days; a few days that happen to agree do not make a change certain
    rests_on_speed: bool = False  # so it has the person's offset, and may read only part of a change


SPEED = Scale(4, 0.005, rests_on_speed=True)  # a stride length too
CADENCE, WALKS, MINUTES, STEPS = Scale(2, 0.5), Scale(2, 0.5), Scale(2, 0.1), Scale(0, 10)


class Measured(msgspec.Struct, frozen=True, gc=False):
    """An outcome at one visit."""

    value: float  # the median, rounded
    sample: Sample
    basis: VisitBasis


class Change(msgspec.Struct, frozen=True, gc=False):
    size: float | None = None
    interval: Interval | None = None
    comparable: bool | None = None
    warnings: tuple[str, ...] = ()
    share_read: float | None = None


NO_CHANGE = Change()
AT_BASELINE = Change(0.0, (0.0, 0.0), comparable=True)


def change_between(then: Measured, now: Measured, comparison: Comparison, scale: Scale) -> Change:
    """The later median less the earlier. The person's offset cancels only if both were measured alike."""
    differences = comparison.differences
    if differences and not scale.rests_on_speed:
        differences = {each: text for each, text in differences.items() if each != "body_size"}
    digits, warnings = scale.digits, tuple(differences.values())
    size = round(now.value - then.value, digits)
    if (half_width := change_half_width(then.sample, now.sample)) is None:
        warnings += ("The change has no interval, since each visit has only one day.",)
        return Change(size, None, not differences, warnings)
    if scale.rests_on_speed and differences and differences.keys() - {"overlap"}:
        offsets = (each.value * each.basis.relative_error for each in (then, now))
        half_width = math.hypot(half_width, *offsets)
    low, high = size - half_width, size + half_width
    share_read = comparison.share_read if scale.rests_on_speed else None
    if share_read and share_read < 1:
        low, high = stretched((low, high), share_read)
        warnings += (_PARTLY_READ.format(share_read),)
    interval = round(low, digits) + 0.0, round(high, digits) + 0.0  # the sum turns -0.0 into 0.0
    return Change(size, interval, not differences, warnings, share_read)
