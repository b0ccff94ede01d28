"""The data dictionary: the columns of each CSV file, with their meanings from `fields.toml`."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gaitstream.outcomes import shapes
from gaitstream.outcomes.visits.outcomes import OUTCOMES
from gaitstream_models.devices import DEVICES, TRAITS, Device

FIELDS: dict[str, dict[str, list[str]]] = tomllib.loads(
    Path(__file__).with_name("fields.toml").read_text(encoding="utf-8")
)
_UNITS = {
    "mps": "m/s",
    "min": "min",
    "ms": "Unix ms",
    "s": "s",
    "m": "m",
    "spm": "steps/min",
    "percent": "%",
    "days": "days",
}


class Column(NamedTuple):
    name: str
    type: str
    unit: str
    description: str


def _column(section: str, field: str, name: str = "", part: str = "", type: str = "") -> Column:
    """The column for a field. One that holds only a `part` of the field has a `name` of its own."""
    own_type, meaning = FIELDS[section][field]
    plain = re.sub(r"\[([^]]*)]\([^)]*\)", r"\1", meaning).replace("`", "")
    name = name or field
    return Column(name, type or own_type, _UNITS.get(name.rpartition("_")[2], ""), f"{plain} {part}".strip())


@cache
def interval_columns(field: str) -> tuple[str, str]:
    """The names of the columns for an interval's low and high end."""
    name = field.replace("change_interval", "change_{}") if "change" in field else "interval_{}_mps"
    return name.format("low"), name.format("high")


def _columns(section: str, fields: str) -> Iterator[Column]:
    for field in fields.split():
        if "interval" in field:
            for end, name in zip(("low", "high"), interval_columns(field), strict=True):
                yield _column(section, field, name, f"This is its {end} end.")
        else:
            yield _column(section, field)


def _share(device: Device) -> Column:
    return _column("day", "device_share", f"{device}_share", _whose(device))


def _wear(device: Device) -> Column:
    return _column("wear", "wear_min", f"{device}_wear_min", _whose(device))


def _whose(device: Device) -> str:
    return f"This is the {TRAITS[device].label.lower()}'s."


def _bands() -> Iterator[Column]:
    for band in shapes.ByDuration.__annotations__:
        yield _column("day", "speed_by_duration", f"{band}_walks", f"This is the count in {band}.", "integer")
        yield _column("day", "speed_by_duration", f"{band}_speed_mps", f"This is the mean speed in {band}.")


_SPEED = "speed_mps interval_mps uncorrected_speed_mps reason"

# A released column keeps its place, so new ones go last.
COLUMNS = {
    "days.csv": (
        _column("patient", "patient_id"),
        _column("day", "date"),
        *_columns("speed", _SPEED),
        *_columns("day", "threshold_min walks walking_min data_min steps"),
        _column("wear", "low_wear"),
        *_columns("day", "speed_p90_mps speed_p95_mps"),
        *_bands(),
        *(
            _column("pace", "pace_min", f"{pace}_pace_min", f"These are the {pace} ones.")
            for pace in shapes.Pace.__annotations__
        ),
        *(column(device) for column in (_share, _wear) for device in DEVICES[:4]),
        *_columns("day", "model_version timezone"),
        _column("patient", "simulated"),
        *(column(device) for device in DEVICES[4:] for column in (_share, _wear)),
        *_columns("day", "warnings excluded_min"),
        *_columns("bands", " ".join(FIELDS["bands"])),
    ),
    "walks.csv": (
        _column("patient", "patient_id"),
        *_columns("walk", "date start start_ms duration_s"),
        *_columns("speed", _SPEED),
        *_columns("walk", "devices counted distance_m steps cadence_spm stride_time_s stride_length_m"),
        _column("walk", "stride_time_cv_percent"),
        _column("patient", "simulated"),
        _column("walk", "walk_test"),
    ),
    "visits.csv": (
        *_columns("patient", "patient_id site"),
        *_columns("visit", "visit from to state valid_days median_speed_mps interval_mps reason"),
        *_columns("visit", "baseline change_mps comparable worn_days walking_min steps devices"),
        *_columns("visit", "model_versions days_short days_left warnings"),
        *_columns("patient", "withdrawn simulated"),
        *_columns("visit", "change_interval_mps worn_days_without_speed short_walks_speed_mps"),
    ),
    "outcomes.csv": (
        *_columns("patient", "patient_id site"),
        *_columns("visit", "visit from to state worn_days"),
        *_columns("outcome", "outcome unit value days doubtful_days"),
        _column("visit", "baseline"),
        *_columns("outcome", "baseline_value baseline_days change change_interval share_read"),
        *_columns("outcome", "comparable reason warnings"),
        *_columns("patient", "withdrawn simulated"),
    ),
    "patients.csv": (
        *_columns("patient", "patient_id site withdrawn simulated"),
        *_columns("settings", " ".join(FIELDS["settings"])),
    ),
    "alerts.csv": (
        *_columns("patient", "patient_id site simulated"),
        *_columns("alert", " ".join(FIELDS["alert"])),
    ),
    "exclusions.csv": (
        *_columns("patient", "patient_id site simulated"),
        *_columns("span", " ".join(FIELDS["span"])),
        *_columns("exclusion", " ".join(FIELDS["exclusion"])),
    ),
    "walk-tests.csv": (
        *_columns("patient", "patient_id site simulated"),
        *_columns("span", " ".join(FIELDS["span"])),
        *_columns("walk_test", " ".join(FIELDS["walk_test"])),
        *_columns("speed", _SPEED),
    ),
}
_DAY_UNITS = {column.name: column.unit for column in COLUMNS["days.csv"]}
# A count's unit is the last word of its name.
OUTCOME_UNITS = {each.name: _DAY_UNITS[each.name] or each.name.rpartition("_")[2] for each in OUTCOMES}
