"""Takes what a program holds, such as arrays and data frames, as files of a plain table."""

import os
import re
import sys
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from gaitstream.files.body_locations import CHOICES, device_named
from gaitstream.files.containers.arrow_text import CELL_BYTES, PANDAS_INDEX, ArrowText, rows_at_once, zone_of
from gaitstream.files.source_file import SourceFile
from gaitstream.samples.errors import BadInput
from gaitstream.samples.limits import MAX_PRESSURE_CELLS
from gaitstream_models.devices import SENSORS

_SENSOR_NAME = re.compile(rf"(?:(?P<device>.+)[_ ])?(?P<sensor>{'|'.join(SENSORS)})", re.IGNORECASE)
_KINDS = "Give a path, a pandas, Polars or Arrow table, or arrays by name, such as {'phone_acc': samples}."


def inputs_of(data: Any) -> list[Path | SourceFile]:
    """The paths and tables in what was passed to `analyze`."""
    if not isinstance(data, list | tuple):
        return [_input(data, "")]
    if not data:
        raise BadInput("data", f"This is empty. {_KINDS}")
    return [_input(each, f" {number}") for number, each in enumerate(data, 1)]


def _input(data: Any, number: str) -> Path | SourceFile:
    if isinstance(data, str | os.PathLike):
        return Path(os.fsdecode(data)).expanduser()
    label = f"the {'arrays' if isinstance(data, Mapping | np.ndarray) else 'table'}{number}"
    try:
        table = _table(data, label)
    except (pa.ArrowException, TypeError) as error:
        raise BadInput(label, f"This cannot be read as a table ({error!s:.200}).") from None
    if not table.num_rows:
        raise BadInput(label, "There are no samples in it.")
    return SourceFile(
        PurePosixPath(label),
        table.num_rows * table.num_columns * CELL_BYTES,
        lambda: closing(ArrowText(table.to_batches(rows_at_once(table.num_columns)))),
        is_named=True,
        zone=zone_of(table.schema),
    )


def _table(data: Any, label: str) -> Any:
    if (pandas := sys.modules.get("pandas")) and isinstance(data, pandas.DataFrame):
        columns = [("_".join(map(str, n)) if isinstance(n, tuple) else str(n), c) for n, c in data.items()]
        if not isinstance(data.index, pandas.RangeIndex):
            levels = enumerate(data.index.names)
            columns += [(str(name or PANDAS_INDEX), data.index.get_level_values(at)) for at, name in levels]
    elif isinstance(data, Mapping):
        columns = [each for name, values in data.items() for each in _columns(str(name), values)]
    elif isinstance(data, np.ndarray):
        if data.shape[1:] != (3,):
            raise BadInput(
                label, f"The shape is {data.shape}. Give (n, 3): a row of x, y and z for each sample."
            )
        columns = list(zip("xyz", data.T, strict=True))
    elif hasattr(data, "__arrow_c_stream__"):
        return pa.table(data)
    else:
        raise BadInput("data", f"A {type(data).__name__} cannot be analysed. {_KINDS}")
    if len({len(values) for _, values in columns}) > 1:
        raise BadInput(
            label,
            "They differ in length, so they cannot share their times. "
            "Give a list with one dict for each device, each with its own array named time.",
        )
    return pa.table([_array(values) for _, values in columns], [name for name, _ in columns])


def _columns(name: str, values: Any) -> list[tuple[str, Any]]:
    """An array's columns, named as a plain table's are."""
    try:
        shape = np.shape(values)
    except ValueError:
        raise BadInput(name, "Its rows differ in length. Give a row of x, y and z for each sample.") from None
    named = _SENSOR_NAME.fullmatch(name)
    if len(shape) == 1 and not named:
        return [(name, values)]
    if not named or (named["device"] and not device_named(named["device"])):
        sensors = ", ".join(SENSORS)
        raise BadInput(name, f"Name it <device>_<sensor>, with {CHOICES}, and one of {sensors}.")
    is_pressure = named["sensor"].lower() == "pressure"
    if len(shape) != 2 or not (1 <= shape[1] <= MAX_PRESSURE_CELLS if is_pressure else shape[1] == 3):
        wanted = f"(n, 1 to {MAX_PRESSURE_CELLS})" if is_pressure else "(n, 3)"
        raise BadInput(name, f"The shape is {shape}. Give {wanted}, with a row for each sample.")
    parts = map(str, range(1, shape[1] + 1)) if is_pressure else "xyz"
    return [(f"{name}_{part}", column) for part, column in zip(parts, np.asanyarray(values).T, strict=True)]


def _array(values: Any) -> Any:
    """A column for Arrow. One of mixed types becomes text, whose cells are then judged one by one."""
    try:
        return pa.array(values)
    except (pa.ArrowException, TypeError, OverflowError):
        return pa.array([str(value) for value in values])
