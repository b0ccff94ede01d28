"""`gaitstream patients`. It works on the store itself, whether or not a service is running."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, cast

import typer

from gaitstream.commands.support.checking import as_flags, checked
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.listing import AsJson, print_records
from gaitstream.commands.support.running import (
    ACTOR,
    DataDir,
    Overwrite,
    PatientId,
    command_group,
    in_event_loop,
    known_patient,
    study_refresher,
    warn,
)
from gaitstream.reports.cohort import patient_record
from gaitstream.reports.exports.archive import archive
from gaitstream.reports.patient import PatientReport
from gaitstream.runtime.assembly import command_intake, erase, open_store
from gaitstream.runtime.data_folder import write_private_file
from gaitstream.samples.errors import BadInput
from gaitstream.settings import read_settings
from gaitstream.store.tables.patients import Monitoring
from gaitstream.validation.effects import site_warnings
from gaitstream.validation.fields import check_patient_id
from gaitstream.validation.forms import MAX_VISIT_DAYS, PatientSettings

app = command_group("Add, import, list, export, withdraw and erase patients.")


@app.async_command()
async def add(
    id: PatientId,
    timezone: Annotated[
        str | None, typer.Option(help="Such as Europe/Rome. A new patient needs one.")
    ] = None,
    timezone_from: Annotated[
        str | None, typer.Option(help="After a move: the first date in the new zone, such as 2026-06-01.")
    ] = None,
    height_m: Annotated[float | None, typer.Option(help="In metres.")] = None,
    leg_length_m: Annotated[
        float | None, typer.Option(help="Hip to floor, in metres. The shipped models ignore it.")
    ] = None,
    notes: Annotated[str | None, typer.Option(help="Shown on the dashboard.")] = None,
    site: Annotated[str | None, typer.Option(help='Their site. Give "" to remove it.')] = None,
    monitoring: Annotated[Monitoring | None, typer.Option(help="When a device is meant to be worn.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Add a patient, or change those of their settings that are given."""
    flags = {"timezone": timezone, "height_m": height_m, "leg_length_m": leg_length_m, "notes": notes}
    flags |= {"timezone_from": timezone_from, "site": site, "monitoring": monitoring}
    settings = read_settings(data_dir=data_dir)
    check_patient_id(id)
    async with open_store(settings, create=True) as store:
        old = await store.patients.get(id)
        fields = asdict(old.profile) if old else {}
        given = {name: value for name, value in flags.items() if value is not None}
        with as_flags():
            new = checked(PatientSettings, fields | given | ({"site": None} if site == "" else {}))
        patient = await store.patients.put(id, new.profile(), new.timezone_from)
        store.audit.note(ACTOR, "patients add", patient.key, 200, changes := patient.changes_from(old))
        warn(await site_warnings(store, patient.profile.site) if "site" in changes else [])
    for name, change in changes.items() if old else ():
        tell(f"{id}: {name} goes from {change['old']!r} to {change['new']!r}.")
    tell(f"{'Changed' if old else 'Added'} patient {id}.")


@app.async_command("import")
async def import_patients(
    file: Annotated[Path, typer.Argument(help="A CSV file or an .xlsx workbook, with a column of ids.")],
    timezone: Annotated[str | None, typer.Option(help="For new patients whose row has none.")] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy or mdy, for dates such as 01/06/2026.")] = None,
    visit_days: Annotated[
        int | None, typer.Option(min=1, max=MAX_VISIT_DAYS, help="The length of visits with no last date.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the file, and write nothing.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Enrol a cohort, with its sites and visits, from a spreadsheet. One faulty row stops all of it."""
    # The readers of files are slow to load, and no other sub-command needs them.
    from gaitstream.commands.roster.enrolment import enrol
    from gaitstream.commands.roster.entries import Options
    from gaitstream.commands.roster.sheet import read_sheet
    from gaitstream.files.notes import Notes
    from gaitstream.files.options import DateOrder

    settings = read_settings(data_dir=data_dir)
    if date_order not in (None, "dmy", "mdy"):
        raise BadInput("--date-order", "give dmy or mdy")
    with as_flags():
        checked(PatientSettings, {"timezone": timezone or "UTC"})
    notes, options = Notes(), Options(timezone, cast(DateOrder | None, date_order), visit_days)
    sheet = read_sheet(file, notes)
    if dry_run and not (settings.postgres_url or settings.database_path.exists()):
        await enrol(None, file, sheet, options, notes, dry_run)
        return
    async with open_store(settings, create=True) as store:
        await enrol(store, file, sheet, options, notes, dry_run)


@app.async_command("list")
async def list_patients(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the patients and their settings."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        print_records("patients", [patient_record(each) for each in await store.patients.all()], as_json)
        store.audit.note(ACTOR, "patients list", None, 200)


@app.async_command()
async def export(
    id: PatientId,
    file: Annotated[Path, typer.Argument(help="A new zip file.")],
    overwrite: Overwrite = False,
    data_dir: DataDir = None,
) -> None:
    """Write all that is held about a patient."""
    settings = read_settings(data_dir=data_dir)
    async with open_store(settings) as store:
        patient = await known_patient(store, id)
        refresher = await study_refresher(store, settings)
        report = await PatientReport.open(store, refresher, patient)
        await write_private_file(file, archive(store, refresher, report), overwrite)
        store.audit.note(ACTOR, "patients export", patient.key, 200)
    tell(f"Wrote {file}.")


@app.async_command()
async def withdraw(
    id: PatientId,
    undo: Annotated[bool, typer.Option("--undo", help="Let them take part again.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Stop a patient and keep their data. Their tokens are revoked, and they raise no more alerts."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        key = (await known_patient(store, id)).key
        await (store.patients.reinstate if undo else store.patients.withdraw)(key)
        store.audit.note(ACTOR, "patients withdraw" + " --undo" * undo, key, 200)
    tell(f"Patient {id} {'takes part again, and needs new tokens' if undo else 'has withdrawn'}.")


@app.command("erase")
def erase_patient(
    id: PatientId,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Erase a patient for good: settings, tokens, samples and results."""

    async def work() -> None:
        settings = read_settings(data_dir=data_dir)
        async with open_store(settings) as store, command_intake(settings, store) as intake:
            patient = await known_patient(store, id)
            await erase(store, intake, patient.key)
            store.audit.note(ACTOR, "patients erase", patient.key, 204)
        tell(f"Erased patient {id}.")

    if not yes:
        typer.confirm(f"Erase everything about {id!r}? It cannot be undone.", abort=True)
    in_event_loop(work)()
