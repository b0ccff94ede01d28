"""The figures by which a change in a patient is read or missed. Most need the public corpus."""

from collections.abc import Iterator, Mapping

import numpy as np

from gaitstream_training.evaluation import days
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.figure import Figure
from gaitstream_training.evaluation.statistics import rms
from gaitstream_training.evaluation.trials import Trial, mean_with_half_width

PeerSpeeds = Mapping[tuple[str, str], float]  # by a recording's subject and name
RAIL_BELT_MPS = (0.83, 1.11)  # all that is known of the belt's speed in `bami2`
FUSED = {"harwrist": ("watch", "trunk"), "fog": ("phone", "watch")}


def change_figures(trials: list[Trial], peer: PeerSpeeds) -> Iterator[Figure]:
    """Yield the figures of trials in which either people or whole sets were left out."""
    yield from _against_mobgap(trials, peer)
    yield from _fusion(trials)
    pockets = m.select(
        trials, "phone", "walking", "sle", where=lambda t: t.recording.place("phone") == "thigh"
    )
    yield Figure(
        "RMSE per walk: calibrated pocket phone, sle", "m/s", m.walk_rmse(m.calibrated(pockets)), most=0.045
    )
    yield from _supported_wrists(trials)
    for device in ("phone", "trunk"):
        shuffles = m.select(
            trials, device, "walking", where=lambda trial: "shuffling" in trial.recording.detail
        )
        yield Figure(f"Shuffling found: {device}", "%", m.called_walking_percent(shuffles), 85)
    for device in ("phone", "watch"):
        cycling = m.select(trials, device, "cycling", where=m.sound)
        yield Figure(f"Cycling called walking: {device}", "%", m.called_walking_percent(cycling), most=2)
    for name, activity in (("Rides in a vehicle", "vehicle"), ("Bicycle trips", "cycling")):
        rides = m.select(trials, ("phone", "watch"), activity, where=days.is_a_trip)
        share = 100 * m.summary(days.daily_speed_mps(ride.estimates) > 0 for ride in rides)
        yield Figure(f"{name} that give a day a speed", "%", share, most=0)
    stairs = m.select(trials, "trunk", "stairs")
    yield Figure("Stairs called walking: trunk", "%", m.called_walking_percent(stairs), most=10)


def _against_mobgap(trials: list[Trial], peer: PeerSpeeds) -> Iterator[Figure]:
    """Compare the trunk's error with mobgap's, on the walks to which both gave a speed."""
    walks = [
        (t, peer.get((t.recording.subject, t.recording.name))) for t in m.select(trials, "trunk", "walking")
    ]
    for in_set in sorted({trial.recording.set for trial, peer_mps in walks if peer_mps is not None}):
        true, ours, theirs = np.array(
            [
                (t.recording.speed_mps, t.speed_mps, peer_mps)
                for t, peer_mps in walks
                if t.recording.set == in_set
            ],
            float,
        ).T
        both = np.isfinite(ours + theirs)
        errors = [round(rms((each - true)[both]), 3) for each in (ours, theirs)]
        shares = [round(100 * m.summary(np.isfinite(each)), 1) for each in (ours, theirs)]
        yield Figure(f"RMSE per walk: trunk, {in_set}, against mobgap's", "m/s", errors[0], most=errors[1])
        yield Figure(f"Walks with a speed: trunk, {in_set}, against mobgap's", "%", shares[0], shares[1])


def _fusion(trials: list[Trial]) -> Iterator[Figure]:
    """Compare two devices together with the better one alone, on the walks to which each gave a speed."""
    for in_set, devices in FUSED.items():
        first, second, both = (
            m.referenced(m.select(trials, name, in_set=in_set)) for name in (*devices, " + ".join(devices))
        )
        shared = [fused for fused, _ in m.paired([fused for fused, _ in m.paired(both, first)], second)]
        if shared:
            best_mps = min(
                m.walk_rmse(alone for _, alone in m.paired(shared, own)) for own in (first, second)
            )
            name = f"RMSE per walk: {' + '.join(devices)}, {in_set}, against the better one's"
            yield Figure(name, "m/s", round(m.walk_rmse(shared), 3), most=round(best_mps, 3))


def _supported_wrists(trials: list[Trial]) -> Iterator[Figure]:
    def is_honest(walk: Trial) -> bool:
        if np.isnan(walk.speed_mps):
            return True
        speed_mps, half_width_mps = mean_with_half_width([walk])
        return RAIL_BELT_MPS[0] - half_width_mps <= speed_mps <= RAIL_BELT_MPS[1] + half_width_mps

    wrists = m.select(trials, "watch", "walking", where=lambda t: t.recording.place("watch") == "wrist")
    on_a_rail = [trial for trial in wrists if "rail" in trial.recording.detail]
    free = [trial for trial in wrists if "rail" not in trial.recording.detail]
    yield Figure("Walking found on a rail: watch", "%", m.called_walking_percent(on_a_rail), 85)
    name = "Walks on a rail with no speed, or an interval that reaches the belt's"
    yield Figure(name, "%", 100 * m.summary(map(is_honest, on_a_rail)), 100)
    yield Figure("Walking on a rail that is taken for a supported wrist", "%", m.supported_percent(on_a_rail))
    yield Figure("Other walking that is taken for a supported wrist", "%", m.supported_percent(free))
