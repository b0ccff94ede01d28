"""What the commands that open the store share: their flags, their event loop and their way of failing."""

import asyncio
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitstream.commands.support.failure import plain_failure
from gaitstream.settings import CannotStart, Settings, read_settings
from gaitstream.store.engines.database import CannotOpen, Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient
from gaitstream_models.inference.manifest import ModelError

ACTOR = "command line"  # in the audit log

PatientId = Annotated[str, typer.Argument(help="The patient's id.")]
DataDir = Annotated[Path | None, typer.Option(help="The data folder.", show_default="gaitstream-data")]
ModelsDir = Annotated[Path | None, typer.Option("--models", help="A folder of your own models.")]


def command_group(help: str | None = None) -> typer.Typer:
    return typer.Typer(
        help=help, no_args_is_help=bool(help), add_completion=False, pretty_exceptions_enable=False
    )


def run(work: Callable[[Settings], Awaitable[None]], **flags: Any) -> None:
    async def main() -> None:
        await work(read_settings(**flags))

    with plain_failure(CannotOpen, ModelError, Unavailable):
        if sys.platform == "win32":
            asyncio.run(main())
        else:
            import uvloop

            uvloop.run(main())


async def known_patient(store: Store, id: str) -> Patient:
    if patient := await store.patients.get(id.encode(errors="replace").decode()):
        return patient
    raise CannotStart(f"There is no patient {id!r}; `gaitstream patients list` shows them.")
