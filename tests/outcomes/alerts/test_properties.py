"""What holds for every rule, on simulated days. Undoing an input is in tests/api/test_undoing.py."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.outcomes.alerts.evaluate import evaluate_alerts
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.conditions import Length, MeasurementConditions
from gaitstream.outcomes.walks.source_speeds import SourceSpeed
from tests.outcomes.alerts.simulation import FIRST

UTC = Calendar("UTC")


@dataclass(frozen=True)
class Day:
    speed_mps: float | None = 1.1
    walking_min: float | None = 40.0  # None with too little wear
    length: Length = Length.LONG
    is_sent: bool = True

    def inputs(self, number):
        has_speed = self.speed_mps is not None and self.walking_min
        speeds = (
            [SourceSpeed(MeasurementConditions("phone", self.length), self.speed_mps)] if has_speed else []
        )
        minutes, worn_ms = self.walking_min or 0.0, UTC.start_ms(FIRST) + number * DAY_MS + 20 * HOUR_MS
        return AlertInputs(
            speeds, self.walking_min, minutes, 0 if speeds else minutes, worn_ms, [1], [], None, []
        )


# For each rule: its kind, and the days of an illness that it is there to catch, given how bad that is.
ILLNESSES = {
    "sudden slowing": ("slowing", lambda bad: [Day(1.1 - 0.2 - 0.3 * bad)] * 10),
    "gradual slowing": (
        "gradual_decline",
        lambda bad: [Day(1.1 - (0.0015 + 0.0005 * bad) * n) for n in range(110)],
    ),
    "sudden loss of walking": ("walking_less", lambda bad: [Day(walking_min=18 * (1 - bad))] * 18),
    "fading": (
        "walking_less",
        lambda bad: [Day(walking_min=40 * (0.993 - 0.001 * bad) ** n) for n in range(110)],
    ),
    "no speed": ("no_speed", lambda _: [Day(speed_mps=None)] * 7),
    "low wear": ("low_wear", lambda _: [Day(walking_min=None)] * 8),
    "silence": ("no_data", lambda _: [Day(is_sent=False)] * 5),
}
each_rule = pytest.mark.parametrize(("kind", "illness"), ILLNESSES.values(), ids=ILLNESSES)
shares, seeds = st.floats(0, 1), st.integers(0, 2**16)


def noisy(days, seed):
    noise = np.random.default_rng(seed).uniform(-1, 1, (len(days), 2)).tolist()
    return [
        replace(
            day,
            speed_mps=day.speed_mps and day.speed_mps + 0.03 * of_speed,
            walking_min=day.walking_min and day.walking_min * (1 + 0.15 * of_walking),
        )
        for day, (of_speed, of_walking) in zip(days, noise, strict=True)
    ]


def episodes(days):
    """As they stand late on the last of these days."""
    inputs = {FIRST + timedelta(n): day.inputs(n) for n, day in enumerate(days) if day.is_sent}
    now_ms = UTC.start_ms(FIRST) + len(days) * DAY_MS - HOUR_MS
    return evaluate_alerts(inputs, [], None, UTC, Rules(), now_ms).episodes


@each_rule
@settings(max_examples=25)
@given(
    bad=shares, before=st.integers(21, 70), more=st.integers(0, 100), between=st.integers(0, 40), seed=seeds
)
def test_after_a_recovery_a_second_fall_alerts_about_as_soon_as_the_first(
    kind, illness, bad, before, more, between, seed
):
    ill = illness(bad)
    is_trend = len(ill) > 100
    first = [Day()] * before + ill + ill[-1:] * more + [Day()] * (between + (21 if is_trend else 10))
    found = episodes(noisy(first + ill, seed))
    days = [(each.since - FIRST).days for each in found]
    assert kind in [each.kind for each in found]
    assert not [each for each in episodes(noisy(first, seed)) if not each.until]
    delays = [min(day - start for day in days if day >= start) for start in (before, len(first))]
    assert delays[1] <= delays[0] + (28 if is_trend else 4)
    assert [each for each in found if not each.until]


worsenings = st.fixed_dictionaries(
    {
        "slower_mps": st.floats(0, 0.4),
        "share": shares,
        "length": st.sampled_from(Length),
        "loses": st.lists(st.sampled_from(["nothing", "speed", "wear", "data"]), min_size=1, max_size=5),
    }
)


def worse(days, slower_mps, share, length=Length.LONG, loses=("nothing",)):
    return [
        Day(
            None
            if (lost := loses[n % len(loses)]) == "speed"
            else day.speed_mps and day.speed_mps - slower_mps,
            None if lost == "wear" else day.walking_min and day.walking_min * share,
            length,
            day.is_sent and lost != "data",
        )
        for n, day in enumerate(days)
    ]


@each_rule
@settings(max_examples=40)
@given(bad=shares, before=st.integers(21, 70), count=st.integers(1, 28), worsening=worsenings, seed=seeds)
def test_a_flagged_patient_whose_next_days_are_slower_shorter_or_fewer_keeps_an_alert(
    kind, illness, bad, before, count, worsening, seed
):
    ill = illness(bad)
    days = noisy([Day()] * before + ill + ill[-1:] * count, seed)
    assume([each for each in episodes(days) if not each.until])
    assert [each for each in episodes(days[:-count] + worse(days[-count:], **worsening)) if not each.until]


@each_rule
@settings(max_examples=25)
@given(bad=shares, count=st.integers(1, 28), slower_mps=st.floats(0, 0.4), share=shares, seed=seeds)
def test_the_very_days_that_raised_an_alert_still_raise_one_if_they_are_slower_or_hold_less(
    kind, illness, bad, count, slower_mps, share, seed
):
    days = noisy([Day()] * 40 + illness(bad), seed)
    raised = min(each.since for each in episodes(days))
    days = days[: (raised - FIRST).days + 1]
    share = (
        max(share, 0.05) if kind in ("slowing", "gradual_decline", "no_speed") else share
    )  # they need walks
    assert [
        each for each in episodes(days[:-count] + worse(days[-count:], slower_mps, share)) if not each.until
    ]
