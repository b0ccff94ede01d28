"""One person's files to their walks and days."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import tzlocal

from gaitstream.commands import file_input
from gaitstream.files.findings import Findings
from gaitstream.files.options import Options
from gaitstream.files.recording import Recording, open_recording
from gaitstream.offline import analyze_streams
from gaitstream.samples.streams import Stream, span_ms
from gaitstream_models.windows import WINDOW_MS

_LONGEST_STEP_MS = 50  # between samples at 20 Hz


@dataclass(frozen=True, slots=True)
class Request:
    """The flags of `analyze` that bear on the result."""

    options: Options
    height_m: float | None = None
    leg_length_m: float | None = None
    models: Path | None = None


def analyze_files(
    paths: Sequence[Path],
    request: Request,
    label: str | None = None,
    with_windows: bool = False,
    table_id: str | None = None,
) -> tuple[Findings, list[str]]:
    """What was found, and the notes on it. `label` is for a progress bar."""
    with open_recording(paths, request.options) as recording:
        zone, ends_ms = _zone(recording), list[int]()
        analysis = analyze_streams(
            _noting_ends(file_input.checked_batches(recording, label), ends_ms),
            timezone=zone,
            height_m=request.height_m,
            leg_length_m=request.leg_length_m,
            models_dir=request.models,
            whole_day=not recording.is_dated,
            with_windows=with_windows,
            table_id=table_id,
        )
    findings = Findings(analysis.days, analysis.walks, analysis.windows, zone, analysis.tables)
    notes = file_input.notes_of(recording, analysis.warnings)
    # Four seconds can fill enough of a window, but only by the luck of where they fall on the grid.
    if (length_ms := max(ends_ms) - min(ends_ms)) < WINDOW_MS - _LONGEST_STEP_MS:
        findings = Findings([], [], [], zone, [table.partition(b"\n")[0] for table in analysis.tables])
        notes.append(f"The recording lasts {length_ms / 1000:.1f} s, too short for a 5 s window.")
    elif not analysis.has_windows:
        notes.append("The recording is too short, or has too many gaps, to fill a 5 s window.")
    return findings if recording.is_dated else findings.undated(recording.undated_zero_ms), notes


def _noting_ends(batches: Iterable[list[Stream]], ends_ms: list[int]) -> Iterator[list[Stream]]:
    for batch in filter(None, batches):
        ends_ms += span_ms(batch)
        yield batch


def _zone(recording: Recording) -> str:
    if not recording.is_dated:
        recording.notes.say("The files have no dates, so all hours count. Give --start to date them.")
        return "UTC"
    if recording.zone:
        return recording.zone.key
    try:
        with warnings.catch_warnings(action="ignore"):
            zone = tzlocal.get_localzone_name() or "UTC"
    except (LookupError, ValueError, OSError):
        zone = "UTC"
    recording.notes.say(f"Days follow this computer's time zone, {zone}. If not there, give --timezone.")
    return zone
