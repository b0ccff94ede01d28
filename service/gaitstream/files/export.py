"""What Sensor Logger and phyphox keep beside a recording's samples: its time zone and its start."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaitstream.files import dates
from gaitstream.files.columns import words
from gaitstream.files.numerals import is_numeral, read_number
from gaitstream.files.sources import Source
from gaitstream.files.table import HEAD_ROWS, Table, open_table
from gaitstream.samples.errors import BadInput
from gaitstream.samples.gravity import Array

# phyphox's experiment time is zero at the first start.
_LATEST_FIRST_START_MS = 1000


@dataclass(frozen=True, slots=True)
class Export:
    """`starts` pairs the elapsed time with the Unix time, both in ms, each time that recording began."""

    zone: str | None
    starts: Sequence[tuple[float, float]]

    def to_unix_ms(self, elapsed_ms: Array) -> Array:
        """Elapsed time stands still during a pause, so each sample counts from the latest start."""
        began_ms, unix_ms = np.array(self.starts).T
        latest = np.maximum(np.searchsorted(began_ms, elapsed_ms, side="right") - 1, 0)
        t_ms: Array = elapsed_ms + (unix_ms - began_ms)[latest]
        return t_ms


def is_side_file(source: Source) -> bool:
    return source.path.parent.name.lower() == "meta" or source.path.name.lower() == "metadata.csv"


def read_export(source: Source) -> Export | None:
    if source.path.name.lower() == "metadata.csv":
        table = open_table(source, lambda names: "recording epoch time" in map(words, names))
        return _sensor_logger(table) if table else None
    if source.path.stem.lower() == "time":
        table = open_table(source, lambda names: {"event", "experiment time"} <= set(map(words, names)))
        return _phyphox(table) if table else None
    return None


def _records(table: Table) -> list[dict[str, str]]:
    return [dict(zip(map(words, table.names), row, strict=True)) for row in table.head]


def _sensor_logger(table: Table) -> Export:
    record = next((each for each in _records(table) if is_numeral(each["recording epoch time"])), {})
    try:
        zone = dates.find_zone(record.get("recording timezone", "")).key
    except BadInput:
        zone = None
    # A start that a spreadsheet has rounded to 1.76E+12 is not used.
    start = record.get("recording epoch time", "")
    return Export(zone, [(0.0, float(start))] if re.fullmatch(r"[0-9]{13}", start) else [])


def _phyphox(table: Table) -> Export:
    if len(table.head) >= HEAD_ROWS:
        raise table.source.fault("This recording was paused too often to follow. Export it in parts.")
    zone, starts = None, []
    decimal = table.decimal([words(name) for name in table.names].index("experiment time"))
    for record in _records(table):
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
    if starts and min(starts)[0] > _LATEST_FIRST_START_MS:
        raise table.source.fault("The first START row is missing. Export the recording again.")
    return Export(zone, sorted(starts))


def _system_time(record: dict[str, str], decimal: str) -> tuple[float, str | None]:
    """The text comes first, since a spreadsheet rounds the number."""
    try:
        moment = dates.read_datetime(record.get("system time text", ""))
        if moment.tzinfo:
            return dates.since_epoch_ms(moment), dates.zone_with_offset(moment) or "UTC"
    except ValueError:
        pass
    return read_number(record.get("system time", ""), decimal) * 1000, None
