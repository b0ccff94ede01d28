"""Reads a header: which columns are times, and which are which sensor's axes."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gaitstream.files.body_locations import PATTERNS, device_in, words
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2

# For each quantity, its units and their sizes in milliseconds, m/s², rad/s or degrees.
UNITS = {
    "time": {"s": 1e3, "ms": 1.0, "us": 1e-3, "ns": 1e-6, "0.1ms": 0.1, "min": 6e4},
    "acc": {"m/s2": 1.0, "g": STANDARD_GRAVITY_MPS2, "mg": STANDARD_GRAVITY_MPS2 / 1000},
    "gyro": {"rad/s": 1.0, "deg/s": math.pi / 180},
    "orientation": {"deg": 1.0, "rad": 180 / math.pi},
    "other": {"ut": 1.0},
}
# `\W` stands for a sign from an unknown code page as well as for `°`.
_SPELLINGS = {
    "m/s2": r"m ?(/|per|_) ?\(?s(ec)?(\W{0,2}2|/s|[^\x00-\x7f]{1,2})|m\W?s\W{0,2}2|mps2|mss",
    "rad/s": r"rad(ian)?s? ?(/|per|_) ?s(ec)?|rad\W?s\W{1,2}1|radps|rps|rads",
    "deg/s": r"(deg(ree)?s?|d|[^\x00-\x7f]{1,2}|\?) ?(/|per|_) ?s(ec)?|dps|degs",
    "0.1ms": r"0[.,]1 ?ms|100 ?[uμ]s",
    "ms": r"ms|msec|millis(econds?)?",
    "us": r"[uμ]s(ec)?|micros(econds?)?",
    "ns": r"ns|nsec|nanos(econds?)?",
    "s": r"s|secs?|seconds?",
    "min": r"min(ute)?s?",
    "mg": r"mg",
    "g": r"g",
    "deg": r"deg(ree)?s?|°",
    "rad": r"rad(ian)?s?",
    "ut": r"[uμ]t|tesla|gauss",
}
# In order: the first that matches wins. `linear` is acceleration without gravity.
_KINDS = {
    "other": r"\bmag(n|\b|[xyz]\b)|headphone|quat|rotation ?vector|\b(watch)?location|baromet|compass|\bbias",
    "raw": r"\bacc.*uncal|uncal.*\bacc",
    "raw_gyro": r"\bgyr.*uncal|uncal.*\bgyr",
    "linear": r"\blin(ear)? ?acc|user ?acc|free ?acc|without g(rav|\b)",
    "total": r"total ?acc|with g(rav|\b)|including gravity",
    "gyro": r"\bgyr|rotation|angular|\bang ?(vel|rate)|\bomega|\b(rot|turn) ?rate",
    "acc": r"\bacc(?!ura|um|ount|ess|ept)|\bg ?force",
    "gravity": r"\bgrav(it|\b|[xyz]\b)",
    "orientation": r"orientation|attitude|euler",
    "pressure": r"pressure",
}
_LETTERS = {"a": "acc", "g": "gyro", "w": "gyro", "g f": "acc", "gf": "acc", "as": "gyro", "gy": "gyro"}
_COUNTER = re.compile(
    r"((packet|sample|frame|row) ?)?(counter|count|index|idx|number|num|no|n|i|seq|id)?s?|unnamed 0"
)
_RANGE = re.compile(r"\b(\d{1,3}) ?g\b|\b(wide|wr|high)\b")
_ANGLES = {"azimuth": "x", "yaw": "x", "pitch": "y", "roll": "z"}
_TURNS = {"roll": "x", "pitch": "y", "yaw": "z", "azimuth": "z"}
_TIME = re.compile(
    r"\b(t|ts|ticks?|time ?(stamp)?s?|date ?time|epoch|unix(time)?|elapsed|utc|zeit|temps|tempo|tiempo)\b"
)


class _Axis(NamedTuple):
    letter: str
    column: int
    unit: str | None


class _Heading(NamedTuple):
    name: str
    unit: str | None


@dataclass(frozen=True, slots=True)
class TimeColumn:
    column: int
    unit: str | None


@dataclass(frozen=True, slots=True)
class Group:
    """The columns of one sensor, in the order x, y, z. What the header does not say is None."""

    device: str | None
    kind: str | None
    columns: tuple[int, ...]
    units: tuple[str | None, ...]
    range_g: float = 0.0
    label: tuple[str, ...] = ()  # in a long table, of its rows


@dataclass(frozen=True, slots=True)
class Header:
    """What a header's columns hold. `faults` are groups that look meant but cannot be used."""

    times: tuple[TimeColumn, ...]
    date_column: int | None
    groups: tuple[Group, ...]
    faults: tuple[str, ...]
    counter: int | None

    @property
    def clock_columns(self) -> list[int | None]:
        return [*(time.column for time in self.times), self.date_column, self.counter]


def kind_in(name: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, name)), None)


def unit_named(text: str) -> str | None:
    text = unicodedata.normalize("NFKC", text).lower().strip(" ()[]").removeprefix("in ")
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, text)), None)


def is_header(names: Sequence[str]) -> bool:
    if not _TIME.search(words(" ".join(names))) and not any(map(_is_bare_time, names)):
        return False
    header = read_header(names)
    return bool(header.times and (header.groups or header.faults))


def is_untimed_header(names: Sequence[str]) -> bool:
    return sum(bool(re.search("[xyzXYZ]", name)) for name in names) >= 3 and bool(read_header(names).groups)


def read_header(names: Sequence[str], units_row: Sequence[str] = ()) -> Header:
    times, date_column, counter = [], None, None
    axes: dict[tuple[str | None, str | None], list[_Axis]] = {}
    plain_names = {split_unit(cell).name for cell in names}
    for column, cell in enumerate(names):
        name, unit = split_unit(cell)
        unit = unit or (unit_named(units_row[column]) if units_row else None)
        if name == "date":
            date_column = column
        elif (_TIME.search(name) and "zone" not in name) or _is_bare_time(cell):
            stated = (unit, *map(unit_named, name.split()))
            times.append(TimeColumn(column, next((u for u in stated if _quantity(u) == "time"), None)))
        elif place := _axis(name, unit, plain_names):
            device, kind, axis = place
            axes.setdefault((device, kind), []).append(_Axis(axis, column, unit))
        elif counter is None and _COUNTER.fullmatch(name) and (name not in ("", "id", "s") or not column):
            counter = column
    if date_column is not None and not times:
        times, date_column = [TimeColumn(date_column, None)], None

    groups, faults = [], []
    for (device, kind), found in (
        (key, part) for key, all_ in axes.items() for part in _by_name(all_, names)
    ):
        found.sort(key=lambda each: (len(each.letter), each.letter))
        letters, columns, units = zip(*found, strict=True)
        listed = ", ".join(repr(names[column][:40]) for column in columns[:6])
        if kind == "pressure":
            groups.append(Group(device, kind, columns, (None,) * len(columns)))
        elif letters != ("x", "y", "z"):
            if kind not in ("other", "orientation", "raw", "raw_gyro"):
                faults.append(f"The columns {listed} are not one each of x, y and z. Rename or delete them.")
        else:
            groups.append(Group(device, kind, columns, units, _range_g(names[columns[0]])))
    return Header(tuple(times), date_column, tuple(groups), tuple(faults), counter)


def _by_name(found: list[_Axis], names: Sequence[str]) -> list[list[_Axis]]:
    """Tell several sensors of a kind, such as two accelerometers, apart by the rest of their names."""
    parts: dict[str, list[_Axis]] = {}
    for each in found:
        parts.setdefault(re.sub(r"\b[xyz]\b|[xyz]$", "", split_unit(names[each.column]).name), []).append(
            each
        )
    has_whole = any(sorted(axis.letter for axis in part) == ["x", "y", "z"] for part in parts.values())
    return list(parts.values()) if has_whole else [found]


def _range_g(name: str) -> float:
    stated = _RANGE.search(words(name))
    return 0.0 if not stated else float(stated[1] or 16)


def _quantity(unit: str | None) -> str | None:
    return next((quantity for quantity, units in UNITS.items() if unit in units), None)


def _is_bare_time(cell: str) -> bool:
    return _quantity(unit_named(cell)) == "time" and len(cell) > 1


def split_unit(cell: str) -> _Heading:
    """Split off the unit, which stands in brackets or at the end. An unknown one is kept as written."""
    cell = unicodedata.normalize("NFKC", cell)[:200]
    cell = re.sub(r"/\((s(?:ec)?\^2)\)", r"/\1", cell)
    if bracketed := re.search(r"[(\[]([^()\[\]]*)[)\]]\W*$", cell):
        inside = bracketed[1].strip()
        if words(inside) not in ("x", "y", "z", ""):
            return _Heading(words(cell[: bracketed.start()]), unit_named(inside) or inside)
    for cut in re.finditer(r"[ _,/]+", cell):
        if cut.start() and (unit := unit_named(cell[cut.end() :])):
            return _Heading(words(cell[: cut.start()]).removesuffix(" in"), unit)
    return _Heading(words(cell), None)


def _axis(name: str, unit: str | None, names: Collection[str]) -> tuple[str | None, str | None, str] | None:
    device, kind = device_in(name), kind_in(name)
    if kind == "pressure":
        return (device, kind, name.partition("pressure")[2]) if device else None
    if angle := next((word for word in name.split() if word in _ANGLES), None):
        if _quantity(unit) == "gyro" or "rate" in name.split() or "gyr" in name:
            return device, "gyro", _TURNS[angle]
        return (device, "orientation", _ANGLES[angle]) if kind in (None, "orientation") else None
    # A last letter is an axis only beside another: `accy` is one, but `acc max` and `gravity` are not.
    has_sibling = sum(name[:-1] + letter in names for letter in "xyz") > 1
    found = re.search(r"\b([xyz])\b", name) or (re.search(r"([xyz])$", name) if has_sibling else None)
    if not found:
        return None
    if kind is None:
        fillers = "|".join([*PATTERNS.values(), "axis", "value"])
        rest = re.sub(fillers, "", name[: found.start()] + name[found.end() :])
        if rest.strip() and rest.strip() not in _LETTERS and _quantity(unit) != "gyro":
            return None
        kind = _quantity(unit) or _LETTERS.get(rest.strip())
    return device, kind, found[1]
