"""A day's figures by the length of its walks, in Mobilise-D's bands. Each walk counts once, however long."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

import numpy as np

from gaitstream.outcomes import shapes
from gaitstream.outcomes.days.bases import WalkGroup
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.source_speeds import BRIEF_S
from gaitstream.outcomes.walks.walks import Walk

Groups = Mapping[WalkGroup, Sequence[Walk]]


def group_walks(measured: Sequence[Walk], longest: Sequence[Walk], rules: Rules) -> Groups:
    """Sort the walks that have a speed into groups, which overlap. `longest` make the day's speed."""
    sustained = [walk for walk in measured if walk.duration_s > BRIEF_S]
    return {
        "longest": longest,
        "short": [walk for walk in sustained if walk.duration_s < 60 * rules.shortest_threshold_min],
        "from_10_to_30_s": [walk for walk in sustained if walk.duration_s <= 30],
        "over_10_s": sustained,
        "over_30_s": [walk for walk in sustained if walk.duration_s > 30],
        "over_60_s": [walk for walk in sustained if walk.duration_s > 60],
    }


def band_figures(groups: Groups, every: Sequence[Walk]) -> shapes.BandFigures:
    """The figures of each group. The day's cadence is of `every` walk, since it needs no speed."""

    def cadence_spm(walks: Sequence[Walk]) -> float | None:
        return _mean((120 / walk.stride_time_s for walk in walks), 1)

    def stride_length_m(group: WalkGroup) -> float | None:
        return _mean(walk.speed_mps * walk.stride_time_s for walk in groups[group])

    short = _band(groups["short"])
    return shapes.BandFigures(
        speed_by_duration=shapes.ByDuration(
            from_10_to_30_s=_band(groups["from_10_to_30_s"]),
            over_30_s=_band(groups["over_30_s"]),
            over_60_s=_band(groups["over_60_s"]),
        ),
        short_walks=short["walks"],
        short_walks_speed_mps=short["speed_mps"],
        over_10_s_speed_p90_mps=_speed_p90_mps(groups["over_10_s"]),
        over_30_s_speed_p90_mps=_speed_p90_mps(groups["over_30_s"]),
        cadence_spm=cadence_spm(every),
        over_30_s_cadence_spm=cadence_spm(groups["over_30_s"]),
        stride_length_m=stride_length_m("over_10_s"),
        from_10_to_30_s_stride_length_m=stride_length_m("from_10_to_30_s"),
        over_30_s_stride_length_m=stride_length_m("over_30_s"),
    )


def _band(walks: Sequence[Walk]) -> shapes.Band:
    return shapes.Band(walks=len(walks), speed_mps=_mean(walk.speed_mps for walk in walks))


def _speed_p90_mps(walks: Sequence[Walk]) -> float | None:
    return round(float(np.percentile([walk.speed_mps for walk in walks], 90)), 3) if walks else None


def _mean(values: Iterable[float], digits: int = 3) -> float | None:
    known = [value for value in values if not math.isnan(value)]
    return round(fmean(known), digits) if known else None
