"""A corpus folder: sets of labelled recordings, as docs/training.md describes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, cast

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import DEVICES, SENSORS, Device, Kind, Sensor
from gaitstream_models.estimates import Carry, Verdict
from gaitstream_models.signal.plausibility import GRAVITY_MPS2, acceleration_problem
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS, Signal, Window
from gaitstream_training.errors import TrainingError
from gaitstream_training.recording_list import Row, read_rows

Samples = Mapping[tuple[Device, Sensor], Floats]

ACTIVITIES = {
    "walking": Verdict.WALKING,
    "stairs": Verdict.STAIRS,
    "running": Verdict.OTHER,
    "cycling": Verdict.CYCLING,
    "still": Verdict.REST,
    "hands": Verdict.REST,
    "chores": Verdict.OTHER,
    "vehicle": Verdict.VEHICLE,
}
# These public sets have hours from very few people, so their trips and logs are split as people are.
SPLIT_BY_TRIP = ("bangle", "commute")
_ON_THE_TRUNK = ("trunk", "shirt", "jacket", "backpack", "belt", "chest", "lower back")
_AT_THE_BACK = ("lower back", "belt", "waist")  # near the body's centre of mass
_IN_THE_HAND, _READING = ("hand", "held", "bag"), ("reading", "using")
SHORTEST_TIMED_S = 3.5
CHANGED_MPS = 0.3  # a person whose walks span less shows mostly their reference's own error
Place = Literal["thigh", "reading", "bag", "hand", "wrist", "lower back", "chest", "foot"]
PACES = ("slow", "normal", "fast")
_AXES = {"acc": "xyz", "gyro": "xyz", "orientation": ("azimuth", "pitch", "roll")}


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced samples. The labels hold from `start_s` to `end_s`; unknown references are NaN."""

    set: str
    person: str
    name: str
    carried: str
    activity: str
    detail: str
    rate_hz: float
    start_s: float
    end_s: float
    speed_mps: float
    distance_m: float
    stride_time_s: float
    height_m: float
    leg_length_m: float
    samples: Samples
    steps: float = math.nan
    pace: str = ""  # one of PACES, where it is known
    ecg_mv: Floats | None = None  # (samples, leads), of the trunk

    @property
    def devices(self) -> list[Device]:
        return [device for device in DEVICES if (device, "acc") in self.samples]

    @property
    def subject(self) -> str:
        """The person, told apart from anyone with the same id in another set."""
        trip = f"/{self.name.partition('-')[0]}" if self.set in SPLIT_BY_TRIP else ""
        return f"{self.set}/{self.person}{trip}"

    @property
    def span_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def carry(self) -> Carry:
        """Where the phone was. `carried` may name the other devices' places too."""
        place = self.carried.lower()
        if not place or "thigh" in place or "trouser" in place:
            return Carry.THIGH
        if any(word in place for word in _ON_THE_TRUNK):
            return Carry.TRUNK
        return Carry.THIGH if "pocket" in place else Carry.HAND

    def place(self, kind: Kind) -> Place:
        """Tell from `carried` where on the body a kind of device was."""
        words = self.carried.lower()
        if kind == "shoe":
            return "foot"
        if kind == "trunk":
            return "lower back" if not words or any(word in words for word in _AT_THE_BACK) else "chest"
        if kind == "phone" and self.carry != Carry.HAND:
            return "thigh" if self.carry == Carry.THIGH else "chest"
        if kind == "watch" and ("wrist" in words or not any(word in words for word in _IN_THE_HAND)):
            return "wrist"
        return "reading" if any(word in words for word in _READING) else "bag" if "bag" in words else "hand"

    def starts_ms(self, hop_ms: int = WINDOW_MS) -> range:
        """List the windows that lie wholly in the labelled span.

        A timed walk that is shorter than a window, but fills most of one, gets the window around it.
        """
        if self.speed_mps > 0 and SHORTEST_TIMED_S <= self.span_s < WINDOW_MS / 1000:
            start_ms = round((self.start_s + self.end_s) * 500 - WINDOW_MS / 2)
            recorded_ms = (
                1000 * len(self.samples[self.devices[0], "acc"]) / self.rate_hz if self.samples else 0
            )
            return range(start_ms, start_ms + (0 <= start_ms <= recorded_ms - WINDOW_MS))
        return range(math.ceil(self.start_s * 1000), int(self.end_s * 1000) - WINDOW_MS + 1, hop_ms)

    def window(self, start_ms: int) -> Window:
        first, last = (
            max(math.ceil(at_ms * self.rate_hz / 1000 - 1e-6), 0)
            for at_ms in (start_ms - MARGIN_MS, start_ms + WINDOW_MS)
        )
        signals = {}
        for key, values in self.samples.items():
            part = values[first:last]
            signals[key] = Signal(
                (first + np.arange(len(part), dtype=np.float64)) * (1000 / self.rate_hz), part
            )
        return Window(start_ms, signals, _known(self.height_m), _known(self.leg_length_m))


def read_corpus(folder: Path) -> list[Recording]:
    """Read every set in the folder, or the folder itself where it is one set."""
    lists = sorted(folder.glob("*/recordings.csv")) or sorted(folder.glob("recordings.csv"))
    if not lists:
        raise TrainingError(f"{folder} is not a corpus: neither it nor a folder in it holds recordings.csv.")
    read_table = cache(_read_table)
    recordings: dict[tuple[str, str], Recording] = {}
    for path in lists:
        for row in read_rows(path):
            columns = read_table(_sample_file(row, path.absolute().parent))
            recording = _recording(row, path.absolute().parent.name, columns)
            if recordings.setdefault((recording.subject, recording.name), recording) is not recording:
                raise TrainingError(f"{row.place}: {recording.person}'s {recording.name} is listed twice.")
    if not recordings:
        raise TrainingError(f"{folder} lists no recordings.")
    return list(recordings.values())


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


def _sample_file(row: Row, set_folder: Path) -> Path:
    name = row.text("file").replace("\\", "/")
    for path in (set_folder.parent / name, set_folder / name):
        if path.is_file():
            return path
    raise TrainingError(f"{row.place}: the file {name} is in neither the corpus folder nor the set's.")


def _read_table(path: Path) -> dict[str, NDArray[np.generic]]:
    try:
        table = pq.read_table(path)
        columns = {"recording": np.array(table["recording"].to_pylist(), str)}
        for name in table.column_names:
            if name.startswith(DEVICES):
                columns[name] = table[name].cast(pa.float32(), safe=False).to_numpy()
    except KeyError:
        raise TrainingError(f"{path} lacks the column recording.") from None
    except (pa.ArrowException, OSError) as error:
        raise TrainingError(f"{path} is not a Parquet file of numbers: {error}") from None
    return columns


def _recording(row: Row, set_name: str, columns: dict[str, NDArray[np.generic]]) -> Recording:
    activity, name, rate_hz = row.text("activity").lower(), row.text("recording"), row.number("rate_hz")
    if activity not in ACTIVITIES:
        raise TrainingError(f"{row.place}: activity is {activity!r}; use one of {', '.join(ACTIVITIES)}.")
    chosen = columns["recording"] == name
    if not chosen.any():
        raise TrainingError(f"{row.place}: {row.text('file')} has no rows of the recording {name!r}.")
    duration_s = int(chosen.sum()) / rate_hz
    start_s, end_s = float(np.nan_to_num(row.number("start_s"))), _known(row.number("end_s")) or duration_s
    if not start_s < end_s <= duration_s + 1:
        span = f"{start_s:g} to {end_s:g} s"
        raise TrainingError(f"{row.place}: the span {span} is not within the samples' {duration_s:g} s.")
    own = {column: values[chosen] for column, values in columns.items()}
    return Recording(
        set=set_name,
        person=row.text("person"),
        name=name,
        carried=row.text("carried"),
        activity=activity,
        detail=row.text("detail"),
        rate_hz=rate_hz,
        start_s=start_s,
        end_s=min(end_s, duration_s),
        speed_mps=row.number("speed_mps"),
        distance_m=row.number("distance_m"),
        stride_time_s=row.number("stride_time_s"),
        height_m=row.number("height_m"),
        leg_length_m=row.number("leg_length_m"),
        samples=_samples(row, own),
        steps=row.number("steps"),
        pace=_pace(row),
        ecg_mv=_channels(row, own, "trunk_ecg_"),
    )


def _pace(row: Row) -> str:
    pace, detail = row.text("pace").lower(), row.text("detail").lower()
    if pace and pace not in PACES:
        raise TrainingError(f"{row.place}: pace is {pace!r}; use one of {', '.join(PACES)}.")
    return pace or (detail if detail in PACES else "")


def _channels(
    row: Row, columns: dict[str, NDArray[np.generic]], prefix: str, axes: Sequence[str] = ()
) -> Floats | None:
    """Take one sensor's columns, or None where there are none. Without `axes`, any names will do."""
    names = [prefix + axis for axis in axes] or [name for name in columns if name.startswith(prefix)]
    if not names or not all(name in columns for name in names):
        return None
    values = np.column_stack([columns[name] for name in names]).astype(np.float32)
    if np.isnan(values).all():
        return None
    if not np.isfinite(values).all():
        raise TrainingError(f"{row.place}: {prefix}* has empty cells; split the recording there.")
    return values


def _samples(row: Row, columns: dict[str, NDArray[np.generic]]) -> Samples:
    samples: dict[tuple[Device, Sensor], Floats] = {}
    for word in row.text("devices").lower().split("+"):
        device = cast(Device, word.strip())
        if device not in DEVICES:
            raise TrainingError(f"{row.place}: {device!r} is no device; join {', '.join(DEVICES)} with +.")
        for sensor in SENSORS:
            if (values := _channels(row, columns, f"{device}_{sensor}_", _AXES.get(sensor, ()))) is not None:
                samples[device, sensor] = values
        if (device, "acc") not in samples:
            raise TrainingError(f"{row.place}: {row.text('file')} has no {device}_acc_x, _y and _z for it.")
        acc = samples[device, "acc"]
        # A sensor that drops out for a while spoils only those windows, as it would in service.
        if acceleration_problem(acc) and abs(np.median(np.linalg.norm(acc, axis=1)) - GRAVITY_MPS2) > 1:
            raise TrainingError(f"{row.place}: {device}_acc is not in m/s2 with gravity.")
    return samples
