"""The scorecard: how well each device reads speed, and a change of speed, in each place and on each set."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaitstream_training.corpus import CHANGED_MPS
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.tables import Cell, table
from gaitstream_training.evaluation.trials import SHORTER_STEPS, SINGLE_KINDS, Trial, grouped

# The shoes gave the first two their speeds, and the stopwatch of the third counts a turn and not its steps.
NOT_FOR_SHOES = ("fog", "malisa", "ipol")
AGAINST_THE_THIGH = "against the thigh"
NOTE = (
    "Per walk, in m/s. The slope is the share of a person's change in speed that is read, over those whose "
    f"walks span {CHANGED_MPS} m/s or more. The fall is what is read on copies of the walks with steps 30% "
    "shorter at the same cadence; those copies are simulated. Cover is of the 90% interval. A row "
    f"{AGAINST_THE_THIGH} has no reference but a phone's estimate, so it shows agreement and not accuracy."
)


class Score(NamedTuple):
    people: int
    walks: int
    bias_mps: float
    rmse_mps: float
    slope: float
    fall_percent: float
    cover_percent: float
    with_speed_percent: float


class Row(NamedTuple):
    device: str
    place: str
    set: str


def scores(trials: list[Trial]) -> dict[Row, Score]:
    """Score the walks that have a reference, by device, place and set."""
    walks = [
        trial
        for trial in m.select(trials, SINGLE_KINDS, "walking")
        if trial.recording.speed_mps > 0
        and not (trial.devices == "shoes" and trial.recording.set in NOT_FOR_SHOES)
    ]
    shorter = grouped(m.select(trials, condition=SHORTER_STEPS), lambda trial: trial.devices)
    groups = grouped([*walks, *_against_the_thigh(trials)], _row)
    return {row: _score(own, shorter.get(row.device, [])) for row, own in groups.items()}


def scorecard(trials: list[Trial]) -> str:
    """Write the scores as a Markdown table."""
    header = ["Device", "Place", "Set", "People", "Walks", "Bias", "RMSE", "Slope"]
    rows: list[list[Cell]] = []
    for row, score in scores(trials).items():
        speeds: list[Cell] = [score.bias_mps, score.rmse_mps, _fixed(score.slope, 2)]
        shares = (score.fall_percent, score.cover_percent, score.with_speed_percent)
        rows.append([*row, score.people, score.walks, *speeds, *(_fixed(each, 0) for each in shares)])
    return table([*header, "Fall (%)", "Cover (%)", "With a speed (%)"], rows)


def _row(trial: Trial) -> Row:
    name = trial.recording.set + f", {AGAINST_THE_THIGH}" * (trial.recording.detail == AGAINST_THE_THIGH)
    return Row(trial.devices, trial.recording.place(SINGLE_KINDS[trial.devices]), name)


def _score(walks: list[Trial], shorter: list[Trial]) -> Score:
    read = m.referenced(walks)
    falls = (1 - short.speed_mps / usual.speed_mps for usual, short in m.paired(read, shorter))
    return Score(
        people=len({trial.recording.subject for trial in walks}),
        walks=len(walks),
        bias_mps=m.summary(trial.speed_mps - trial.recording.speed_mps for trial in read),
        rmse_mps=m.walk_rmse(read),
        slope=m.slope_within_people(read),
        fall_percent=100 * m.summary(falls, np.median),
        cover_percent=m.walk_coverage_percent(read),
        with_speed_percent=100 * len(read) / len(walks),
    )


def _against_the_thigh(trials: list[Trial]) -> Iterator[Trial]:
    """Yield the watch's walks at several paces, with the speed of a phone on the thigh as their reference.

    Few real wrists have a reference at more than one speed, so these show most of how a wrist reads change.
    """
    watches, phones = (m.select(trials, device, "walking") for device in ("watch", "phone"))
    pairs = [
        replace(
            watch, recording=replace(watch.recording, speed_mps=phone.speed_mps, detail=AGAINST_THE_THIGH)
        )
        for watch, phone in m.paired(watches, phones)
        if np.isnan(watch.recording.speed_mps)
        and phone.recording.place("phone") == "thigh"
        and phone.speed_mps > 0
    ]
    for own in grouped(pairs, lambda trial: trial.recording.set).values():
        if np.isfinite(m.slope_within_people(m.referenced(own))):
            yield from own


def _fixed(value: float, digits: int) -> str:
    return f"{value:.{digits}f}" if np.isfinite(value) else ""
