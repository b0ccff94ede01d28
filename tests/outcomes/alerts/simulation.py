"""Alerts on simulated series. `python -m tests.outcomes.alerts.simulation` prints their figures."""

from collections import Counter
from datetime import date, timedelta
from statistics import median

import numpy as np

from gaitstream.outcomes.alerts.day_table import DayTable
from gaitstream.outcomes.alerts.harmonise import harmonise
from gaitstream.outcomes.alerts.slowing import detect_slowing
from gaitstream.outcomes.alerts.walking_less import detect_walking_less
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.conditions import Length, MeasurementConditions
from gaitstream.outcomes.walks.source_speeds import SourceSpeed

FIRST = date(2026, 1, 1)
NOISE_MPS, NOISE_OF_MINUTES = 0.08, 0.4
MISSING, ONLY_SHORT_WALKS = 0.15, 0.1  # shares of days
WEEKEND_MPS, WEEKEND_SHARE, SHORT_MPS = -0.03, 0.75, -0.12


def harmonised(days, ratios=()):
    """Each source's series by date, from each date's speeds."""
    inputs = {day: AlertInputs(days[day], None, 0, 0, None, [], [], None, []) for day in sorted(days)}
    table = DayTable().extended(inputs)
    return {source: table.by_date(row) for source, row in harmonise(table.speeds_mps, ratios).items()}


def alerts_of(chance, speeds_mps, minutes):
    """Of a patient whose true daily speeds and walking minutes are these."""
    days, walked = {}, {}
    for number, (speed_mps, usual_min) in enumerate(zip(speeds_mps, minutes, strict=True)):
        day = FIRST + timedelta(number)
        if chance.random() < MISSING:
            continue
        weekend = day.weekday() >= 5
        long_mps, short_mps = chance.normal(speed_mps + WEEKEND_MPS * weekend, NOISE_MPS, 2).tolist()
        days[day] = [SourceSpeed(MeasurementConditions("phone", Length.SHORT), short_mps + SHORT_MPS)]
        if chance.random() > ONLY_SHORT_WALKS:
            days[day].append(SourceSpeed(MeasurementConditions("phone"), long_mps))
        walked[day] = usual_min * WEEKEND_SHARE**weekend * max(0, chance.normal(1, NOISE_OF_MINUTES))
    return [*detect_slowing(harmonised(days), Rules())[1], *detect_walking_less(walked)]


def false_alerts_per_year(patients):
    chance = np.random.default_rng(0)
    found = Counter(each.kind for _ in range(patients) for each in alerts_of(chance, [1.0] * 365, [40] * 365))
    return {kind: count / patients for kind, count in found.items()}


def days_to_catch(patients, kinds, speeds_mps, minutes, steady_days=60):
    """For each patient, counted from the first day of the change; infinite where it was missed."""
    chance, began = np.random.default_rng(1), FIRST + timedelta(steady_days - 1)
    series = [1.0] * steady_days + list(speeds_mps), [40] * steady_days + list(minutes)
    return [
        min(
            (
                (a.since - began).days
                for a in alerts_of(chance, *series)
                if a.kind in kinds and a.since > began
            ),
            default=np.inf,
        )
        for _ in range(patients)
    ]


def sudden_fall(patients):
    return days_to_catch(patients, {"slowing"}, [0.85] * 60, [40] * 60)


def halving(patients):
    return days_to_catch(patients, {"walking_less"}, [1.0] * 60, [20] * 60)


def fade(patients):
    return days_to_catch(patients, {"walking_less"}, [1.0] * 330, 40 * 0.993 ** np.arange(330))


def slow_fall(patients, kinds=("gradual_decline",), steady_days=60):
    return days_to_catch(patients, kinds, np.linspace(1, 0.85, 180), [40] * 180, steady_days)


if __name__ == "__main__":
    false = false_alerts_per_year(300)
    print(f"False alerts per patient-year, of 300: {sum(false.values()):.2f}", false)
    for name, days in {
        "A sudden fall of 0.15 m/s": sudden_fall(500),
        "A halving of walking": halving(500),
        "Walking that fades by 0.7% a day": fade(500),
        "0.15 m/s over 180 days, as gradual_decline": slow_fall(500),
        "The same, with no steady days before": slow_fall(500, steady_days=0),
        "The same, as either alert of speed": slow_fall(500, ("gradual_decline", "slowing")),
    }.items():
        print(f"{name}, of 500: {np.isfinite(days).mean():.1%} caught, in a median of {median(days):g} days")
