"""`gaitstream analyze`: files to walks and days, with no server."""

import json
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer
import tzlocal

from gaitstream.commands import file_input
from gaitstream.commands.failure import plain_failure, tell
from gaitstream.files.findings import Findings, print_tables, save_plot
from gaitstream.files.options import MAX_UNPACKED_GB, Options
from gaitstream.files.recording import Recording, open_recording
from gaitstream.offline import analyze_streams
from gaitstream.samples.errors import BadInput
from gaitstream.samples.streams import Stream, span_ms
from gaitstream_models.inference.bundle import ModelError
from gaitstream_models.windows import WINDOW_MS

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_LONGEST_STEP_MS = 50  # between samples at 20 Hz

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def analyze(
    files: file_input.Files,
    height_m: Annotated[float | None, typer.Option(help="The person's height, in metres.")] = None,
    leg_length_m: Annotated[float | None, typer.Option(help="Hip to floor, in metres.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print days and walks as JSON.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Save a picture: a .png, .svg or .pdf file.")] = None,
    models: Annotated[
        Path | None, typer.Option(envvar="GAITSTREAM_MODELS_DIR", help="A folder of your own models.")
    ] = None,
    device: file_input.DeviceFlag = None,
    timezone: file_input.TimezoneFlag = None,
    start: file_input.StartFlag = None,
    time_unit: file_input.TimeUnitFlag = None,
    date_order: file_input.DateOrderFlag = None,
    acc_unit: file_input.AccUnitFlag = None,
    gyro_unit: file_input.GyroUnitFlag = None,
    max_unpacked_gb: file_input.MaxUnpackedFlag = MAX_UNPACKED_GB,
) -> None:
    """Find the walks and each day's walking speed in one person's files."""
    options = Options(
        tuple(device or ()), timezone, start, time_unit, date_order, acc_unit, gyro_unit, max_unpacked_gb
    )
    with plain_failure(ModelError):
        _check_flags(height_m, leg_length_m, plot)
        with open_recording(files, options) as recording:
            zone, ends_ms = _zone(recording), list[int]()
            analysis = analyze_streams(
                _noting_ends(file_input.checked_batches(recording, "Reading"), ends_ms),
                timezone=zone,
                height_m=height_m,
                leg_length_m=leg_length_m,
                models_dir=models,
                whole_day=not recording.is_dated,
            )
        findings = Findings(analysis.days, analysis.walks, analysis.windows, zone)
        file_input.tell_notes(recording, analysis.warnings)
        # Four seconds can fill enough of a window, but only by the luck of where they fall on the grid.
        if (length_ms := max(ends_ms) - min(ends_ms)) < WINDOW_MS - _LONGEST_STEP_MS:
            findings = Findings([], [], [], zone)
            tell(f"Note: The recording lasts {length_ms / 1000:.1f} s, too short for a 5 s window.")
        elif not findings.windows:
            tell("Note: The recording is too short, or has too many gaps, to fill a 5 s window.")
        if not recording.is_dated:
            findings = findings.undated(recording.undated_zero_ms)
        if as_json:
            typer.echo(json.dumps({"days": findings.days, "walks": findings.walks}))
        else:
            print_tables(findings)
        if plot:
            save_plot(findings, plot)


def _noting_ends(batches: Iterable[list[Stream]], ends_ms: list[int]) -> Iterator[list[Stream]]:
    for batch in filter(None, batches):
        ends_ms += span_ms(batch)
        yield batch


def _check_flags(height_m: float | None, leg_length_m: float | None, plot: Path | None) -> None:
    if height_m is not None and not 0.5 <= height_m <= 2.5:
        raise BadInput("--height-m", f"{height_m:g} is no one's height. Give metres, such as 1.7.")
    if leg_length_m is not None and not 0.2 <= leg_length_m <= 1.5:
        raise BadInput("--leg-length-m", f"{leg_length_m:g} is no leg's length. Give metres, such as 0.9.")
    if plot and (plot.suffix.lower() not in _PLOT_SUFFIXES or not plot.parent.is_dir()):
        raise BadInput("--plot", "Give a .png, .svg or .pdf file in a folder that exists.")


def _zone(recording: Recording) -> str:
    if not recording.is_dated:
        recording.warnings.append("The files have no dates, so all hours count. Give --start to date them.")
        return "UTC"
    if recording.zone:
        return recording.zone.key
    try:
        with warnings.catch_warnings(action="ignore"):
            zone = tzlocal.get_localzone_name() or "UTC"
    except (LookupError, ValueError, OSError):
        zone = "UTC"
    recording.warnings.append(
        f"Days follow this computer's time zone, {zone}. If not there, give --timezone."
    )
    return zone
