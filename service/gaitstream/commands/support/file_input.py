"""What the commands that read files share: their flags and their progress bar."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer

from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.progress import progress_bar
from gaitstream.files.body_locations import CHOICES
from gaitstream.files.options import AccUnit, DateOrder, GyroUnit, Options, TimeUnit
from gaitstream.files.recording import Recording
from gaitstream.samples.streams import Stream

_PANEL = "Where the files do not say"


Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="Tables, loggers' files, or exports as zips or folders.", show_default=False
    ),
]
DeviceFlag = Annotated[
    list[str] | None,
    typer.Option(
        "--device",
        help=f"{CHOICES}: once for all files, or once for each.",
        rich_help_panel=_PANEL,
    ),
]
TimezoneFlag = Annotated[
    str | None, typer.Option(help="Where it was recorded, such as Europe/Rome.", rich_help_panel=_PANEL)
]
StartFlag = Annotated[
    str | None,
    typer.Option(help="The first sample's time, such as 2026-06-01T08:00.", rich_help_panel=_PANEL),
]
TimeUnitFlag = Annotated[TimeUnit | None, typer.Option(help="Of the time column.", rich_help_panel=_PANEL)]
DateOrderFlag = Annotated[
    DateOrder | None,
    typer.Option(help="Whether 01/02 has the day or the month first.", rich_help_panel=_PANEL),
]
AccUnitFlag = Annotated[AccUnit | None, typer.Option(help="Of acceleration.", rich_help_panel=_PANEL)]
GyroUnitFlag = Annotated[GyroUnit | None, typer.Option(help="Of the gyroscope.", rich_help_panel=_PANEL)]
RateFlag = Annotated[
    float | None,
    typer.Option(help="Samples a second, where no times or rate are given.", rich_help_panel=_PANEL),
]
CountsFlag = Annotated[
    float | None,
    typer.Option(help="What 1 g reads as, where acceleration is in counts.", rich_help_panel=_PANEL),
]
MaxUnpackedFlag = Annotated[float, typer.Option(min=0, help="Refuse a file that unpacks to more.")]


def options_of(context: typer.Context) -> Options:
    """The flags above, as the command was given them."""
    flags = {field.name: context.params[field.name] for field in fields(Options) if field.name != "devices"}
    return Options(tuple(context.params["device"] or ()), **flags)


def read_with_progress(recording: Recording, label: str) -> Iterator[list[Stream]]:
    with progress_bar() as progress:
        task = progress.add_task(label, total=recording.size_bytes)
        yield from recording.checked_batches(lambda size_bytes: progress.advance(task, size_bytes))


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Note: {note}")
