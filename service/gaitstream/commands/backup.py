"""`gaitstream backup` and `gaitstream restore`: a hub's database to one file, and back."""

from pathlib import Path
from typing import Annotated

import typer

from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.running import ACTOR, DataDir, command_group
from gaitstream.runtime import data_folder
from gaitstream.runtime.assembly import open_store
from gaitstream.settings import CannotStart, Settings, read_settings
from gaitstream.store.snapshot import check_snapshot, take_snapshot

backup_app = command_group()
restore_app = command_group()


@backup_app.async_command()
async def backup(file: Annotated[Path, typer.Argument(help="A new file.")], data_dir: DataDir = None) -> None:
    """Copy the database as it stands at one moment. The service may go on serving."""
    settings = read_settings(data_dir=data_dir)
    _only_on_a_hub(settings)
    async with open_store(settings) as store:
        with data_folder.new_private_file(file) as draft:
            take_snapshot(settings.database_path, draft)
        store.audit.note(ACTOR, "backup", None, 200)
    tell(f"Wrote {file} ({file.stat().st_size / 1e6:,.1f} MB).")


@restore_app.async_command()
async def restore(file: Annotated[Path, typer.Argument(help="A backup.")], data_dir: DataDir = None) -> None:
    """Check a backup and make it the database of a data folder that has none."""
    settings = read_settings(data_dir=data_dir)
    _only_on_a_hub(settings)
    check_snapshot(file)
    with data_folder.locked(settings.data_dir):
        if any(settings.data_dir.glob(f"{settings.database_path.name}*")):
            raise CannotStart(f"{settings.data_dir} already holds data; restore into a new --data-dir.")
        with data_folder.new_private_file(settings.database_path) as draft:
            take_snapshot(file, draft)
    tell(f"Restored {file} into {settings.data_dir}.")


def _only_on_a_hub(settings: Settings) -> None:
    if settings.postgres_url:
        raise CannotStart("A cluster's data is in PostgreSQL; use pg_dump and pg_restore.")
