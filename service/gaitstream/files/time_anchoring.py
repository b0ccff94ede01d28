"""Anchors a recording's files in time: their zone, and the start of those that have no dates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from gaitstream.files import dates
from gaitstream.files.contents import Contents
from gaitstream.files.notes import Notes
from gaitstream.files.options import Options
from gaitstream.samples.errors import BadInput
from gaitstream_models.windows import WINDOW_MS

# Undated samples are placed from this midnight (2020-01-01 UTC) on, only because the pipeline needs dates.
UNDATED_START_MS = 1_577_836_800_000


def find_zone(files: Sequence[Contents], options: Options) -> ZoneInfo | None:
    if options.timezone is not None:
        return dates.find_zone(options.timezone)
    if named := [zone for file in files if (zone := file.source.zone or file.timing.zone)]:
        return dates.find_zone(named[0])
    for file in files:
        if file.timing.kind in ("wall", "logger"):
            raise file.source.fault(
                "The times are local, with no UTC offset. Give their zone, such as --timezone Europe/Rome."
            )
    return None


def dated_by_header(file: Contents, zone: ZoneInfo | None, options: Options) -> Contents:
    """Date elapsed times by the local start in their header, if the zone is known and no --start is given."""
    if file.timing.start_wall_ms is None or zone is None or options.start is not None:
        return file
    return replace(file, timing=replace(file.timing, kind="logger"))


def on_one_clock(files: Sequence[Contents], options: Options, notes: Notes) -> list[Contents]:
    """Leave out files with only elapsed time, if others have dates and nothing says how the two relate."""
    dated = [file for file in files if file.timing.is_dated]
    if not dated or options.start is not None:
        return list(files)
    cause = "This has only elapsed time, and the other files have dates."
    for file in files:
        if not file.timing.is_dated:
            notes.reject(file.source.fault(f"{cause} Give its first sample's time with --start."))
    return dated


def anchor(files: Sequence[Contents], zone: ZoneInfo | None, options: Options) -> tuple[bool, float]:
    """Whether the recording has dates, and the Unix time from which its elapsed times count."""
    undated = [file for file in files if not file.timing.is_dated]
    if not undated:
        if options.start is not None:
            raise BadInput("--start", "These files have their own dates. Leave it out.")
        return True, 0.0
    first_ms = min(file.timing.first_ms for file in undated)
    if options.start is not None:
        return True, _start_ms(options.start, zone) - first_ms
    if all(file.timing.is_counted for file in undated):
        return False, UNDATED_START_MS - first_ms
    return False, UNDATED_START_MS - math.floor(first_ms / WINDOW_MS) * WINDOW_MS


def _start_ms(start: str, zone: ZoneInfo | None) -> float:
    try:
        moment = dates.read_datetime(start)
    except ValueError:
        raise BadInput(
            "--start", f"{start[:40]!r} is not a date and time such as 2026-06-01T08:00."
        ) from None
    if not moment.tzinfo and not zone:
        raise BadInput("--start", "This is a local time. Add its UTC offset, or give --timezone.")
    return dates.since_epoch_ms(moment if moment.tzinfo else moment.replace(tzinfo=zone))
