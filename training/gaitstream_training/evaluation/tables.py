"""The report's tables, in Markdown. Each is empty where the trials cannot fill it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import or_

import numpy as np

from gaitstream_models.estimates import Activity
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.figure import Figure
from gaitstream_training.evaluation.statistics import agreement
from gaitstream_training.evaluation.trials import CONDITIONS, Trial, grouped

Cell = str | int | float
BAND_EDGES_MPS = (0.7, 1.0, 1.3)
_BANDS = ("0 to 0.7", "0.7 to 1.0", "1.0 to 1.3", "1.3 and over")
_WORN_TOGETHER = (("watch", "phone"), ("trunk", "phone"), ("phone", "shoes"), ("one shoe", "other shoe"))
_AGREEMENT = ("n", "RMSE", "MAE", "Bias", "Lower limit", "Upper limit", "ICC(2,1)", "Slope")


def table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    lines = [[_text(cell) for cell in row] for row in rows]
    if not lines:
        return ""
    return "\n".join("| " + " | ".join(line) + " |" for line in [header, ["---"] * len(header), *lines])


def targets(columns: Mapping[str, list[Figure]], bounds: bool) -> str:
    """Tabulate figures side by side. With `bounds`, the last column that has one is held to its target."""
    by_name = [{figure.name: figure for figure in figures} for figures in columns.values()]
    rows = []
    for name, figure in reduce(or_, by_name).items():
        cells = [_in_unit(own[name].value if name in own else math.nan, figure.unit) for own in by_name]
        verdict = (
            [_bound(figure), "yes" if figure.met_by(figure.value) else "**no**"]
            if figure.bounded
            else ["", ""]
        )
        rows.append([f"{figure.name} ({figure.unit})", *cells, *(verdict if bounds else [])])
    return table(["Figure", *columns, *(["Target", "Met"] if bounds else [])], rows)


def speed(groups: Mapping[str, list[Trial]], per_window: bool) -> str:
    rows: list[list[Cell]] = []
    for name, trials in groups.items():
        estimated = [t.estimates["speed_mps"] if per_window else np.array([t.speed_mps]) for t in trials]
        true = [np.full(len(own), t.recording.speed_mps) for t, own in zip(trials, estimated, strict=True)]
        rows.append([name, *agreement(m.joined(estimated), m.joined(true))])
    return table(["", *_AGREEMENT], rows)


def by_band(walks: list[Trial]) -> dict[str, list[Trial]]:
    return grouped(
        walks, lambda t: f"{t.devices}, {_BANDS[np.digitize(t.recording.speed_mps, BAND_EDGES_MPS)]}"
    )


def confusion(groups: Mapping[str, list[Trial]]) -> str:
    rows: list[list[Cell]] = []
    for name, trials in groups.items():
        for activity, own in grouped(trials, lambda trial: trial.recording.activity).items():
            verdicts = np.concatenate([trial.estimates["activity"] for trial in own])
            percents = [_in_unit(100 * float(np.mean(verdicts == verdict)), "%") for verdict in Activity]
            rows.append([name, activity, len(verdicts), *percents])
    return table(["", "Label", "Windows", *(each.name.lower().replace("_", " ") for each in Activity)], rows)


def coverage(groups: Mapping[str, list[Trial]]) -> str:
    measures = (m.window_coverage_percent, m.walk_coverage_percent, m.day_coverage_percent)
    rows = ([name, *(_in_unit(measure(own), "%") for measure in measures)] for name, own in groups.items())
    return table(["", "Windows", "Walks", "A person's mean"], rows)


def calibration(groups: Mapping[str, list[Trial]]) -> str:
    rows: list[list[Cell]] = []
    for name, own in groups.items():
        if after := m.calibrated(own):
            errors = [
                measure(each)
                for measure in (m.window_rmse, m.walk_rmse)
                for each in (m.long_walks(own), after)
            ]
            rows.append([name, len(after), *errors, _in_unit(m.walk_coverage_percent(after), "%")])
    return table(
        ["", "Walks", "Per window, before", "After", "Per walk, before", "After", "Covered after (%)"], rows
    )


def conditions(trials: list[Trial]) -> str:
    rows: list[list[Cell]] = []
    for devices, own in grouped(trials, lambda trial: trial.devices).items():
        for condition in CONDITIONS:
            changed = m.select(own, condition=condition)
            if any(trial.walking.any() for trial in changed):
                shifts = m.shifts_mps(own, condition)
                found, covered = m.called_walking_percent(changed), m.window_coverage_percent(changed)
                spread = [m.summary(shifts, np.median), m.summary(shifts, np.max), m.window_rmse(changed)]
                rows.append([devices, condition, *spread, _in_unit(found, "%"), _in_unit(covered, "%")])
    header = ["", "Condition", "Median shift", "Largest shift", "RMSE per window", "Found (%)", "Covered (%)"]
    return table(header, rows)


def between_devices(trials: list[Trial]) -> str:
    rows: list[list[Cell]] = []
    for in_set, own in grouped(
        m.select(trials, activity="walking"), lambda trial: trial.recording.set
    ).items():
        for first, second in _WORN_TOGETHER:
            pairs, name = (
                m.paired(m.select(own, first), m.select(own, second)),
                f"{in_set}, {first} against {second}",
            )
            for quantity, measure in (
                ("speed (m/s)", lambda t: t.speed_mps),
                ("variability (%)", m.variability_percent),
            ):
                agreed = agreement([measure(a) for a, _ in pairs], [measure(b) for _, b in pairs])
                if agreed.pairs > 1:
                    rows.append([f"{name}: {quantity}", *agreed])
    return table(["", *_AGREEMENT], rows)


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{round(cell, 3) + 0:.3f}" if math.isfinite(cell) else ""
    return str(cell).replace("|", "/")


def _in_unit(value: float, unit: str) -> str:
    return f"{value:.1f}" if unit == "%" and math.isfinite(value) else _text(value)


def _bound(figure: Figure) -> str:
    if math.isfinite(figure.least) and math.isfinite(figure.most):
        return f"{figure.least:g} to {figure.most:g}"
    return f"≥ {figure.least:g}" if math.isfinite(figure.least) else f"≤ {figure.most:g}"
