"""Going on from a checkpoint gives what a replay of every day gives."""

from datetime import date, timedelta

import numpy as np
import pytest

from gaitstream.clock import HOUR_MS
from gaitstream.outcomes.alerts.evaluate import evaluate_alerts
from gaitstream.outcomes.calendar import Calendar, dates
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.conditions import Length, MeasurementConditions
from gaitstream.outcomes.walks.source_speeds import SourceSpeed
from tests.outcomes.alerts.simulation import FIRST

UTC = Calendar("UTC")


def a_life(chance):
    """A slow decline with two relapses, changes of device and pocket, and spells with too little to judge."""
    for number in range(200):
        day, is_ill = FIRST + timedelta(number), 130 <= number < 145 or number >= 180
        if 150 <= number < 156 or chance.random() < 0.1:
            continue
        level_mps, minutes = 1.3 - 0.002 * min(number, 110) - 0.25 * is_ill, 8.0 if is_ill else 40.0
        shares = {("phone", Length.LONG, int(number > 60)): 0.7, ("phone", Length.SHORT, 0): 0.5}
        shares |= {("phone", Length.BRIEF, 2): 0.05, ("shoes", Length.LONG, 0): 0.8 * (number > 100)}
        speeds = [
            SourceSpeed(
                MeasurementConditions(source, length, 1, carry), chance.normal(level_mps - 0.1 * length, 0.03)
            )
            for (source, length, carry), share in shares.items()
            if chance.random() < share and not 30 <= number < 38
        ]
        walking_min, worn_ms = None if 160 <= number < 170 else minutes, UTC.start_ms(day) + 20 * HOUR_MS
        yield (
            day,
            AlertInputs(speeds, walking_min, minutes, minutes * (not speeds), worn_ms, [1], [], None, []),
        )


@pytest.mark.parametrize("expected", [None, set(dates(FIRST + timedelta(140), FIRST + timedelta(154)))])
def test_each_days_alerts_are_those_of_a_whole_replay(expected):
    days, settled, checkpoint = {}, date.min, None
    for day, inputs in a_life(np.random.default_rng(bool(expected))):
        days[day] = inputs
        context = [], expected, UTC, Rules(), UTC.start_ms(day) + (12, 23)[day.day % 2] * HOUR_MS
        whole = evaluate_alerts(days, *context)
        resumed = evaluate_alerts({at: days[at] for at in days if at > settled}, *context, checkpoint)
        assert resumed._replace(checkpoint=None) == whole._replace(checkpoint=None)
        settled, checkpoint = resumed.checkpoint or (settled, checkpoint)
    assert settled >= day - timedelta(6)
    kinds = {each.kind for each in whole.episodes}
    assert kinds >= {"slowing", "gradual_decline", "walking_less", "no_speed", "no_data"}
    assert ("low_wear" in kinds) == (expected is None)
