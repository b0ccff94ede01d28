"""phyphox: a table for each sensor in experiment time, and `meta/time.csv`, which dates it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitstream.files import dates
from gaitstream.files.body_locations import words
from gaitstream.files.contents import Chunk, Contents, OnProgress, Unusable
from gaitstream.files.notes import Notes
from gaitstream.files.numerals import is_numeral, read_number
from gaitstream.files.tables.clock import find_clock
from gaitstream.files.tables.columns import is_header, kind_in, read_header
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.naming import named_groups
from gaitstream.files.tables.sensors import table_contents
from gaitstream.files.tables.table import HEAD_ROWS, Table, find_table
from gaitstream_models.arrays import Doubles

_GRAVITY_FIX = 'In phyphox, record "Acceleration with g" instead of "Acceleration (without g)".'
# Experiment time is zero at the first start.
_LATEST_FIRST_START_MS = 1000

_Starts = list[tuple[float, float]]  # elapsed and Unix milliseconds, each time that recording began


def matches(file: Head) -> bool:
    if not file.source.is_named and _events(file):
        return True
    table = find_table(file, is_header) if "times" in file.letters else None
    header = read_header(table.names if table else ())
    if not table or words(table.names[header.times[0].column]) != "time s":
        return False
    return all(unit in ("m/s2", "rad/s", "ut") for group in header.groups for unit in group.units)


def read(file: Head) -> Contents:
    table = find_table(file, is_header)
    if table is None:
        raise Unusable
    header, events = read_header(table.names, table.units_row()), _events(file)
    if not events or header.groups or kind_in(words(file.source.stem)) in ("acc", "total", "gravity", "gyro"):
        table.reject_columns(*header.faults)
    groups = named_groups(table, header)
    clock = find_clock(table, header.times, groups, header.date_column)
    contents = table_contents(table, clock, groups, header.clock_columns)
    contents = replace(contents, usual_device="phone", is_guess=not events, gravity_fix=_GRAVITY_FIX)
    zone, starts = _starts(events) if events else (None, [])
    if clock.timing.kind != "elapsed":
        return contents
    if not starts:
        file.notes.say(
            f"{file.source.path} comes without phyphox's meta/time.csv, so pauses in it cannot be seen."
        )
        return contents

    def dated(notes: Notes, progress: OnProgress) -> Iterator[list[Chunk]]:
        for chunks in contents.read(notes, progress):
            yield [chunk._replace(t_ms=_to_unix_ms(chunk.t_ms, starts)) for chunk in chunks]

    return replace(contents, timing=replace(clock.timing, kind="unix", zone=zone), read=dated)


def _to_unix_ms(elapsed_ms: Doubles, starts: _Starts) -> Doubles:
    """Date each sample from the latest start, since elapsed time stands still during a pause."""
    began_ms, unix_ms = np.array(starts).T
    latest = np.maximum(np.searchsorted(began_ms, elapsed_ms, side="right") - 1, 0)
    t_ms: Doubles = elapsed_ms + (unix_ms - began_ms)[latest]
    return t_ms


def _events(file: Head) -> Table | None:
    source = file.beside("meta/time.csv")
    if source is None:
        return None
    return find_table(Head(source), lambda names: {"event", "experiment time"} <= set(map(words, names)))


def _starts(table: Table) -> tuple[str | None, _Starts]:
    if len(table.head) >= HEAD_ROWS:
        raise table.source.fault("This recording was paused too often to follow. Export it in parts.")
    zone, starts = None, []
    decimal = table.decimal([words(name) for name in table.names].index("experiment time"))
    for record in (dict(zip(map(words, table.names), row, strict=True)) for row in table.head):
        event = words(record["event"])
        if event != "start":
            # A START that is passed over would move every sample after it.
            if event not in ("pause", "clear") and is_numeral(record["experiment time"]):
                raise table.source.fault(
                    f"The event {record['event'][:40]!r} is not START or PAUSE. Export the recording again."
                )
            continue
        try:
            elapsed_ms = read_number(record["experiment time"], decimal) * 1000
            unix_ms, offset_zone = _system_time(record, decimal)
            if not np.isfinite([elapsed_ms, unix_ms]).all():
                raise ValueError
        except ValueError:
            raise table.source.fault(
                "A START row has no readable time. Export the recording again."
            ) from None
        starts.append((elapsed_ms, unix_ms))
        zone = zone or offset_zone
    if starts and min(elapsed_ms for elapsed_ms, _ in starts) > _LATEST_FIRST_START_MS:
        raise table.source.fault("The first START row is missing. Export the recording again.")
    return zone, sorted(starts)


def _system_time(record: dict[str, str], decimal: str) -> tuple[float, str | None]:
    """An event's Unix time and zone. The text is tried first, since a spreadsheet rounds the number."""
    try:
        moment = dates.read_datetime(record.get("system time text", ""))
        if moment.tzinfo:
            return dates.since_epoch_ms(moment), dates.zone_of(moment) or "UTC"
    except ValueError:
        pass
    return read_number(record.get("system time", ""), decimal) * 1000, None
