"""Which device and sensor each group of columns is, and its values in the service's units."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaitstream.files.columns import UNITS, Group, Header, device_in, kind_in, words
from gaitstream.files.options import Options
from gaitstream.files.table import Table
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2, Array

_QUANTITIES = {"total": "acc", "linear": "acc", "gravity": "acc"}
# 2000 °/s, the end of every common gyroscope's range.
_FASTEST_TURN_RAD_S = 35.0
# Enough samples to span a stride at 50 Hz, so that their mean is mostly gravity.
_STRIDE_SAMPLES = 50


@dataclass(frozen=True, slots=True)
class Sensor:
    """`kind` is a sensor of the API, or a kind of acceleration: `total`, `linear` or `gravity`."""

    device: str
    kind: str
    columns: tuple[int, ...]
    scales: tuple[float, ...] | None


def is_sensor_logger(table: Table, header: Header) -> bool:
    """Its files have Unix and elapsed time side by side, also where the user has renamed them."""
    return len(header.times) > 1 or "seconds elapsed" in map(words, table.names)


def is_phyphox(table: Table, header: Header) -> bool:
    has_units = all(all(group.units) for group in header.groups)
    return has_units and words(table.names[header.times[0].column]) == "time s"


def find_sensors(
    table: Table,
    header: Header,
    device: str | None,
    in_export: bool,
    options: Options,
    warn: Callable[[str], None],
) -> list[Sensor]:
    """Columns name their own device. Else it is `device`, the one in the file's name, or an app's phone."""
    _refuse_mixed_rows(table)
    stem = words(table.source.path.stem)
    stem_kind = kind_in(stem)
    from_sensor_logger = is_sensor_logger(table, header)
    is_wrist_motion = {"rotationratex", "gravityx"} <= {words(name).replace(" ", "") for name in table.names}
    if stem_kind == "other" and (in_export or from_sensor_logger or not any(g.kind for g in header.groups)):
        return []

    sensors = []
    for group in header.groups:
        kind = group.kind or stem_kind or "acc"
        if kind == "acc" and stem_kind in ("total", "linear", "gravity") and len(header.groups) == 1:
            kind = stem_kind
        in_radians = from_sensor_logger and stem_kind == "orientation"
        if kind == "other" or (kind == "orientation" and not (group.device or in_radians)):
            continue
        owner = group.device or device or device_in(stem)
        if is_wrist_motion and from_sensor_logger and not group.device:
            owner = "watch" if "wrist" in stem else owner or "watch"
        if owner is None:
            if not (in_export or from_sensor_logger or is_phyphox(table, header)):
                if group.kind is None:
                    raise table.source.fault(
                        "The columns do not say which device this is. "
                        "Give --device phone, watch, left_shoe or right_shoe."
                    )
                warn(f"{table.source.path} names no device and was read as a phone; if not, give --device.")
            owner = "phone"
        if kind == "orientation" and in_radians:
            group = replace(group, units=("rad",) * 3)
        sensors.append(Sensor(owner, kind, group.columns, _scales(table, group, kind, options)))
    return sensors


def looks_like_g(values: Array) -> bool:
    """A steady vector about 1 long. Motion without gravity can be as long, but it is not steady."""
    length = float(np.median(np.linalg.norm(values, axis=1)))
    return 0.8 < length < 1.6 and steady_length(values) > 0.6 * length


def steady_length(values: Array) -> float:
    """The length of what does not average out over a stride: gravity, where it is there."""
    strides = np.array_split(values, max(1, len(values) // _STRIDE_SAMPLES))
    return float(np.median([np.linalg.norm(stride.mean(axis=0)) for stride in strides]))


def holds_gravity(values: Array) -> bool:
    return steady_length(values) > STANDARD_GRAVITY_MPS2 / 2


def looks_like_degrees(values: Array) -> bool:
    return bool(np.mean(np.abs(values).max(axis=1) > _FASTEST_TURN_RAD_S) > 0.005)


def _scales(table: Table, group: Group, kind: str, options: Options) -> tuple[float, ...] | None:
    quantity = _QUANTITIES.get(kind, kind)
    flag = {"acc": options.acc_unit, "gyro": options.gyro_unit}.get(quantity)
    stated = next(filter(None, group.units), None)
    if not flag and not stated:
        return None
    units: Sequence[str] = [flag or unit or stated or "" for unit in group.units]
    for column, unit in zip(group.columns, units, strict=True):
        if unit not in UNITS or UNITS[unit][0] != quantity:
            fix = f"Give --{quantity}-unit" if quantity in ("acc", "gyro") else "Write (deg) or (rad)"
            raise table.source.fault(f"The unit of column {table.names[column][:40]!r} is not known. {fix}.")
    return tuple(UNITS[unit][1] for unit in units)


def _refuse_mixed_rows(table: Table) -> None:
    """Rows of several sensors under one x, y, z would be read as one wild signal."""
    for column, name in enumerate(table.names):
        if re.fullmatch(r"(device|sensor)( ?(id|name|type))?|side|foot", words(name)):
            labels = [row[column].lower() for row in table.head if row[column] not in ("", name)]
            if len(set(labels[1:])) > 1:
                raise table.source.fault(
                    f"The column {name!r} mixes the rows of several sensors. "
                    "Save one file for each, or give each its own columns, such as left_shoe_acc_x."
                )
