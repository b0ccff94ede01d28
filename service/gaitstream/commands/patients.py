"""`gaitstream patients`. It works on the store itself, whether or not a service is running."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from gaitstream.api.fields import PatientSettings, check_patient_id
from gaitstream.assembly import erase, open_store, outside_intake
from gaitstream.chores import refresher_for
from gaitstream.commands.failure import tell
from gaitstream.commands.listing import AsJson, print_records
from gaitstream.commands.running import ACTOR, DataDir, command_group, known_patient, run
from gaitstream.data_folder import new_private_file
from gaitstream.reports.archive import archive
from gaitstream.reports.cohort import patient_record
from gaitstream.reports.patient_report import PatientReport
from gaitstream.samples.errors import BadInput
from gaitstream.settings import Settings

Id = Annotated[str, typer.Argument(help="The patient's id.")]

app = command_group("Add, list, export and erase patients.")


@app.command()
def add(
    id: Id,
    timezone: Annotated[
        str | None, typer.Option(help="Such as Europe/Rome. A new patient needs one.")
    ] = None,
    timezone_from: Annotated[
        str | None, typer.Option(help="After a move: the first date in the new zone, such as 2026-06-01.")
    ] = None,
    height_m: Annotated[float | None, typer.Option(help="In metres.")] = None,
    leg_length_m: Annotated[float | None, typer.Option(help="Hip to floor, in metres.")] = None,
    notes: Annotated[str | None, typer.Option(help="Shown on the dashboard.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Add a patient, or change those of their settings that are given."""
    flags = {"timezone": timezone, "height_m": height_m, "leg_length_m": leg_length_m, "notes": notes}
    flags["timezone_from"] = timezone_from

    async def work(settings: Settings) -> None:
        check_patient_id(id)
        async with open_store(settings, create=True) as store:
            old = await store.patients.get(id)
            fields = asdict(old.profile) if old else {}
            try:
                checked = PatientSettings.model_validate(
                    fields | {name: v for name, v in flags.items() if v is not None}
                )
            except ValidationError as error:
                fault = error.errors()[0]
                flag = "--" + str(fault["loc"][0]).replace("_", "-")
                raise BadInput(flag, fault["msg"].removeprefix("Value error, ")) from None
            patient = await store.patients.put(id, checked.profile(), checked.timezone_from)
            store.audit.note(ACTOR, "patients add", patient.key, 200)
        tell(f"{'Changed' if old else 'Added'} patient {id}.")

    run(work, data_dir=data_dir)


@app.command("list")
def list_patients(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the patients and their settings."""

    async def work(settings: Settings) -> None:
        async with open_store(settings) as store:
            print_records("patients", [patient_record(each) for each in await store.patients.all()], as_json)
            store.audit.note(ACTOR, "patients list", None, 200)

    run(work, data_dir=data_dir)


@app.command()
def export(
    id: Id, file: Annotated[Path, typer.Argument(help="A new zip file.")], data_dir: DataDir = None
) -> None:
    """Write all that is held about a patient."""

    async def work(settings: Settings) -> None:
        async with open_store(settings) as store:
            patient = await known_patient(store, id)
            report = await PatientReport.open(store, refresher_for(settings, store), patient)
            with new_private_file(file) as draft, draft.open("wb") as output:
                async for part in archive(store, report):
                    output.write(part)
            store.audit.note(ACTOR, "patients export", patient.key, 200)
        tell(f"Wrote {file}.")

    run(work, data_dir=data_dir)


@app.command("erase")
def erase_patient(
    id: Id, yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False, data_dir: DataDir = None
) -> None:
    """Erase a patient for good: settings, tokens, samples and results."""

    async def work(settings: Settings) -> None:
        async with open_store(settings) as store, outside_intake(settings, store) as intake:
            patient = await known_patient(store, id)
            await erase(store, intake, patient.key)
            store.audit.note(ACTOR, "patients erase", patient.key, 204)
        tell(f"Erased patient {id}.")

    if not yes:
        typer.confirm(f"Erase everything about {id!r}? It cannot be undone.", abort=True)
    run(work, data_dir=data_dir)
