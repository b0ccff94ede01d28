"""Alerts on real series of days. `python -m tests.outcomes.alerts.real_series` prints their figures."""

import csv
from datetime import timedelta
from statistics import median

import numpy as np

from gaitstream.outcomes.alerts.slowing import detect_slowing
from gaitstream.outcomes.alerts.walking_less import detect_walking_less
from gaitstream.outcomes.rules import Rules
from tests import needs
from tests.outcomes.alerts.simulation import FIRST

LEAST_WORN_STEPS, STEPS_PER_MIN = 1000, 100
ONSETS = range(14, 50, 7)  # the days on which a change is put in
WITHIN_DAYS = 21


def by_person(name, column):
    people = {}
    with needs.shared("daily", name).open() as file:
        for row in csv.DictReader(file):
            people.setdefault(int(row["person"]), {})[int(row["day"])] = float(row[column])
    return people


def volunteers():
    """Each one's minutes of walking on their worn days."""
    return {
        person: {day: steps / STEPS_PER_MIN for day, steps in days.items() if steps >= LEAST_WORN_STEPS}
        for person, days in by_person("steps.csv", "steps").items()
    }


def dated(series):
    return {FIRST + timedelta(day): value for day, value in series.items()}


def raised_on(minutes):
    return [(each.since - FIRST).days for each in detect_walking_less(dated(minutes))]


def alerts_per_year(people):
    years = sum(max(days) - min(days) + 1 for days in people) / 365.25
    return sum(len(raised_on(days)) for days in people) / years


def changed(people, share):
    """Each series with its walking cut to a share from an onset on, if it has days enough on both sides."""
    for days in people:
        for onset in ONSETS:
            after = [day for day in days if onset <= day < onset + WITHIN_DAYS]
            if sum(day < onset for day in days) >= 10 and len(after) >= 12:
                yield after, {day: minutes * (share if day >= onset else 1) for day, minutes in days.items()}


def days_to_catch(people, share):
    """For each change, the days until a new alert; infinite where none came within three weeks."""
    return [
        min((day - after[0] + 1 for day in raised_on(days) if day in after), default=np.inf)
        for after, days in changed(people, share)
    ]


def stops_flagged(people):
    """For each stop, whether an alert is open on its third worn day."""
    series = ({day: days[day] for day in days if day <= after[2]} for after, days in changed(people, 0))
    return [any(not each.until for each in detect_walking_less(dated(days))) for days in series]


def als_alerts():
    return {
        person: detect_slowing({"shoes": dated(speeds_mps)}, Rules())[1]
        for person, speeds_mps in by_person("als_home.csv", "speed_mps").items()
    }


if __name__ == "__main__":
    for name, rests in {"Even ids": [0], "Odd ids": [1], "All": [0, 1]}.items():
        people = [days for person, days in volunteers().items() if person % 2 in rests]
        halvings = days_to_catch(people, 0.5)
        print(
            f"{name}, {len(people)} people: {sum(len(raised_on(days)) for days in people)} alerts, or "
            f"{alerts_per_year(people):.2f} a person-year; {np.isfinite(halvings).mean():.0%} of "
            f"{len(halvings)} halvings caught, in a median of {median(halvings):g} days; "
            f"{np.mean(stops_flagged(people)):.0%} of stops flagged by the third worn day"
        )
    for person, episodes in als_alerts().items():
        print(person, [(each.kind, (each.since - FIRST).days, each.ending) for each in episodes])
