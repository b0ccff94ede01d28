"""Measures walk tests: six-minute, normal and dual-task. They never count as daily-life speed."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from gaitstream.clock import HOUR_MS
from gaitstream.outcomes import shapes
from gaitstream.outcomes.reasons import commonest_problem
from gaitstream.outcomes.windows.corrected import Corrected
from gaitstream.series import Series
from gaitstream_models.correction.intervals import half_width_mps
from gaitstream_models.estimates import Activity
from gaitstream_models.windows import WINDOW_MS

Kind = Literal["six_minute", "normal", "dual_task"]

SIX_MINUTES_S = 360
_LEAST_COVERAGE = 0.8
_PAIRED_WITHIN_MS = 12 * HOUR_MS


class WalkTest(shapes.Speed):
    id: str
    kind: str
    start_ms: int
    end_ms: int
    distance_m: float | None
    six_minute_distance_m: float | None
    paired_with: str | None
    dual_task_cost_percent: float | None


def window_range(start_ms: int, end_ms: int) -> tuple[int, int]:
    """The range of the windows that lie at least 80% inside a span."""
    slack_ms = WINDOW_MS // 5
    return -(-(start_ms - slack_ms) // WINDOW_MS) * WINDOW_MS, (end_ms + slack_ms) // WINDOW_MS * WINDOW_MS


def outside_tests(series: Corrected, tests: Sequence[tuple[int, int]]) -> Corrected:
    """The windows that overlap no walk test."""
    kept = np.ones(len(series), bool)
    for start_ms, end_ms in tests:
        kept[slice(*series.start_ms.searchsorted((start_ms - WINDOW_MS + 1, end_ms)))] = False
    return series if kept.all() else series[kept]


def coverage(series: Series, start_ms: int, end_ms: int) -> float:
    """The share of a span's windows that are level walking with a speed."""
    from_ms, to_ms = window_range(start_ms, end_ms)
    speeds = series.between(from_ms, to_ms).estimates["speed_mps"]
    return int(np.count_nonzero(~np.isnan(speeds))) * WINDOW_MS / max(WINDOW_MS, to_ms - from_ms)


def measure_test(id: str, kind: str, start_ms: int, end_ms: int, series: Corrected) -> WalkTest:
    """A test's speed and distance. In a six-minute test, a rest counts as time with no distance."""
    from_ms, to_ms = window_range(start_ms, end_ms)
    series = series.between(from_ms, to_ms)
    walking = series[~np.isnan(series.estimates["speed_mps"])]
    rests = np.count_nonzero(series.estimates["activity"] == Activity.REST) if kind == "six_minute" else 0
    counted, expected = len(walking) + int(rests), (to_ms - from_ms) // WINDOW_MS
    speed_mps = half_width = uncorrected_mps = math.nan
    if len(walking) and counted >= _LEAST_COVERAGE * expected:
        share = len(walking) / counted
        speed_mps, noise_sd, offset_sd = (
            share * float(walking.estimates[name].mean())
            for name in ("speed_mps", "noise_sd_mps", "offset_sd_mps")
        )
        half_width = half_width_mps(noise_sd, offset_sd, len(walking))
        uncorrected_mps = share * float(walking.uncorrected_mps.mean())
    reason = commonest_problem(series.estimates) or (
        f"level walking was measured in only {len(walking)} of its {max(expected, 0)} windows"
        if len(series)
        else "no data"
    )
    speed = shapes.speed_fields(speed_mps, half_width, uncorrected_mps, reason)
    return _test(id, kind, start_ms, end_ms, speed_mps, speed)


def unmeasured(id: str, kind: str, start_ms: int, end_ms: int, reason: str) -> WalkTest:
    return _test(id, kind, start_ms, end_ms, math.nan, shapes.no_speed(reason))


def _test(id: str, kind: str, start_ms: int, end_ms: int, speed_mps: float, speed: shapes.Speed) -> WalkTest:
    return WalkTest(
        id=id,
        kind=kind,
        start_ms=start_ms,
        end_ms=end_ms,
        **speed,
        distance_m=shapes.rounded(speed_mps * (end_ms - start_ms) / 1000, 1),
        six_minute_distance_m=shapes.rounded(speed_mps * SIX_MINUTES_S, 1) if kind == "six_minute" else None,
        paired_with=None,
        dual_task_cost_percent=None,
    )


def with_costs(tests: Sequence[WalkTest]) -> list[WalkTest]:
    """Pair each dual-task walk with the nearest normal one. A positive cost is a slower dual task."""
    normals = [test for test in tests if test["kind"] == "normal" and test["speed_mps"]]
    paired = [test.copy() for test in tests]
    for test in paired:
        if test["kind"] == "dual_task" and test["speed_mps"] and normals:
            normal = min(normals, key=lambda each: abs(each["start_ms"] - test["start_ms"]))
            if normal["speed_mps"] and abs(normal["start_ms"] - test["start_ms"]) <= _PAIRED_WITHIN_MS:
                test["paired_with"] = normal["id"]
                test["dual_task_cost_percent"] = round(100 * (1 - test["speed_mps"] / normal["speed_mps"]), 1)
    return paired
