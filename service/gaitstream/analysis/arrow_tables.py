"""Days, walks and windows as Arrow tables, with the exports' columns and types."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any

import pyarrow as pa

from gaitstream.analysis.findings import Findings, Row
from gaitstream.reports.exports.dictionary import COLUMNS
from gaitstream_models.devices import DEVICES

# By the data dictionary's name for a type: Arrow's, and how to read a cell. Any other is text.
_TYPES: dict[str, tuple[Any, Callable[[str], Any]]] = {
    "number": (pa.float64(), float),
    "integer": (pa.int64(), int),
    "boolean": (pa.bool_(), lambda cell: cell == "true"),
    "date": (pa.date32(), date.fromisoformat),
    "datetime": (pa.timestamp("ms", "UTC"), datetime.fromisoformat),
}
_WINDOW = pa.schema(
    [
        ("start_ms", pa.int64()),
        ("activity", pa.string()),
        *((name, pa.float64()) for name in ("speed_mps", "interval_low_mps", "interval_high_mps")),
        ("uncorrected_speed_mps", pa.float64()),
        *((name, pa.string()) for name in ("reason", "devices")),
        *((f"{device}_activity", pa.string()) for device in DEVICES),
        ("model_version", pa.string()),
    ]
)


def export_table(findings: Findings, export: str) -> Any:
    """One of the CSV exports. A blank cell is null, and times are in the recording's zone."""
    names, *rows = findings.own_rows(export)
    types, columns = {column.name: column.type for column in COLUMNS[export]}, {}
    for at, name in enumerate(names):
        kind, read = _TYPES.get(types[name], (pa.string(), str))
        kind = pa.timestamp("ms", findings.zone) if pa.types.is_timestamp(kind) else kind
        # An id that starts like a formula is marked in a CSV file, for a spreadsheet's sake.
        cells = [findings.person_id if name == "patient_id" else row[at] for row in rows]
        columns[name] = pa.array([read(cell) if cell else None for cell in cells], kind)
    return pa.table(columns)


def window_batch(windows: Sequence[Row]) -> Any:
    """A page of the API's windows, flattened as the exports flatten a walk."""
    rows = []
    for window in windows:
        low_mps, high_mps = window["interval_mps"] or (None, None)
        flat = {"interval_low_mps": low_mps, "interval_high_mps": high_mps}
        flat |= {f"{device}_activity": activity for device, activity in window["device_activity"].items()}
        rows.append({**window, **flat, "devices": " ".join(window["devices"]) or None})
    return pa.RecordBatch.from_pylist(rows, _WINDOW)


def window_table(findings: Findings) -> Any:
    table = pa.Table.from_batches(findings.windows, _WINDOW)
    start_ms = table["start_ms"].to_pylist()
    start = pa.array(
        start_ms if findings.is_dated else [None] * len(table), pa.timestamp("ms", findings.zone)
    )
    own_ms = pa.array(map(findings.own_ms, start_ms), pa.int64())
    return table.set_column(0, "start_ms", own_ms).add_column(0, "start", start)
