"""Who is in a study: each person's files, with their settings from the flags or the cohort's spreadsheet."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from gaitstream.analysis.analyze import Request, name_of
from gaitstream.analysis.offline import Person
from gaitstream.commands.roster.entries import Enrolled, Entries, Entry, Options, loose_id
from gaitstream.commands.roster.sheet import read_sheet
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.file_input import tell_notes
from gaitstream.files.containers.unpacking import is_hidden
from gaitstream.files.notes import Notes
from gaitstream.samples.errors import BadInput

_MOST_LISTED = 20  # faults or names, on the terminal


@dataclass(frozen=True, slots=True)
class Participant:
    """One person's part of a study. `path` is None for one who is only in the spreadsheet."""

    person: Person
    path: Path | None
    request: Request
    notes: tuple[str, ...] = ()


def find_participants(
    folder: Path, out: Path, request: Request, sheet: Path | None, visit_days: int | None
) -> list[Participant]:
    """Everyone in the folder or the spreadsheet. What is assumed is told now, and kept in their notes."""
    paths = _paths(folder, out, sheet)
    if sheet is None:
        height = f"a height of {request.height_m:g} m" if request.height_m else "no height"
        note = f"Everyone was given {height}. --patients takes each person's own from a spreadsheet."
        tell_notes([note])
        return [Participant(Person(name), path, request, (note,)) for name, path in paths.items()]

    entries = _entries(sheet, Options(request.options.timezone, request.options.date_order, visit_days))
    ids, participants = _matching_ids(paths, entries), []
    if not ids:
        example = f"{next(iter(entries))!r} would have a file or subfolder of that name in {folder}"
        raise BadInput(str(sheet), f"None of its patients has files. For example, {example}.")
    for name, path in paths.items():
        if name in ids:
            participants.append(_enrolled(name, path, request, ids[name], entries[ids[name]]))
        else:
            note = "This person is not in the spreadsheet, so has no visits, and the flags' height and zone."
            participants.append(Participant(Person(name, visits=()), path, request, (note,)))
    absent = [id for id in entries if id not in ids.values()]
    participants += [_enrolled(id, None, request, id, entries[id]) for id in absent]
    for cause, names in (
        ("These are not in the spreadsheet", [name for name in paths if name not in ids]),
        ("These have no files", absent),
        (
            "These have no height in the spreadsheet",
            [i for i in ids.values() if not entries[i].profile.height_m],
        ),
    ):
        if names:
            more = f" and {len(names) - _MOST_LISTED:,} more" * (len(names) > _MOST_LISTED)
            tell_notes([f"{cause}: {', '.join(names[:_MOST_LISTED])}{more}."])
    return participants


def _paths(folder: Path, out: Path, sheet: Path | None) -> dict[str, Path]:
    """Each person's path, by name: a subfolder's, or a file's less its suffixes if that is no one else's."""
    if not folder.is_dir():
        raise BadInput(str(folder), "--each needs a folder, with a file or a subfolder for each person.")
    target = out.resolve()
    ours = {target, sheet and sheet.resolve()}
    paths = [p for p in sorted(folder.iterdir()) if not is_hidden([p.name]) and p.resolve() not in ours]
    if target == folder.resolve() or any(target.is_relative_to(path.resolve()) for path in paths):
        raise BadInput("--out", "The tables would lie among the recordings. Give a folder of their own.")
    if not paths:
        raise BadInput(str(folder), "This folder is empty.")
    stems = list(map(name_of, paths))
    wholes = [os.fsencode(path.name).decode(errors="backslashreplace") for path in paths]
    taken = Counter([*stems, *(whole for whole, stem in zip(wholes, stems, strict=True) if whole != stem)])
    names = [stem if taken[stem] == 1 else whole for whole, stem in zip(wholes, stems, strict=True)]
    return dict(zip(names, paths, strict=True))


def _entries(path: Path, options: Options) -> dict[str, Entry]:
    """The spreadsheet's patients, read and checked as `patients import` does."""
    notes = Notes()
    entries = Entries(read_sheet(path, notes), Enrolled({}, {}, set()), options, notes)
    tell_notes(f"{path.name}: {sentence}" for sentence in notes.sentences())
    for fault in entries.faults[:_MOST_LISTED]:
        tell(f"{path.name}, {fault}.")
    if entries.faults:
        raise BadInput(str(path), f"{len(entries.faults):,} of its rows must be mended. No one was analysed.")
    if not entries.by_id:
        raise BadInput(str(path), "There is no patient under the header.")
    return entries.by_id


def _matching_ids(paths: Mapping[str, Path], entries: Mapping[str, Entry]) -> dict[str, str]:
    """Each name's id in the spreadsheet, which may have lost its leading zeros or have other capitals."""
    by_loose, alike = {loose_id(id): id for id in entries}, Counter(map(loose_id, paths))
    return {
        name: name if name in entries else by_loose[loose_id(name)]
        for name in paths
        if name in entries or (loose_id(name) in by_loose and alike[loose_id(name)] == 1)
    }


def _enrolled(name: str, path: Path | None, request: Request, id: str, entry: Entry) -> Participant:
    """A person with the spreadsheet's settings. The flags fill its empty cells."""
    profile, notes = entry.profile, []
    if id != name:
        notes.append(f"This person was taken to be {id!r} in the spreadsheet.")
    if not profile.height_m:
        used = f"--height-m {request.height_m:g}" if request.height_m else "none"
        notes.append(f"The spreadsheet has no height for this person, so {used} was used.")
    own = replace(
        request,
        options=replace(request.options, timezone=profile.timezone),
        height_m=profile.height_m or request.height_m,
        leg_length_m=profile.leg_length_m or request.leg_length_m,
    )
    return Participant(Person(name, profile, tuple(entry.visits.values())), path, own, tuple(notes))
