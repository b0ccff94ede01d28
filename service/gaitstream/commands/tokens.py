"""`gaitstream tokens`. It works on the store itself, whether or not a service is running."""

from typing import Annotated

import typer

from gaitstream.commands.support.checking import as_flags, checked, moment_ms
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.listing import AsJson, print_records
from gaitstream.commands.support.running import ACTOR, DataDir, command_group, known_patient, warn
from gaitstream.outcomes.calendar import Calendar
from gaitstream.runtime.assembly import open_store
from gaitstream.samples.errors import BadInput
from gaitstream.settings import read_settings
from gaitstream.validation.effects import site_warnings
from gaitstream.validation.forms import IssuedScope, TokenRequest

app = command_group("Create, list and revoke tokens.")


@app.async_command()
async def create(
    scope: Annotated[IssuedScope, typer.Argument(help="What the token may do.")],
    patient: Annotated[str | None, typer.Option(help="The one patient whom it reaches.")] = None,
    site: Annotated[str | None, typer.Option(help="It reaches this site's patients alone.")] = None,
    label: Annotated[str | None, typer.Option(help="Its name in the audit log and acknowledgements.")] = None,
    expires: Annotated[str | None, typer.Option(help="Its last date in UTC, such as 2027-06-30.")] = None,
    email: Annotated[str | None, typer.Option(help="A clinician's address, for new alerts.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Make a token and print it, this once. With no patient and no site, it reaches every patient."""
    settings = read_settings(data_dir=data_dir)
    expires_ms = None if expires is None else moment_ms("--expires", expires, Calendar("UTC"), is_end=True)
    fields = {"scope": scope, "site": site, "label": label, "expires_ms": expires_ms, "email": email}
    async with open_store(settings) as store:
        owner = None if patient is None else await known_patient(store, patient)
        if owner and owner.withdrawn_ms is not None:
            raise BadInput("--patient", "they have withdrawn; see `gaitstream patients withdraw --undo`")
        with as_flags(patient_id="--patient", expires_ms="--expires"):
            request = checked(TokenRequest, fields)
            store_arguments = request.store_arguments(owner)
        id, token = await store.tokens.create(request.scope, *store_arguments)
        store.audit.note(ACTOR, f"tokens create {scope} {id}", owner.key if owner else None, 201)
        warn(await site_warnings(store, request.site))
    tell(f"Made token {id}:")
    typer.echo(token)


@app.async_command("list")
async def list_tokens(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the tokens' ids, scopes, labels, sites and addresses."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        print_records("tokens", [grant._asdict() for grant in await store.tokens.all()], as_json)


@app.async_command()
async def revoke(
    id: Annotated[str, typer.Argument(help="The token's id.")], data_dir: DataDir = None
) -> None:
    """Revoke a token at once."""
    async with open_store(read_settings(data_dir=data_dir)) as store:
        if not (id.isalnum() and await store.tokens.revoke(id)):
            raise BadInput("ID", "there is no such token; `gaitstream tokens list` shows their ids")
        store.audit.note(ACTOR, f"tokens revoke {id}", None, 204)
    tell(f"Revoked token {id}.")
