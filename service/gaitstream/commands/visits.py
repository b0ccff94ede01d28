"""`gaitstream visits`. It works on the store itself, whether or not a service is running."""

from typing import Annotated

import typer

from gaitstream.commands.support.checking import as_flags, checked
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.listing import AsJson, print_records
from gaitstream.commands.support.running import (
    ACTOR,
    DataDir,
    PatientId,
    command_group,
    known_patient,
    study_refresher,
    warn,
)
from gaitstream.reports.visits import visits_of
from gaitstream.runtime.assembly import open_store
from gaitstream.samples.errors import BadInput
from gaitstream.settings import read_settings
from gaitstream.store.tables.visits import visit_changes
from gaitstream.validation.effects import baseline_warnings, with_visit
from gaitstream.validation.forms import VisitDates

Name = Annotated[str, typer.Argument(help="The visit's name, such as baseline.")]

_SHOWN = "name", "from", "to", "valid_days", "median_speed_mps", "change_mps", "change_interval_mps", "reason"

app = command_group("Set, list and delete a patient's visits.")


@app.async_command("set")
async def set_visit(
    id: PatientId,
    name: Name,
    first: Annotated[str, typer.Option("--from", help="The first local date, such as 2026-06-01.")],
    last: Annotated[str, typer.Option("--to", help="The last local date.")],
    data_dir: DataDir = None,
) -> None:
    """Add a visit, or change its dates."""
    settings = read_settings(data_dir=data_dir)
    async with open_store(settings) as store:
        patient = await known_patient(store, id)
        others = await store.visits.of(patient.key)
        with as_flags(name="NAME"):
            visit = checked(VisitDates, {"from": first, "to": last}).named(name, others)
        await store.visits.put(patient.id, visit)
        after = with_visit(others, visit)
        store.audit.note(
            ACTOR, f"visits set {' '.join(visit)}", patient.key, 200, visit_changes(others, after)
        )
        visits = await visits_of(store, await study_refresher(store, settings), patient)
    tell(f"Set visit {name} of patient {id}.")
    warn(baseline_warnings(others, after))
    warn(warning for each in visits if each["name"] == name for warning in each["warnings"])


@app.async_command("list")
async def list_visits(id: PatientId, as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List a patient's visits, with their speeds."""
    settings = read_settings(data_dir=data_dir)
    async with open_store(settings) as store:
        patient = await known_patient(store, id)
        visits = await visits_of(store, await study_refresher(store, settings), patient)
        store.audit.note(ACTOR, "visits list", patient.key, 200)
    print_records("visits", visits, as_json, _SHOWN)
    for visit in () if as_json else visits:
        if visit["median_speed_mps"] is None and (short_mps := visit["short_walks_speed_mps"]) is not None:
            tell(f"{visit['name']}: There is no daily speed. The short walks' speed is {short_mps:.2f} m/s.")
        for warning in visit["warnings"]:
            tell(f"{visit['name']}: {warning}")


@app.async_command()
async def delete(id: PatientId, name: Name, data_dir: DataDir = None) -> None:
    """Remove a visit. Its days stay."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        key = (await known_patient(store, id)).key
        before = await store.visits.of(key)
        if not (visit := next((each for each in before if each.name == name), None)):
            raise BadInput("NAME", "there is no such visit; `gaitstream visits list` shows their names")
        await store.visits.delete(key, name)
        store.audit.note(ACTOR, f"visits delete {' '.join(visit)}", key, 204)
    tell(f"Deleted visit {name} of patient {id}.")
    warn(baseline_warnings(before, [each for each in before if each != visit]))
