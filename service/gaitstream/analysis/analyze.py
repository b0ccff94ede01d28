"""One person's files to their walks and days."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import tzlocal

from gaitstream.analysis.offline import analyze_streams
from gaitstream.analysis.result import Analysis
from gaitstream.files.options import Options
from gaitstream.files.recording import Recording, open_recording
from gaitstream.samples.streams import Stream


@dataclass(frozen=True, slots=True)
class Request:
    """The flags of `analyze` that bear on the result."""

    options: Options
    height_m: float | None = None
    leg_length_m: float | None = None
    models: Path | None = None


def analyze(
    paths: Sequence[Path],
    request: Request,
    read: Callable[[Recording], Iterable[list[Stream]]] = Recording.checked_batches,
    with_windows: bool = False,
    table_id: str | None = None,
) -> Analysis:
    """Find the walks and days in one person's files. Another `read` can show its progress."""
    with open_recording(paths, request.options) as recording:
        analysis = analyze_streams(
            read(recording),
            timezone=_zone(recording),
            height_m=request.height_m,
            leg_length_m=request.leg_length_m,
            models_dir=request.models,
            whole_day=not recording.is_dated,
            with_windows=with_windows,
            table_id=table_id,
        )
    analysis = replace(analysis, notes=recording.notes_with(analysis.notes))
    return analysis if recording.is_dated else analysis.undated(recording.undated_zero_ms)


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
