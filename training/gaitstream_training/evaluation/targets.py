"""The figures that the shipped models are held to. Those that name a set need the public corpus."""

from collections.abc import Iterator

import numpy as np

from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.figure import Figure, told
from gaitstream_training.evaluation.trials import UNCUT, Trial

SLOW_MPS = 0.7
SINGLE = {"phone": ("phone",), "watch": ("watch",), "shoe": ("one shoe", "other shoe")}
# The speeds of these sets are no reference for a window: they include turns, or are in doubt.
NO_SPEED_REFERENCE = ("ipol", "bami", "fog", "malisa", "tug")
# Supervised walks of volunteers, for the most part. The figures that name no set are of these where the
# corpus has them, so that they stay comparable as it grows.
LABORATORY = (
    *("bami", "fivemetre", "gaitmap", "hugadb", "ipol", "motionsense"),
    *("selfback", "slade", "sle", "stroke", "wisdm"),
)


def trusted(trials: list[Trial]) -> list[Trial]:
    """Walks whose reference speed can be scored against, with shoes as a pair."""
    walks = m.select(trials, where=lambda trial: trial.devices not in SINGLE["shoe"])
    return [trial for trial in m.referenced(walks) if trial.recording.set not in NO_SPEED_REFERENCE]


def target_figures(by_person: list[Trial], by_set: list[Trial]) -> list[Figure]:
    own = [trial for trial in by_person if trial.recording.set in LABORATORY] or by_person
    own = [trial for trial in own if "trunk" not in trial.devices]
    return told([*_speed(own, by_set), *_recognition(own), *_other(own)])


def _walks(trials: list[Trial], devices: str, in_set: str, carried: str = "") -> list[Trial]:
    return m.select(
        trials, devices, "walking", in_set, where=lambda trial: carried in trial.recording.carried
    )


def _speed(trials: list[Trial], by_set: list[Trial]) -> Iterator[Figure]:
    for name, walks, most in (
        ("Phone in a pocket, sle", _walks(trials, "phone", "sle", "pocket"), 0.10),
        ("Phone on the thigh, slade", _walks(trials, "phone", "slade"), 0.07),
        ("Phone in a pocket, all of sle left out", _walks(by_set, "phone", "sle", "pocket"), 0.12),
        ("Phone on the thigh, all of slade left out", _walks(by_set, "phone", "slade"), 0.12),
        ("Phone held for reading, sle", _walks(trials, "phone", "sle", "reading"), 0.14),
        ("Phone in a bag, sle", _walks(trials, "phone", "sle", "bag"), 0.14),
        ("Watch, sle", _walks(trials, "watch", "sle"), 0.11),
        ("Shoes, stroke", _walks(trials, "shoes", "stroke"), 0.04),
        ("Calibrated phone in a pocket, sle", m.calibrated(_walks(trials, "phone", "sle", "pocket")), 0.06),
    ):
        yield Figure(f"{name}: RMSE per window", "m/s", m.window_rmse(walks), most=most)
    yield Figure(
        "Shoes, stroke: RMSE per walk", "m/s", m.walk_rmse(_walks(trials, "shoes", "stroke")), most=0.02
    )
    uncut = m.select(trials, "shoes", "walking", "ipol", UNCUT)
    for devices in ("phone", "watch"):
        short = m.select(
            trials, devices, "walking", "sle", UNCUT, lambda t: t.recording.distance_m < m.SHORT_WALK_M
        )
        error = m.distance_error_percent(short, timed=False)
        yield Figure(f"{devices.capitalize()}, sle: distance error over 15 m walks as found", "%", error)
    for name, timed in (("a timed span", True), ("the walk as found", False)):
        yield Figure(
            f"Shoes, ipol: distance error over {name}", "%", m.distance_error_percent(uncut, timed), most=3
        )


def _recognition(trials: list[Trial]) -> Iterator[Figure]:
    def called(kind: str, *activities: str) -> float:
        return m.called_walking_percent(m.select(trials, SINGLE[kind], activities))

    for kind, least in (("phone", 97), ("watch", 93), ("shoe", 98)):
        yield Figure(f"Walking found: {kind}", "%", called(kind, "walking"), least)
    for kind, devices in SINGLE.items():
        slow = m.select(trials, devices, "walking", where=lambda trial: trial.recording.speed_mps < SLOW_MPS)
        yield Figure(f"Walking under {SLOW_MPS} m/s found: {kind}", "%", m.called_walking_percent(slow), 95)
    for kind in SINGLE:
        yield Figure(
            f"Still or busy hands called walking: {kind}", "%", called(kind, "still", "hands"), most=0.5
        )
    for kind, most in (("phone", 3), ("watch", 10), ("shoe", 3)):
        yield Figure(f"Stairs called walking: {kind}", "%", called(kind, "stairs"), most=most)
    for kind in SINGLE:
        yield Figure(
            f"Running or cycling called walking: {kind}", "%", called(kind, "running", "cycling"), most=5
        )
    others = m.select(trials, "phone", ("running", "cycling"))
    sound = [trial for trial in others if m.sound(trial)]
    if len(sound) < len(others):
        yield Figure(
            "The same for the phone, less recordings that look mislabelled",
            "%",
            m.called_walking_percent(sound),
            most=5,
        )


def _other(trials: list[Trial]) -> Iterator[Figure]:
    walks = trusted(trials)
    yield Figure("90% interval covers: windows", "%", m.window_coverage_percent(walks), 85, 95)
    yield Figure("90% interval covers: walks", "%", m.walk_coverage_percent(walks), 85, 95)
    yield Figure("90% interval covers: a person's mean", "%", m.day_coverage_percent(walks), 85, 95)
    for devices, in_set in (("shoes", "ipol"), ("phone", "slade")):
        error = m.stride_time_error_percent(_walks(trials, devices, in_set))
        yield Figure(f"Stride time error: {devices}, {in_set}", "%", error, most=3)
    wrist, thigh = (_walks(trials, devices, "selfback") for devices in ("watch", "phone"))
    yield Figure(
        "Stride time: watch against thigh, selfback",
        "%",
        m.stride_time_difference_percent(wrist, thigh),
        most=5,
    )
    for name, conditions in (
        ("Rotation", ["rotated", "mirrored"]),
        ("A rate of 25 or 200 Hz", ["25 Hz", "200 Hz"]),
    ):
        shifts = [shift for condition in conditions for shift in m.shifts_mps(trials, condition)]
        shift_mps = m.summary(shifts, lambda known: np.percentile(known, 95))
        yield Figure(f"{name} moves a walk's speed, 95th percentile", "m/s", shift_mps, most=0.02)
