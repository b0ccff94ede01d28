"""SensorLog for iOS and Apple Watch: a row has each sensor's latest reading, with its time since boot."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitstream.files.contents import Chunk, Contents, OnProgress
from gaitstream.files.notes import Notes
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, column_named, table_contents, table_with, timed_by

# Kind, columns, unit, and the name of the column with their time.
_SENSORS = (
    ("total", "accelerometeracceleration{}", "g", "accelerometer"),
    ("linear", "motionuseracceleration{}", "g", "motion"),
    ("gravity", "motiongravity{}", "g", "motion"),
    ("gyro", "motionrotationrate{}", "rad/s", "motion"),
    ("raw_gyro", "gyrorotation{}", "rad/s", "gyro"),
)
# The time since boot stands still while the device sleeps. A row is never logged this long after its reading.
_SLEEP_MS = 2000.0


def matches(file: Head) -> bool:
    return bool(re.search("accelerometeraccelerationx|motionuseraccelerationx", file.letters))


def read(file: Head) -> Contents:
    table = table_with(file, "(accelerometer|motionuser)accelerationx")
    groups, uptimes = [], []
    for kind, pattern, unit, clock_name in _SENSORS:
        uptime = column_named(table, f"{clock_name}timestampsincereboot")
        for group in axes(table, kind, pattern, unit):
            if len(table.first_values(group.columns)):
                # The sensor's own time is read as a fourth value, and then taken off.
                own = (uptime,) if uptime is not None and len(table.first_values([uptime])) else ()
                groups.append(group)
                uptimes.append(own)
    clock = timed_by(table, "loggingtime|(accelerometer|motion)timestampsincereboot", groups)
    timed = [replace(group, columns=group.columns + own) for group, own in zip(groups, uptimes, strict=True)]
    contents = table_contents(table, clock, timed)

    def on_own_clocks(notes: Notes, progress: OnProgress) -> Iterator[list[Chunk]]:
        boot = _Boot(is_descending=clock.timing.is_descending)
        for chunks in contents.read(notes, progress):
            yield [boot.placed(chunk) if chunk.values.shape[1] > 3 else chunk for chunk in chunks]

    # Only a phone has the raw gyroscope, and its maker's name for it.
    is_phone = any(column_named(table, name) is not None for name in ("gyrorotationx", "identifierforvendor"))
    return replace(contents, read=on_own_clocks, usual_device="phone", is_guess=not is_phone)


class _Boot:
    """Dates times since boot, by the moment of boot that a file's sensors share between two sleeps."""

    def __init__(self, is_descending: bool) -> None:
        self._order = slice(None, None, -1 if is_descending else 1)
        self._known_ms: list[float] = []

    def placed(self, chunk: Chunk) -> Chunk:
        uptime_ms = 1000 * chunk.values[:, 3]
        is_new = (np.diff(uptime_ms[self._order], prepend=np.nan) != 0)[self._order]
        rows = is_new & (uptime_ms > 0) & np.isfinite(chunk.t_ms + uptime_ms)
        uptime_ms, boot_ms = uptime_ms[rows], (chunk.t_ms - uptime_ms)[rows]
        for run in np.split(boot_ms, np.flatnonzero(np.abs(np.diff(boot_ms)) > _SLEEP_MS) + 1):
            if len(run):
                run[:] = self._nearest(float(run.min()))
        return Chunk(chunk.key, uptime_ms + boot_ms, chunk.values[rows, :3])

    def _nearest(self, boot_ms: float) -> float:
        known_ms = next((each for each in self._known_ms[-50:] if abs(each - boot_ms) <= _SLEEP_MS), None)
        if known_ms is None:
            self._known_ms.append(known_ms := boot_ms)
        return known_ms
