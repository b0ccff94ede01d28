"""`gaitstream migrate`: a hub's data to PostgreSQL."""

from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.running import ACTOR, DataDir, command_group
from gaitstream.runtime import data_folder
from gaitstream.runtime.assembly import cluster_extra, open_store
from gaitstream.settings import CannotStart, read_settings

app = command_group()


@app.async_command()
async def migrate(data_dir: DataDir = None) -> None:
    """Copy a stopped hub, whole, to the empty database at GAITSTREAM_POSTGRES_URL. The hub's data stays."""
    settings = read_settings(data_dir=data_dir)
    if not settings.postgres_url:
        raise CannotStart("Set GAITSTREAM_POSTGRES_URL to the database that the data should go to.")
    with cluster_extra():
        from gaitstream.store.engines.postgres import Postgres
        from gaitstream.store.transfer import transfer
    hub = settings.model_copy(update={"postgres_url": None})
    async with open_store(hub) as source, open_store(settings) as target:
        assert isinstance(target.database, Postgres)
        with data_folder.locked(settings.data_dir):
            counts = await transfer(source.database, target.database)
        target.audit.note(ACTOR, "migrate", None, 200)
    tell(f"Copied {counts['patients']:,} patients, {counts.total():,} rows in all.")
