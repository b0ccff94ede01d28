"""Lays a recording out as the rows of its picture: one for each day, on the hours of the local clock."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from gaitstream.analysis.findings import Findings, Row
from gaitstream.outcomes.shapes import Run
from gaitstream.reports.documents import Timeline
from gaitstream_models.arrays import Doubles
from gaitstream_models.windows import WINDOW_MS

DAY_S = 86_400
_SLOT_MS = 900_000  # clocks change only on a quarter of an hour
_MOST_EMPTY_ROWS = 3  # more days with no data, such as those between two visits, share one


@dataclass(frozen=True, slots=True)
class DayRow:
    """One day, or else a run of days with no data."""

    label: str
    day: Row
    timeline: Timeline
    walks: Sequence[Row]
    zone: ZoneInfo

    def clock_s(self, t_ms: ArrayLike) -> Doubles:
        """What the clock read at these moments of the day, in seconds from midnight."""
        start_ms, end_ms = self.timeline["start_ms"], self.timeline["end_ms"]
        midnight_s = datetime.fromisoformat(self.timeline["date"]).replace(tzinfo=UTC).timestamp()
        slots = (datetime.fromtimestamp(at / 1000, self.zone) for at in range(start_ms, end_ms + 1, _SLOT_MS))
        slots_s = np.array([slot.replace(tzinfo=UTC).timestamp() - midnight_s for slot in slots])
        slot, within_ms = np.divmod(np.asarray(t_ms, np.int64) - start_ms, _SLOT_MS)
        seconds: Doubles = slots_s[slot] + within_ms / 1000
        return seconds

    def shares(self, runs: Sequence[Run], edges_s: Doubles) -> dict[str, Doubles]:
        """The share of each activity in the time between two edges."""
        counts = {}
        for activity in {run["activity"] for run in runs}:
            own = [
                np.arange(r["start_ms"], r["end_ms"], WINDOW_MS) for r in runs if r["activity"] == activity
            ]
            counts[activity] = np.histogram(self.clock_s(np.concatenate(own) + WINDOW_MS // 2), edges_s)[0]
        # When the clocks go back, an hour holds twice its windows.
        whole = np.maximum(sum(counts.values()), np.diff(edges_s) * 1000 / WINDOW_MS)
        return {activity: count / whole for activity, count in counts.items()}

    def extent_s(self) -> list[float]:
        """The readings of the clock at which each run of data begins and ends."""
        runs = [run for own in self.timeline["devices"].values() for run in own]
        starts_s = self.clock_s([run["start_ms"] for run in runs])
        ends_s = self.clock_s([run["end_ms"] - WINDOW_MS for run in runs]) + WINDOW_MS / 1000
        return [*starts_s.tolist(), *ends_s.tolist()]


def day_rows(findings: Findings) -> list[DayRow]:
    starts_ms, rows = [walk["start_ms"] for walk in findings.walks], []
    for is_empty, group in groupby(range(len(findings.days)), lambda at: _is_empty(findings, at)):
        run = list(group)
        is_folded = is_empty and len(run) > _MOST_EMPTY_ROWS
        for at in run[:1] if is_folded else run:
            day, timeline = findings.days[at], findings.timelines[at]
            first, end = (bisect_left(starts_ms, ms) for ms in (timeline["start_ms"], timeline["end_ms"]))
            label = (
                f"{date.fromisoformat(day['date']):%a}\n{day['date']}"
                if findings.is_dated
                else f"Day {at + 1}"
            )
            label = f"{len(run):,} days" if is_folded else label
            rows.append(DayRow(label, day, timeline, findings.walks[first:end], ZoneInfo(findings.zone)))
    return rows


def _is_empty(findings: Findings, at: int) -> bool:
    return not findings.timelines[at]["devices"] and findings.days[at]["reason"] == "no data"
