"""Makes one acceleration with gravity for each device, from the up to three kinds in an export."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from tempfile import TemporaryFile

import numpy as np

from gaitstream.files import units
from gaitstream.files.contents import Contents
from gaitstream.files.notes import Notes
from gaitstream.files.samples import Samples
from gaitstream.samples.gravity import LONGEST_IN_G, REACH_MS, STANDARD_GRAVITY_MPS2, add_gravity
from gaitstream_models.arrays import Doubles
from gaitstream_models.estimates import Problem
from gaitstream_models.signal.plausibility import acceleration_problem

Blocks = Iterator[list[Samples]]
Reader = Callable[[Contents], Blocks]

_AS_THE_API_HAS_IT = {"total": "acc", "raw": "acc", "raw_gyro": "gyro"}
UNIT_DOUBTS = {
    Problem.LOOKS_LIKE_G: "looks like g, so it gives no speed. If it is, give --acc-unit g.",
    Problem.NO_GRAVITY: "seems to have gravity removed, so it gives no speed.",
    Problem.IMPLAUSIBLE: "is far larger than gravity, so it gives no speed. Give its unit with --acc-unit.",
}
# A block can end in a few samples, which may be one jolt.
_FEWEST_TO_JUDGE = 50


def read_with_gravity(
    files: Sequence[Contents], read: Reader, notes: Notes
) -> Iterator[tuple[Contents, list[Samples]]]:
    """Read the files of one folder, yielding only sensors that the API knows."""
    for file in files:
        if _is_gravity_alone(file):
            continue
        gravities = _gravity_files(file, files)
        blocks = _add_others(read(file), chain(*map(read, gravities)), notes) if gravities else read(file)
        for block in blocks:
            yield file, _add_own_columns(block)


def unit_doubt(file: Contents, acc: Samples) -> str | None:
    """A note on why this acceleration will give no speed and how to mend it, or None if it is fine."""
    if units.is_stuck_past_gravity(acc.values):
        return f"{acc.device} acceleration has an axis stuck for a time, which gives no speed."
    if len(acc.values) < _FEWEST_TO_JUDGE:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        problem = acceleration_problem(acc.values.astype(np.float32), float(np.ptp(acc.t_ms)) / 1000)
    fix = f" {file.gravity_fix}" if problem == Problem.NO_GRAVITY else ""
    return f"{acc.device} acceleration {UNIT_DOUBTS[problem]}{fix}" if problem else None


def _is_gravity_alone(file: Contents) -> bool:
    return all(sensor.kind == "gravity" for sensor in file.sensors)


def unit_mps2(gravity: Doubles) -> float:
    """The size in m/s² of the unit that gravity and linear acceleration share, told by gravity's length."""
    return STANDARD_GRAVITY_MPS2 if np.median(np.linalg.norm(gravity, axis=1)) < LONGEST_IN_G else 1.0


def _gravity_files(file: Contents, files: Sequence[Contents]) -> list[Contents]:
    """The files with this file's gravity. A long table may hold its own far away, so that is read apart."""
    lacking = {sensor.device for sensor in file.sensors if sensor.kind == "linear"}
    own = {sensor.device for sensor in file.sensors if sensor.kind == "gravity"}
    found = []
    for other in files:
        wanted = (lacking & own if file.is_long else set()) if other is file else lacking - own
        if sensors := [each for each in other.sensors if each.kind == "gravity" and each.device in wanted]:
            found.append(replace(other, sensors=sensors))
    if len(found) > 1:
        raise file.source.fault(
            "It is not clear whose gravity is whose. Put each recording in its own folder."
        )
    return found


def _add_own_columns(block: list[Samples]) -> list[Samples]:
    gravities = {samples.device: samples for samples in block if samples.kind == "gravity"}
    summed = []
    for samples in block:
        if samples.kind == "linear" and (gravity := gravities.get(samples.device)):
            t_ms, values = add_gravity(samples.t_ms, samples.values, gravity.t_ms, gravity.values)
            summed.append(Samples(samples.device, "acc", t_ms, values * unit_mps2(gravity.values)))
        elif samples.kind not in ("linear", "gravity"):
            summed.append(replace(samples, kind=_AS_THE_API_HAS_IT.get(samples.kind, samples.kind)))
    return [samples for samples in summed if len(samples.t_ms)]


def _add_others(blocks: Blocks, gravity_blocks: Iterable[list[Samples]], notes: Notes) -> Blocks:
    """Add gravity from other files. It waits on disk, so memory is bounded and no file's order matters."""
    with TemporaryFile() as spill:
        spans = []
        for gravity in (each for block in gravity_blocks for each in block if each.kind == "gravity"):
            spans.append((gravity.device, gravity.t_ms.min(), gravity.t_ms.max(), spill.tell()))
            np.save(spill, np.column_stack([gravity.t_ms, gravity.values]))
        for block in blocks:
            for linear in [samples for samples in block if samples.kind == "linear"]:
                near = []
                for device, first_ms, last_ms, offset in spans:
                    meets = (
                        first_ms - REACH_MS <= linear.t_ms.max() and linear.t_ms.min() <= last_ms + REACH_MS
                    )
                    if device == linear.device and meets:
                        spill.seek(offset)
                        near.append(np.load(spill))
                if near:
                    rows = np.concatenate(near)
                    block.append(Samples(linear.device, "gravity", rows[:, 0], rows[:, 1:]))
                else:
                    notes.say(
                        f"Some {linear.device} acceleration has no gravity recorded with it and was left out."
                    )
            yield block
