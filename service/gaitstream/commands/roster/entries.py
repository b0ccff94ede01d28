"""Turns a sheet's rows into patients and visits, and checks each against the others and the store."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from typing import Any

from gaitstream.commands.roster import cells
from gaitstream.commands.roster.sheet import Column, Row, Sheet
from gaitstream.commands.support.checking import checked
from gaitstream.files.notes import Notes
from gaitstream.files.options import DateOrder
from gaitstream.outcomes.spelling import other_spelling
from gaitstream.samples.errors import BadInput
from gaitstream.store.tables.patients import Patient, Profile
from gaitstream.store.tables.visits import StoredVisit
from gaitstream.validation.fields import check_patient_id
from gaitstream.validation.forms import PatientSettings, VisitDates

_LEAST_CM = {"height_m": 100, "leg_length_m": 50}  # a bare number under this might be inches
_FOOTER = re.compile(
    r"#.*|\W+|(grand )?totals?\b.*|end of .*|(generated|exported|printed)\b.*|\d+ (rows|records)\b.*", re.I
)


@dataclass(frozen=True, slots=True)
class Options:
    timezone: str | None = None
    date_order: DateOrder | None = None
    visit_days: int | None = None


@dataclass(frozen=True, slots=True)
class Enrolled:
    """What the store holds already, by patient's id."""

    patients: Mapping[str, Patient]
    visits: Mapping[str, Sequence[StoredVisit]]
    with_data: set[str]


@dataclass(slots=True)
class Entry:
    """One patient, from all of their rows. `visits` are those that the sheet gives."""

    profile: Profile
    row: int
    given: dict[str, Any] = field(default_factory=dict)
    visits: dict[str, StoredVisit] = field(default_factory=dict)


class Entries:
    def __init__(self, sheet: Sheet, enrolled: Enrolled, options: Options, notes: Notes) -> None:
        self.by_id: dict[str, Entry] = {}
        self.faults: list[str] = []
        self._sheet, self._enrolled, self._options, self._notes = sheet, enrolled, options, notes
        self._ids = {loose_id(id): id for id in enrolled.patients}
        sites = (patient.profile.site for patient in enrolled.patients.values())
        self._sites = {site.casefold(): site for site in sites if site}
        dated = [column for column in sheet.columns if column.field in ("from", "to")]
        self._order = options.date_order or cells.order_of(_cell(r, c) for r in sheet.rows for c in dated)
        self._id_column = next(column for column in sheet.columns if column.field == "id")
        for row in sheet.rows:
            try:
                self._take(row)
            except BadInput as error:
                self.faults.append(f"row {row.number}, {error}")

    def _take(self, row: Row) -> None:
        first = next(filter(None, row.cells))
        zoned = any(_cell(row, column) for column in self._sheet.columns if column.field == "timezone")
        if not zoned and _FOOTER.fullmatch(first) and not re.fullmatch(r"#\d+", first):
            self._notes.leave_out("as remarks", f"row {row.number}")
            return
        if any(row.cells[self._sheet.width :]):
            raise BadInput("cells", "there are more than the header has; put 1,72 and the like in quotes")
        values = {column: self._value(row, column) for column in self._sheet.columns}
        values = {column: value for column, value in values.items() if value is not None}
        id = self._id(values.pop(self._id_column, None))
        given = {c.field: value for c, value in values.items() if c.field in PatientSettings.model_fields}
        entry = self._entry(id, row, given)
        for name, dates in self._visits(values):
            known = {each.name: each for each in self._enrolled.visits.get(id, ())} | entry.visits
            if name not in known:
                name = other_spelling(name, known) or name
            try:
                visit = checked(VisitDates, dates).named(name, list(known.values()))
            except BadInput as error:
                raise BadInput(f"visit {name!r}", error.message) from None
            if entry.visits.setdefault(name, visit) != visit:
                raise BadInput(f"visit {name!r}", f"{id!r} has it twice, with different dates; keep one")

    def _value(self, row: Row, column: Column) -> Any:
        cell = _cell(row, column)
        if not cell or (cells.is_blank(cell) and column.field not in ("id", "site", "notes", "visit")):
            return None
        try:
            if "\ufffd" in cell:
                raise ValueError("holds a character that cannot be read; save the file as CSV UTF-8")
            match column.field:
                case "id":
                    return cells.read_id(cell)
                case "height_m" | "leg_length_m":
                    return cells.read_length_m(cell, column.unit, _LEAST_CM[column.field])
                case "from" | "to":
                    return cells.read_date(cell, self._order)
                case "simulated":
                    return cells.read_truth(cell)
                case "monitoring":
                    return cell.lower()
                case "timezone":
                    return "_".join(cell.split())
        except ValueError as error:
            raise BadInput(column.header, f"{cell[:70]!r} {error}") from None
        return cell

    def _id(self, id: str | None) -> str:
        if id is None:
            raise BadInput("id", "it is empty; give every row its patient's id")
        check_patient_id(id)
        if re.fullmatch(r"\d+[.,]0+", id) and id not in self._enrolled.patients:
            cause = f"{id!r} looks like a whole number that was given decimals; format the column as text"
            raise BadInput("id", f"{cause}, or add that patient with `gaitstream patients add`")
        if (other := self._ids.setdefault(loose_id(id), id)) != id and id not in self._enrolled.patients:
            cause = f"{id!r} differs from {other!r} only in capitals or leading zeros"
            raise BadInput("id", f"{cause}; mend it, or add that patient with `gaitstream patients add`")
        return id

    def _entry(self, id: str, row: Row, given: dict[str, Any]) -> Entry:
        """Merge a row into its patient's entry. An empty cell changes nothing."""
        old, entry = self._enrolled.patients.get(id), self.by_id.get(id)
        before = entry.profile if entry else old.profile if old else None
        fields = (asdict(before) if before else {"timezone": self._options.timezone}) | given
        if not fields["timezone"]:
            raise BadInput("timezone", "a new patient needs one; add it, or give --timezone for all")
        if old and fields["timezone"].lower() in (zone.lower() for _, zone in old.earlier_timezones):
            self._notes.say(f"Patient {id!r} has moved, and keeps the zone {old.profile.timezone}.")
            fields["timezone"] = old.profile.timezone
        try:
            profile = checked(PatientSettings, fields).profile()
        except BadInput as error:
            value = f" (it is {fields[error.field]:g} m)" if error.field in _LEAST_CM else ""
            raise BadInput(error.field, error.message + value) from None
        if old and id in self._enrolled.with_data and profile.timezone != old.profile.timezone:
            cause = f"{id!r} has data in {old.profile.timezone}, and a new zone would move all their days"
            raise BadInput("timezone", f"{cause}; change it with `gaitstream patients add` first")
        if profile.site and self._sites.setdefault(profile.site.casefold(), profile.site) != profile.site:
            other = self._sites[profile.site.casefold()]
            if not (old and old.profile.site == profile.site):
                raise BadInput("site", f"{profile.site!r} is also written {other!r}; use one spelling")
        entry = self.by_id.setdefault(id, Entry(profile, row.number))
        for name in given:
            if entry.given.setdefault(name, getattr(profile, name)) != getattr(profile, name):
                raise BadInput(
                    name, f"{id!r} is also in row {entry.row}, with {entry.given[name]!r}; keep one"
                )
        entry.profile = profile
        return entry

    def _visits(self, values: Mapping[Column, Any]) -> Iterator[tuple[str, dict[str, date]]]:
        named = next((value for column, value in values.items() if column.field == "visit"), None)
        found: dict[str | None, dict[str, date]] = {named: {}} if named else {}
        for column, value in values.items():
            if column.field in ("from", "to"):
                found.setdefault(column.visit or named, {})[column.field] = value
        for name, dates in found.items():
            if name is None:
                raise BadInput(
                    "visit", "these dates have no name; add a `visit` column, or say `baseline_from`"
                )
            if "from" not in dates:
                raise BadInput(f"visit {name!r}", "it has no first date; add one")
            if "to" not in dates:
                if not self._options.visit_days:
                    raise BadInput(f"visit {name!r}", "it has no last date; add one, or give --visit-days")
                length = timedelta(days=self._options.visit_days - 1)
                dates["to"] = min(dates["from"], date.max - length) + length
            yield name, dates


def _cell(row: Row, column: Column) -> str:
    return row.cells[column.place] if column.place < len(row.cells) else ""


def loose_id(id: str) -> str:
    """An id without case or leading zeros. A spreadsheet turns 007 into 7, which is no new patient."""
    return id.casefold().lstrip("0")
