"""Enrols a sheet's patients: all of them, or none."""

from dataclasses import asdict
from pathlib import Path

from gaitstream.commands.roster.entries import Enrolled, Entries, Options
from gaitstream.commands.roster.sheet import Sheet
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.running import ACTOR, warn
from gaitstream.files.notes import Notes
from gaitstream.samples.errors import BadInput
from gaitstream.store.store import Store
from gaitstream.store.tables.visits import visit_changes
from gaitstream.validation.effects import baseline_warnings, with_visit

_MOST_FAULTS = 50


async def enrol(
    store: Store | None, path: Path, sheet: Sheet, options: Options, notes: Notes, dry_run: bool
) -> None:
    """Check the sheet and enrol its patients. A dry run needs no store if there is none yet."""
    enrolled = await _enrolled(store) if store else Enrolled({}, {}, set())
    entries = Entries(sheet, enrolled, options, notes)
    for sentence in notes.sentences():
        tell(f"Note: {sentence}")
    for fault in entries.faults[:_MOST_FAULTS]:
        tell(f"{path.name}, {fault}.")
    if entries.faults:
        raise BadInput(
            str(path), f"{_count(len(entries.faults), 'row')} must be mended. Nothing was written."
        )
    if not entries.by_id:
        raise BadInput(str(path), "There is no patient under the header.")

    old = {id: patient.profile for id, patient in enrolled.patients.items()}
    profiles = {id: entry.profile for id, entry in entries.by_id.items() if entry.profile != old.get(id)}
    visits = [
        (id, visit)
        for id, entry in entries.by_id.items()
        for visit in entry.visits.values()
        if visit not in enrolled.visits.get(id, ())
    ]
    for id in sorted(profiles.keys() & old.keys()):
        for name, value in asdict(profiles[id]).items():
            if value != (was := getattr(old[id], name)):
                tell(f"{id}: {name} goes from {was!r} to {value!r}.")
    for id, visit in visits:
        for stored in enrolled.visits.get(id, ()):
            if stored.name == visit.name:
                tell(f"{id}: {visit.name} is moved from {stored.first} to {visit.first}, until {visit.last}.")
    before = {id: enrolled.visits.get(id, []) for id in entries.by_id}
    after = {id: with_visit(before[id], *entry.visits.values()) for id, entry in entries.by_id.items()}
    warn(f"{id}: {each}" for id in before for each in baseline_warnings(before[id], after[id]))
    touched = profiles.keys() | {id for id, _ in visits}
    if store and touched and not dry_run:
        await store.patients.enrol(profiles, visits)
        for patient in await store.patients.all():
            if patient.id in touched:
                changes = patient.changes_from(enrolled.patients.get(patient.id))
                changes |= visit_changes(before[patient.id], after[patient.id])
                store.audit.note(ACTOR, "patients import", patient.key, 200, changes)
    tell(
        f"{_count(len(touched - old.keys()), 'patient')} added, {len(touched & old.keys())} changed and "
        f"{len(entries.by_id) - len(touched)} unchanged, with {_count(len(visits), 'visit')} set."
        + " This was a dry run, so nothing was written."
        * dry_run
    )


async def _enrolled(store: Store) -> Enrolled:
    patients = await store.patients.all()
    visits = await store.visits.of_each([patient.key for patient in patients])
    sending = {key for key, (last_ms, _) in (await store.devices.of_everyone()).items() if last_ms}
    return Enrolled(
        {patient.id: patient for patient in patients},
        {patient.id: visits.get(patient.key, []) for patient in patients},
        {patient.id for patient in patients if patient.key in sending},
    )


def _count(many: int, noun: str) -> str:
    return f"{many:,} {noun}{'s' * (many != 1)}"
