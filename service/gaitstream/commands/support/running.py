"""What the commands that open the store share: their flags, their event loop and their way of failing."""

import asyncio
import sys
from collections.abc import Callable, Coroutine, Iterable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitstream.commands.support.failure import plain_failure, tell
from gaitstream.refresh.refresher import Refresher
from gaitstream.runtime.study_rules import unused_settings
from gaitstream.settings import CannotStart, Settings
from gaitstream.store.engines.database import CannotOpen, Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient
from gaitstream_models.inference.manifest import ModelError

_Command = Callable[..., Coroutine[Any, Any, None]]
ACTOR = "command line"  # in the audit log

PatientId = Annotated[str, typer.Argument(help="The patient's id.")]
DataDir = Annotated[Path | None, typer.Option(help="The data folder.", show_default="gaitstream-data")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]
ModelsDir = Annotated[Path | None, typer.Option("--models", help="A folder of your own models.")]


class CommandGroup(typer.Typer):
    def async_command(self, name: str | None = None) -> Callable[[_Command], Callable[..., None]]:
        return lambda command: self.command(name)(in_event_loop(command))


def command_group(help: str | None = None) -> CommandGroup:
    return CommandGroup(
        help=help, no_args_is_help=bool(help), add_completion=False, pretty_exceptions_enable=False
    )


def in_event_loop(command: _Command) -> Callable[..., None]:
    """Make a command of a coroutine. An expected failure ends it with one plain sentence."""

    @wraps(command)
    def run(**flags: Any) -> None:
        with plain_failure(CannotOpen, ModelError, Unavailable):
            if sys.platform == "win32":
                asyncio.run(command(**flags))
            else:
                import uvloop

                uvloop.run(command(**flags))

    return run


async def known_patient(store: Store, id: str) -> Patient:
    if patient := await store.patients.get(id.encode(errors="replace").decode()):
        return patient
    raise CannotStart(f"There is no patient {id!r}; `gaitstream patients list` shows them.")


async def study_refresher(store: Store, settings: Settings) -> Refresher:
    """A refresher with the study's stored rules. It says so if the command's own settings differ."""
    refresher = Refresher(store, settings.rules)
    await refresher.follow_study()
    if unused := unused_settings(settings.rules, refresher.rules):
        tell(f"Note: The service's rules are used, in which {unused}.")
    return refresher


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")
