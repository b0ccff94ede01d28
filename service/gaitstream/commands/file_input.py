"""What the commands that read files share: their flags and their progress bar."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from gaitstream.clock import now_ms
from gaitstream.commands.failure import tell
from gaitstream.files.acceleration import UNIT_DOUBTS
from gaitstream.files.options import AccUnit, DateOrder, GyroUnit, TimeUnit
from gaitstream.files.placements import CHOICES
from gaitstream.files.recording import Recording
from gaitstream.samples import doubts
from gaitstream.samples.streams import Stream, check_streams
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Problem

_PANEL = "Where the files do not say"
_FOR_FILES = {
    doubts.GYRO_UNIT: "the gyroscope does not fit its unit, so it is left out. Give --gyro-unit.",
    Problem.UNRELIABLE_TIMES: "the true times of some samples cannot be recovered, so they give no speed.",
}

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


def checked_batches(recording: Recording, label: str | None) -> Iterator[list[Stream]]:
    """Read the files through the service's own checks, with a progress bar if it has a label."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not (label and console.is_terminal)) as progress:
        task = progress.add_task(label or "", total=recording.size_bytes)
        for batch in recording.batches(lambda size_bytes: progress.advance(task, size_bytes)):
            yield check_streams(batch, now_ms())


def notes_of(recording: Recording, from_service: Iterable[str]) -> list[str]:
    """The service words a doubtful unit for collectors; the reader has said the same with the right flag."""
    reworded: dict[str, str | None] = {}
    for device in DEVICES:
        reworded |= {doubts.warning(device, problem): None for problem in UNIT_DOUBTS}
        reworded |= {doubts.warning(device, code): f"{device}: {words}" for code, words in _FOR_FILES.items()}
    return [*recording.notes.sentences(), *filter(None, (reworded.get(each, each) for each in from_service))]


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Note: {note}")
