"""Runs every alert rule over a patient's days. The same days always give the same alerts.

Each rule reads the days in order, so it can go on from a checkpoint of where it stood a few days back.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import msgspec

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.day_table import DayTable
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.alerts.falls import Falls
from gaitstream.outcomes.alerts.harmonise import harmonise
from gaitstream.outcomes.alerts.slowing import detect_slowing, unknown_flag
from gaitstream.outcomes.alerts.unmeasured import (
    NoSpeed,
    Wear,
    detect_little_wear,
    detect_no_speed,
    wear_due_ms,
)
from gaitstream.outcomes.alerts.walking_less import detect_walking_less, judged_minutes
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.calibration.model_ratios import ModelRatio
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.rules import Rules
from gaitstream_models.arrays import Doubles

UNSETTLED = timedelta(days=3)  # samples often come this late, so no checkpoint covers the latest days


@dataclass(slots=True)
class _Followed:
    """The falls in some series, and a digest of the values that they rest on."""

    falls: Falls = field(default_factory=Falls)
    digest: bytes = b""

    def resume(self, rows: Mapping[str, Doubles], days: int) -> int:
        """The column to go on from. It is 0 if later days have changed how the earlier ones are read."""
        if self.digest == _digest(rows, days):
            return days
        self.falls = Falls()
        return 0


@dataclass(slots=True)
class Checkpoint:
    """Where every rule stands after the table's days. It holds while they, the rules and the visits do."""

    wear: Wear
    table: DayTable = field(default_factory=DayTable)
    speeds: _Followed = field(default_factory=_Followed)
    minutes: _Followed = field(default_factory=_Followed)
    no_speed: NoSpeed = field(default_factory=NoSpeed)


class Evaluation(NamedTuple):
    flag: shapes.ChangeFlag
    episodes: list[Episode]
    today: date
    due_ms: int | None  # when it may change with no new data
    checkpoint: tuple[date, bytes] | None = None  # a newer one, if there is one, after its last day


_read_checkpoint = msgspec.msgpack.Decoder(Checkpoint).decode


def evaluate_alerts(
    days: Mapping[date, AlertInputs],
    ratios: Sequence[ModelRatio],
    visit_dates: set[date] | None,
    calendar: Calendar,
    rules: Rules,
    now_ms: int,
    checkpoint: bytes | None = None,
) -> Evaluation:
    """Judge the `days`, which are in order: all of a patient's, or those after an earlier `checkpoint`.

    Wear is expected on the `visit_dates`, or always if they are None.
    """
    today = calendar.date_of(now_ms)
    if not days:
        return Evaluation(unknown_flag(), [], today, None)
    _, over_ms = calendar.hours(last := max(days), rules)
    unfinished = last if now_ms < over_ms else None
    state = _read_checkpoint(checkpoint) if checkpoint else Checkpoint(Wear.before(min(days), calendar))
    table, done = state.table.extended(days), len(state.table.days)
    speeds = harmonise(table.speeds_mps, ratios)
    minutes, is_sustained = judged_minutes(*table.minutes)
    followed = (state.speeds, speeds), (state.minutes, {"walking": minutes})
    starts = [each.resume(rows, done) for each, rows in followed]

    def follow(some: Mapping[date, AlertInputs], until: date) -> tuple[shapes.ChangeFlag, list[Episode]]:
        nonlocal done, starts
        done += len(some)
        for_speeds, for_minutes = (slice(start, done) for start in starts)
        starts = [done, done]
        sources = {source: table.by_date(row, for_speeds) for source, row in speeds.items()}
        flag, falls = detect_slowing(sources, rules, unfinished, state.speeds.falls)
        walking_min = table.by_date(minutes, for_minutes)
        return flag, [
            *falls,
            *detect_walking_less(walking_min, unfinished, is_sustained, state.minutes.falls),
            *detect_no_speed(some, unfinished, state.no_speed),
            *detect_little_wear(some, until, visit_dates, unfinished, calendar, now_ms, state.wear),
        ]

    settled = {day: inputs for day, inputs in days.items() if day <= min(last, today) - UNSETTLED}
    newer = None
    if settled or min(starts) < done:
        state.table = state.table.extended(settled)
        follow(settled, state.table.days[-1])
        for each, rows in followed:
            each.digest = _digest(rows, done)
        newer = state.table.days[-1], msgspec.msgpack.encode(state)
    flag, episodes = follow({day: days[day] for day in days if day not in settled}, max(today, last))
    moments_ms = over_ms, *wear_due_ms(state.wear, visit_dates, today, calendar)
    return Evaluation(flag, episodes, today, min((t for t in moments_ms if t > now_ms), default=None), newer)


def _digest(rows: Mapping[str, Doubles], days: int) -> bytes:
    return hashlib.sha1(
        b"".join([name.encode() + row[:days].tobytes() for name, row in rows.items()]), usedforsecurity=False
    ).digest()
