"""The fields that requests carry, with their checks."""

import re
from datetime import date
from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

from fastapi import Path, Query
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from gaitstream.api.limits import MAX_RANGE_DAYS
from gaitstream.samples.errors import BadInput
from gaitstream.store.patients import Profile

_PATIENT_ID = re.compile(r"[^/\\\x00-\x1f\x7f\ud800-\udfff]{1,64}")
_DATES = date(1970, 2, 1), date(2999, 12, 31)


def is_patient_id(text: str) -> bool:
    return bool(_PATIENT_ID.fullmatch(text)) and text not in (".", "..")


def check_patient_id(text: str) -> None:
    if not is_patient_id(text):
        raise BadInput("id", "a patient's id is 1 to 64 characters, with no slash and no control character")


def check_period(first: date | None, last: date | None) -> None:
    if first and last and first > last:
        raise BadInput("from", f"{first} is later than {last}; swap from and to")
    if first and last and (last - first).days >= MAX_RANGE_DAYS:
        raise BadInput("from", f"a query covers at most {MAX_RANGE_DAYS} days; ask for a shorter range")


def _date(value: Any) -> date | None:
    if value in (None, ""):
        return None
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
        raise ValueError("give a local date, such as 2026-06-01")
    if not _DATES[0] <= (day := date.fromisoformat(str(value))) <= _DATES[1]:
        raise ValueError(f"give a date from {_DATES[0]} to {_DATES[1]}")
    return day


def _cursor(value: str | None) -> str | None:
    if value and not re.fullmatch(r"[0-9]{1,13}", value):
        raise ValueError("pass back the `next` of the page before, unchanged")
    return value


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def _zone(name: str) -> str:
    if name.lower() not in _zones():
        raise ValueError(f"unknown time zone {name[:40]!r}; use an IANA name, such as Europe/Rome")
    return _zones()[name.lower()]


def _text(text: str) -> str:
    if "\x00" in text:
        raise ValueError("text cannot hold a NUL character; remove it")
    return text


PatientId = Annotated[str, Path(description="The patient's id.", examples=["p1"])]
From = Annotated[
    date | None, BeforeValidator(_date), Query(alias="from", description="The first local date.")
]
To = Annotated[date | None, BeforeValidator(_date), Query(alias="to", description="The last local date.")]
OnDate = Annotated[date | None, BeforeValidator(_date), Query(alias="date", description="A local date.")]
Note = Annotated[str, Field(max_length=2000), AfterValidator(_text)]
Cursor = Annotated[str | None, AfterValidator(_cursor), Query(description="The `next` of the page before.")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class PatientSettings(Body):
    timezone: Annotated[str, AfterValidator(_zone), Field(examples=["Europe/Rome"])]
    height_m: Annotated[float | None, Field(ge=0.5, le=2.5, description="In metres, such as 1.7.")] = None
    leg_length_m: Annotated[float | None, Field(ge=0.2, le=1.5, description="Hip to floor.")] = None
    notes: Note = ""
    simulated: Annotated[bool, Field(description="Marks the data as made up, wherever it is shown.")] = False
    timezone_from: Annotated[
        date | None,
        BeforeValidator(_date),
        Field(description="The date from which `timezone` holds. Without it, a new zone moves every day."),
    ] = None

    def profile(self) -> Profile:
        return Profile(**self.model_dump(exclude={"timezone_from"}))
