"""One Markdown report, with its plots beside it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from gaitstream_training.corpus import ACTIVITIES
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation import tables
from gaitstream_training.evaluation.change import PeerSpeeds, change_figures
from gaitstream_training.evaluation.daily_life import daily_life_figures
from gaitstream_training.evaluation.false_walking import sweep
from gaitstream_training.evaluation.figure import told
from gaitstream_training.evaluation.plots import plot_agreement, plot_sweeps
from gaitstream_training.evaluation.scorecard import NOTE, scorecard
from gaitstream_training.evaluation.targets import NO_SPEED_REFERENCE, target_figures, trusted
from gaitstream_training.evaluation.trials import SINGLE_KINDS, Trial, grouped
from gaitstream_training.evaluation.validation import Validation

FILE_NAME = "report.md"
Section = tuple[str, str, str]  # heading, a note on the method, and a table or a picture


def write_report(folder: Path, title: str, method: str, sections: Iterable[Section]) -> Path:
    parts = [f"# Evaluation of {title}", method]
    for heading, note, body in sections:
        if body:
            parts += filter(None, [f"## {heading}", note, body])
    (folder / FILE_NAME).write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return folder / FILE_NAME


def sections_of(
    validations: Sequence[Validation], folder: Path, peer: PeerSpeeds, reserved: Collection[str] = ()
) -> list[Section]:
    """Report the first validation in full, and the others beside it in one table. Plots go to `folder`."""
    first = validations[0]
    rest = [*_summary(validations, reserved), *_speed(first, folder), *_recognition(first, folder)]
    return [*change_sections(first, peer), *rest]


def change_sections(validation: Validation, peer: PeerSpeeds) -> Iterator[Section]:
    """Yield the scorecards, and the figures by which a change is read or missed."""
    yield "Scorecard, with each set left out whole", NOTE, scorecard(validation.by_set)
    note = "This is kinder, since the models know the set's sensor. " + NOTE * (not validation.by_set)
    yield "Scorecard, with people left out", note.strip(), scorecard(validation.by_person)
    ways = {"People left out": validation.by_person, "Sets left out": validation.by_set}
    figures = {name: told(change_figures(own, peer)) for name, own in ways.items() if own}
    note = "Met refers to the last column that has the figure."
    yield "Change, and what hides it", note, tables.targets(figures, bounds=True) if figures else ""


def _summary(validations: Sequence[Validation], reserved: Collection[str]) -> Iterator[Section]:
    groups, note = {"Everyone": (validations[0].by_person, validations[0].by_set)}, ""
    if reserved:
        by_person, by_set = (
            [t for t in own if t.recording.subject in reserved] for own in groups["Everyone"]
        )
        groups["Reserved"] = by_person, by_set
        note = (
            f"Reserved: the {len(reserved)} people of the last folds alone. Met refers to them, or to "
            "everyone where none of them has the figure."
        )
    daily_life = {name: told(daily_life_figures(*own)) for name, own in groups.items()}
    yield "Daily life", note, tables.targets(daily_life, bounds=True)
    laboratory = {name: target_figures(*own) for name, own in groups.items()}
    yield "Targets", note, tables.targets(laboratory, bounds=True)
    if len(validations) > 1:
        recipes = {each.name: target_figures(m.select(each.by_person), []) for each in validations}
        note = "On the same folds. A speed error counts only the windows to which that recipe gave a speed."
        yield "Recipes side by side", note, tables.targets(recipes, bounds=False)


def _speed(validation: Validation, folder: Path) -> Iterator[Section]:
    walks = trusted(validation.by_person)
    by_devices, by_place = (
        grouped(walks, _devices),
        grouped(m.referenced(m.select(validation.by_person)), _place),
    )
    note = "In m/s, over the windows called walking. Limits are Bland-Altman's; slopes Passing-Bablok's."
    if doubtful := sorted(
        {t.recording.set for own in by_place.values() for t in own} & set(NO_SPEED_REFERENCE)
    ):
        note += f" The references of {', '.join(doubtful)} are rough, so they are in their own rows only."
    groups = by_devices | by_place | tables.by_band(walks)
    yield "Speed per window", note, tables.speed(groups, per_window=True)
    yield (
        "Speed per walk",
        "A walk is one recording, and its speed the trimmed mean.",
        tables.speed(groups, False),
    )
    if walks:
        plot_agreement(by_devices, folder / "agreement.png")
        yield "Agreement", "", "![Each walk's estimate against its reference](agreement.png)"
    note = (
        "Percent of references inside the 90% interval. A person's mean over their walks stands in for a day."
    )
    yield "Intervals", note, tables.coverage(by_devices | by_place)
    note = (
        f"RMSE in m/s on each person's walks of {m.SHORT_WALK_M} m or more, calibrated on their shorter ones."
    )
    yield "Calibration", note, tables.calibration(by_place)
    note = (
        "The same walks as another sensor would record them. A shift is the change in a walk's speed, in m/s."
    )
    referenced = [trial for trial in validation.by_person if trial.recording.set not in NO_SPEED_REFERENCE]
    yield "Other sensors", note, tables.conditions(referenced)
    note = "Per walk, between devices worn together. Both sides are estimates, so this is not accuracy."
    yield "Agreement between devices", note, tables.between_devices(validation.by_person)


def _recognition(validation: Validation, folder: Path) -> Iterator[Section]:
    trials, note = m.select(validation.by_person), "Percent of each label's windows that got each verdict."
    yield "Confusion", note, tables.confusion(grouped(trials, _devices))
    single = m.select(validation.by_set, SINGLE_KINDS)
    by_set = grouped(single, lambda trial: f"{trial.devices}, {trial.recording.set}")
    yield "Confusion, with the whole set left out", note, tables.confusion(by_set)
    others = [activity for activity in ACTIVITIES if activity != "walking"]
    sweeps = {
        devices: points
        for devices, walks in grouped(trusted(trials), _devices).items()
        if (points := sweep(walks, m.select(trials, devices, others)))
    }
    if sweeps:
        plot_sweeps(sweeps, folder / "false-walking.png")
        note = "A growing share of each walk's windows is replaced by ones that were wrongly called walking."
        yield "False walking windows", note, "![Error against the share of false windows](false-walking.png)"


def _devices(trial: Trial) -> str:
    return trial.devices


def _place(trial: Trial) -> str:
    return trial.place
