"""The figures for rides, housework, real watches and the trunk. Most need the public corpus."""

from collections.abc import Iterator

import numpy as np

from gaitstream_training.evaluation import days
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.figure import Figure
from gaitstream_training.evaluation.trials import SLOWED, UNCUT, Trial


def daily_life_figures(trials: list[Trial], by_set: list[Trial]) -> Iterator[Figure]:
    yield from _not_walking(trials, by_set)
    yield from _wrists(trials)
    yield from _trunk(trials)
    for device, rides in (("phone", days.RIDES), ("phone", ["vehicle"]), ("watch", days.RIDES)):
        errors = days.composed_errors_mps(m.select(trials, device), rides)
        name = f"Composed days within {days.WITHIN_MPS} m/s: {device}{', no bicycles' * (len(rides) == 1)}"
        yield Figure(name, "%", 100 * m.summary(error <= days.WITHIN_MPS for error in errors), 95)


def _not_walking(trials: list[Trial], by_set: list[Trial]) -> Iterator[Figure]:
    def called(name: str, own: list[Trial], most: float) -> Figure:
        return Figure(name, "%", m.called_walking_percent(own), most=most)

    for device in ("phone", "watch"):
        yield called(f"Vehicles called walking: {device}", m.select(trials, device, "vehicle"), 1)
    for device in ("watch", "phone", "trunk"):
        yield called(f"Chores called walking: {device}", m.select(trials, device, "chores"), 10)
    yield called("Busy hands called walking: watch", m.select(trials, "watch", "hands"), 0.5)
    for in_set in ("imwsha", "sphere"):
        yield called(
            f"Busy hands called walking: watch, {in_set}", m.select(trials, "watch", "hands", in_set), 1
        )
    for activity, most in (("still", 0.5), ("stairs", 3)):
        for own, how in ((trials, "every set"), (by_set, "each set left out")):
            name = f"{activity.capitalize()} called walking: phone, {how}"
            yield called(name, m.select(own, "phone", activity), most)


def _wrists(trials: list[Trial]) -> Iterator[Figure]:
    walks = m.select(trials, "watch", "walking", where=lambda trial: "wrist" in trial.recording.carried)
    for name, word, least in (("", "", 93), (", at 77 and over", "older", 85)):
        own = [trial for trial in walks if word in trial.recording.detail]
        yield Figure(f"Walking found by real watches{name}", "%", m.called_walking_percent(own), least)
    counted = m.select(trials, "watch", "walking", "pebble", UNCUT)
    errors = (abs(sum(w.steps for w in days.walks_in(t.estimates)) / t.recording.steps - 1) for t in counted)
    yield Figure("Median step error: watch, pebble", "%", 100 * m.summary(errors, np.median), most=5)


def _trunk(trials: list[Trial]) -> Iterator[Figure]:
    yield Figure(
        "Walking found: trunk", "%", m.called_walking_percent(m.select(trials, "trunk", "walking")), 98
    )
    slowed = [trial for name in SLOWED for trial in m.select(trials, "trunk", condition=name)]
    yield Figure(
        "Walking found: trunk, copies slowed under 0.5 m/s", "%", m.called_walking_percent(slowed), 90
    )
