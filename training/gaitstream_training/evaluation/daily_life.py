"""The figures for rides, housework, real watches, patients and the trunk. Most need the public corpus."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from gaitstream_training.evaluation import days
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.figure import Figure
from gaitstream_training.evaluation.statistics import rms
from gaitstream_training.evaluation.trials import SLOWED, UNCUT, Trial, grouped

CLINIC = ("fog", "malisa", "tug")
# The shoes gave the first two their speeds, and the stopwatch of the third counts a turn and not its steps.
NOT_FOR_SHOES = ("fog", "malisa", "ipol")
PeerSpeeds = Mapping[tuple[str, str], float]  # by a recording's subject and name


def daily_life_figures(trials: list[Trial], by_set: list[Trial], peer: PeerSpeeds) -> Iterator[Figure]:
    yield from _not_walking(trials, by_set)
    yield from _wrists(trials)
    yield from _patients(trials)
    yield from _trunk(trials, peer)
    single = m.select(by_set, ("phone", "watch", "trunk", "shoes"))
    for (in_set, devices), own in grouped(
        m.referenced(single), lambda t: (t.recording.set, t.devices)
    ).items():
        if devices != "shoes" or in_set not in NOT_FOR_SHOES:
            name = f"90% interval covers walks, set left out: {devices}, {in_set}"
            yield Figure(name, "%", m.walk_coverage_percent(own), 80)
    for device, rides in (("phone", days.RIDES), ("phone", ["vehicle"]), ("watch", days.RIDES)):
        errors = days.composed_errors_mps(m.select(trials, device), rides)
        name = f"Composed days within {days.WITHIN_MPS} m/s: {device}{', no bicycles' * (len(rides) == 1)}"
        yield Figure(name, "%", 100 * m.summary(error <= days.WITHIN_MPS for error in errors), 95)


def _not_walking(trials: list[Trial], by_set: list[Trial]) -> Iterator[Figure]:
    def called(name: str, own: list[Trial], most: float) -> Figure:
        return Figure(name, "%", m.called_walking_percent(own), most=most)

    for device in ("phone", "watch"):
        yield called(f"Vehicles called walking: {device}", m.select(trials, device, "vehicle"), 1)
    for name, activity in (("Rides in a vehicle", "vehicle"), ("Bicycle trips", "cycling")):
        rides = m.select(trials, ("phone", "watch"), activity, where=_is_a_trip)
        share = 100 * m.summary(days.daily_speed_mps(ride.estimates) > 0 for ride in rides)
        yield Figure(f"{name} that give a day a speed", "%", share, most=0)
    yield called("Cycling called walking: phone", m.select(trials, "phone", "cycling", where=m.sound), 5)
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


def _is_a_trip(trial: Trial) -> bool:
    return trial.recording.span_s >= days.SHORTEST_TRIP_S


def _wrists(trials: list[Trial]) -> Iterator[Figure]:
    walks = m.select(trials, "watch", "walking", where=lambda trial: "wrist" in trial.recording.carried)
    for name, word, least in (
        ("", "", 93),
        (", at 77 and over", "older", 85),
        (", holding a rail", "rail", 70),
    ):
        own = [trial for trial in walks if word in trial.recording.detail]
        yield Figure(f"Walking found by real watches{name}", "%", m.called_walking_percent(own), least)
    counted = m.select(trials, "watch", "walking", "pebble", UNCUT)
    errors = (abs(sum(w.steps for w in days.walks_in(t.estimates)) / t.recording.steps - 1) for t in counted)
    yield Figure("Median step error: watch, pebble", "%", 100 * m.summary(errors, np.median), most=5)


def _patients(trials: list[Trial]) -> Iterator[Figure]:
    groups: list[Collection[str]] = [CLINIC, *([name] for name in CLINIC)]
    for device in ("phone", "watch"):
        for sets in groups:
            walks, name = m.select(trials, device, "walking", sets), f"{device}, {', '.join(sets)}"
            yield Figure(f"RMSE per walk: {name}", "m/s", m.walk_rmse(m.referenced(walks)), most=0.15)
            yield Figure(
                f"Walks with a speed: {name}", "%", 100 * m.summary(t.speed_mps > 0 for t in walks), 80
            )


def _trunk(trials: list[Trial], peer: PeerSpeeds) -> Iterator[Figure]:
    for in_set in ("stroke", "ipol"):
        walks = m.select(trials, "trunk", "walking", in_set)
        yield Figure(f"RMSE per walk: trunk, {in_set}", "m/s", m.walk_rmse(m.referenced(walks)), most=0.07)
        recordings = [trial.recording for trial in walks]
        errors = [peer.get((each.subject, each.name), np.nan) - each.speed_mps for each in recordings]
        yield Figure(f"RMSE per walk: mobgap, {in_set}", "m/s", rms(errors))
        given = 100 * m.summary(np.isfinite(errors)) if peer else np.nan
        yield Figure(f"Walks with a speed: mobgap, {in_set}", "%", given)
    yield Figure(
        "Walking found: trunk", "%", m.called_walking_percent(m.select(trials, "trunk", "walking")), 98
    )
    slowed = [trial for name in SLOWED for trial in m.select(trials, "trunk", condition=name)]
    yield Figure(
        "Walking found: trunk, copies slowed under 0.5 m/s", "%", m.called_walking_percent(slowed), 90
    )
