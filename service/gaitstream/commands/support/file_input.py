"""What the commands that read files share: their flags and their progress bar."""

from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.progress import progress_bar
from gaitstream.files.body_locations import CHOICES
from gaitstream.files.options import MAX_UNPACKED_GB, AccUnit, DateOrder, GyroUnit, Options, TimeUnit
from gaitstream.files.recording import Recording
from gaitstream.samples.streams import Stream

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="Tables, loggers' files, or exports as zips or folders.", show_default=False
    ),
]


def _flag(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="Where the files do not say")


def _file_flags(
    device: Annotated[list[str] | None, _flag(f"{CHOICES}: once for all files, or once for each.")] = None,
    timezone: Annotated[str | None, _flag("Where it was recorded, such as Europe/Rome.")] = None,
    start: Annotated[str | None, _flag("The first sample's time, such as 2026-06-01T08:00.")] = None,
    time_unit: Annotated[TimeUnit | None, _flag("Of the time column.")] = None,
    date_order: Annotated[DateOrder | None, _flag("Whether 01/02 has the day or the month first.")] = None,
    acc_unit: Annotated[AccUnit | None, _flag("Of acceleration.")] = None,
    gyro_unit: Annotated[GyroUnit | None, _flag("Of the gyroscope.")] = None,
    rate_hz: Annotated[float | None, _flag("Samples a second, where no times or rate are given.")] = None,
    counts_per_g: Annotated[
        float | None, _flag("What 1 g reads as, where acceleration is in counts.")
    ] = None,
    max_unpacked_gb: Annotated[
        float, typer.Option(min=0, help="Refuse a file that unpacks to more.")
    ] = MAX_UNPACKED_GB,
) -> None:
    """The flags that describe files. Each is a field of `Options`."""


def with_file_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags that describe files to a command, which gets them as its `options`."""
    own, flags = signature(command).parameters, signature(_file_flags).parameters

    @wraps(command)
    def run(**values: Any) -> None:
        given = {name: values.pop(name) for name in flags}
        command(options=Options(tuple(given.pop("device") or ()), **given), **values)

    parameters = [each for name, each in {**own, **flags}.items() if name != "options"]
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return run


def read_with_progress(recording: Recording, label: str) -> Iterator[list[Stream]]:
    with progress_bar() as progress:
        task = progress.add_task(label, total=recording.size_bytes)
        yield from recording.checked_batches(lambda size_bytes: progress.advance(task, size_bytes))


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Note: {note}")
