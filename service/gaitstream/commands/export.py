"""`gaitstream export`. It works on the store itself, whether or not a service is running."""

from pathlib import Path
from typing import Annotated, cast, get_args

import typer

from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.running import ACTOR, DataDir, Overwrite, command_group, study_refresher
from gaitstream.reports.exports import by_name
from gaitstream.runtime.assembly import open_store
from gaitstream.runtime.data_folder import write_private_file
from gaitstream.samples.errors import BadInput
from gaitstream.settings import read_settings

_NAMES = get_args(by_name.Name)

app = command_group()


@app.async_command()
async def export(
    name: Annotated[str, typer.Argument(help=f"One of {', '.join(_NAMES)}.")],
    file: Annotated[Path | None, typer.Argument(help="A new file.", show_default="NAME")] = None,
    site: Annotated[str | None, typer.Option(help="Only this site's patients.")] = None,
    overwrite: Overwrite = False,
    data_dir: DataDir = None,
) -> None:
    """Write one of the cohort's tables, all of them as a data lock, or a FHIR bundle."""
    path = file or Path(name)
    settings = read_settings(data_dir=data_dir)
    if name not in _NAMES:
        raise BadInput("NAME", f"there is no such export; give one of {', '.join(_NAMES)}")
    async with open_store(settings) as store:
        patients = [each for each in await store.patients.all() if site in (None, each.profile.site)]
        if site is not None and not patients:
            raise BadInput("--site", "no patient is at this site; `gaitstream patients list` shows theirs")
        refresher = await study_refresher(store, settings)
        parts = await by_name.export(
            cast(by_name.Name, name), store, refresher, patients, settings.fhir_namespace
        )
        await write_private_file(path, parts, overwrite)
        store.audit.note(ACTOR, f"export {name}", None, 200)
    tell(f"Wrote {path}.")
