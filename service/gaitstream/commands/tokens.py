"""`gaitstream tokens`. It works on the store itself, whether or not a service is running."""

from enum import StrEnum
from typing import Annotated

import typer

from gaitstream.assembly import open_store
from gaitstream.commands.failure import tell
from gaitstream.commands.listing import AsJson, print_records
from gaitstream.commands.running import ACTOR, DataDir, command_group, known_patient, run
from gaitstream.samples.errors import BadInput
from gaitstream.settings import Settings

app = command_group("Create, list and revoke tokens.")


class Scope(StrEnum):
    INGEST = "ingest"
    READ = "read"


@app.command()
def create(
    scope: Annotated[Scope, typer.Argument(help="What the token may do.")],
    patient: Annotated[
        str | None, typer.Option(help="Without one, a read token covers all patients.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Make a token and print it, this once."""

    async def work(settings: Settings) -> None:
        if scope == Scope.INGEST and patient is None:
            raise BadInput("--patient", "an ingest token is for one patient; give their id")
        async with open_store(settings) as store:
            key = None if patient is None else (await known_patient(store, patient)).key
            id, token = await store.tokens.create("ingest" if scope == Scope.INGEST else "read", key)
            store.audit.note(ACTOR, f"tokens create {scope} {id}", key, 201)
        tell(f"Made token {id}:")
        typer.echo(token)

    run(work, data_dir=data_dir)


@app.command("list")
def list_tokens(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the tokens' ids and scopes."""

    async def work(settings: Settings) -> None:
        async with open_store(settings) as store:
            print_records("tokens", [grant._asdict() for grant in await store.tokens.all()], as_json)

    run(work, data_dir=data_dir)


@app.command()
def revoke(id: Annotated[str, typer.Argument(help="The token's id.")], data_dir: DataDir = None) -> None:
    """Revoke a token at once."""

    async def work(settings: Settings) -> None:
        async with open_store(settings) as store:
            if not (id.isalnum() and await store.tokens.revoke(id)):
                raise BadInput("ID", "there is no such token; `gaitstream tokens list` shows their ids")
            store.audit.note(ACTOR, f"tokens revoke {id}", None, 204)
        tell(f"Revoked token {id}.")

    run(work, data_dir=data_dir)
