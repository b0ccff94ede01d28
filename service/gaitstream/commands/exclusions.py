"""`gaitstream exclusions`. It works on the store itself, whether or not a service is running."""

from typing import Annotated

import typer

from gaitstream.commands.support.checking import as_flags, checked, moment_ms
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.listing import AsJson, print_records
from gaitstream.commands.support.running import ACTOR, DataDir, PatientId, command_group, known_patient, warn
from gaitstream.refresh.calendars import calendar_of
from gaitstream.runtime.assembly import open_store
from gaitstream.samples.errors import BadInput
from gaitstream.settings import read_settings
from gaitstream.validation.effects import exclusion_warnings
from gaitstream.validation.forms import NewExclusion
from gaitstream_models.devices import DEVICES

app = command_group("Add, list and delete a patient's exclusions: time that counts toward nothing.")


@app.async_command()
async def add(
    id: PatientId,
    first: Annotated[
        str, typer.Option("--from", help="On the patient's clock: 2026-06-02, or 2026-06-02T14:30.")
    ],
    last: Annotated[str, typer.Option("--to", help="The same. A date is included whole.")],
    reason: Annotated[str, typer.Option(help="Why the time must not count.")],
    device: Annotated[str | None, typer.Option(help=f"{', '.join(DEVICES)}.", show_default="all")] = None,
    data_dir: DataDir = None,
) -> None:
    """Take time out of walks, days, calibration, alerts and visits, and print the exclusion's id."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        patient = await known_patient(store, id)
        calendar = calendar_of(patient)
        fields = {
            "start_ms": moment_ms("--from", first, calendar, is_end=False),
            "end_ms": moment_ms("--to", last, calendar, is_end=True),
        }
        others = await store.exclusions.of(patient.key)
        with as_flags(start_ms="--from", end_ms="--to", body="ID"):
            new = checked(NewExclusion, {**fields, "reason": reason, "device": device}).checked(others)
        exclusion = await store.exclusions.put(patient.key, *new, ACTOR)
        store.audit.note(ACTOR, f"exclusions add {exclusion.audit_detail()}", patient.key, 201)
        warn(await exclusion_warnings(store, patient.key, exclusion))
    tell("Made the exclusion:")
    typer.echo(exclusion.id)


@app.async_command("list")
async def list_exclusions(id: PatientId, as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List a patient's exclusions."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        patient = await known_patient(store, id)
        records = [each._asdict() for each in await store.exclusions.of(patient.key)]
        calendar = calendar_of(patient)
        print_records("exclusions", records, as_json, calendar=calendar)
        store.audit.note(ACTOR, "exclusions list", patient.key, 200)


@app.async_command()
async def delete(
    id: PatientId,
    exclusion: Annotated[str, typer.Argument(help="The exclusion's id.")],
    data_dir: DataDir = None,
) -> None:
    """Let excluded time count again."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        key = (await known_patient(store, id)).key
        if not (found := await store.exclusions.get(key, exclusion)):
            raise BadInput("EXCLUSION", "there is none with that id; `gaitstream exclusions list` has them")
        await store.exclusions.delete(key, found)
        store.audit.note(ACTOR, f"exclusions delete {found.audit_detail()}", key, 204)
    tell(f"Deleted exclusion {exclusion}.")
