"""The fields that requests carry, with their checks."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from fastapi import Path, Query
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from gaitstream.api.limits import MAX_EXCLUSIONS, MAX_RANGE_DAYS, MAX_VISIT_DAYS, MAX_VISITS
from gaitstream.clock import DAY_MS, now_ms
from gaitstream.samples.errors import BadInput
from gaitstream.samples.limits import EARLIEST_MS
from gaitstream.samples.streams import time_fault
from gaitstream.store.exclusions import Exclusion
from gaitstream.store.patients import Patient, Profile
from gaitstream.store.visits import StoredVisit
from gaitstream_models.devices import Device

_PATIENT_ID = re.compile(r"[^/\\\x00-\x1f\x7f\ud800-\udfff]{1,64}")
_DATES = date(1970, 2, 1), date(2999, 12, 31)
_LATEST_MS = (_DATES[1] - date(1970, 1, 1)).days * DAY_MS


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


def _said(text: str) -> str:
    if not text.strip():
        raise ValueError("this cannot be empty; write something")
    return text


def _name(text: str) -> str:
    """Names that look the same are the same, since a site's name decides who sees a patient."""
    name = " ".join(unicodedata.normalize("NFC", _said(text)).split())
    if any(unicodedata.category(each) == "Cc" for each in name):
        raise ValueError("a name cannot hold a control character; remove it")
    return name


def _moment(t_ms: float) -> float:
    if not EARLIEST_MS <= t_ms <= _LATEST_MS:
        raise ValueError(time_fault(t_ms, now_ms()).partition(", or give")[0])
    return t_ms


PatientId = Annotated[str, Path(description="The patient's id.", examples=["p1"])]
From = Annotated[
    date | None, BeforeValidator(_date), Query(alias="from", description="The first local date.")
]
To = Annotated[date | None, BeforeValidator(_date), Query(alias="to", description="The last local date.")]
OnDate = Annotated[date | None, BeforeValidator(_date), Query(alias="date", description="A local date.")]
Note = Annotated[str, Field(max_length=2000), AfterValidator(_text)]
Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_name)]
LocalDate = Annotated[date, BeforeValidator(_date)]
Moment = Annotated[float, Field(description="Unix milliseconds."), AfterValidator(_moment)]
Cursor = Annotated[str | None, AfterValidator(_cursor), Query(description="The `next` of the page before.")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class PatientSettings(Body):
    timezone: Annotated[str, AfterValidator(_zone), Field(examples=["Europe/Rome"])]
    height_m: Annotated[float | None, Field(ge=0.5, le=2.5, description="In metres, such as 1.7.")] = None
    leg_length_m: Annotated[float | None, Field(ge=0.2, le=1.5, description="Hip to floor.")] = None
    notes: Note = ""
    simulated: Annotated[bool, Field(description="Marks the data as made up, wherever it is shown.")] = False
    site: Annotated[Name | None, Field(description="Left out, it stays as it is. `null` removes it.")] = None
    timezone_from: Annotated[
        date | None,
        BeforeValidator(_date),
        Field(description="The date from which `timezone` holds. Without it, a new zone moves every day."),
    ] = None

    def profile(self, old: Patient | None = None) -> Profile:
        """A client that knows nothing of sites must not take a patient off their site's list."""
        site = old.profile.site if old and "site" not in self.model_fields_set else self.site
        return Profile(**self.model_dump(exclude={"timezone_from", "site"}), site=site)


class VisitDates(Body):
    first: Annotated[LocalDate, Field(alias="from", examples=["2026-06-01"])]
    last: Annotated[LocalDate, Field(alias="to", examples=["2026-06-07"])]

    def named(self, name: str, others: Sequence[StoredVisit]) -> StoredVisit:
        if not is_patient_id(name) or not name.strip():
            raise BadInput("name", "a visit's name is 1 to 64 characters, with no slash or control character")
        if self.first > self.last:
            raise BadInput("from", f"{self.first} is later than {self.last}; swap from and to")
        if (self.last - self.first).days >= MAX_VISIT_DAYS:
            raise BadInput("to", f"a visit lasts at most {MAX_VISIT_DAYS} days; check the years")
        if sum(each.name != name for each in others) >= MAX_VISITS:
            raise BadInput("name", f"a patient has at most {MAX_VISITS} visits; delete some")
        return StoredVisit(name, str(self.first), str(self.last))


class NewExclusion(Body):
    start_ms: Annotated[Moment, Field(examples=[1780300800000])]
    end_ms: Annotated[Moment, Field(examples=[1780387200000])]
    reason: Annotated[Note, Field(min_length=1), AfterValidator(_said)]
    device: Annotated[Device | None, Field(description="Without one, all devices are excluded.")] = None

    def checked(self, others: Sequence[Exclusion]) -> tuple[int, int, Device | None, str]:
        start_ms, end_ms = round(self.start_ms), round(self.end_ms)
        if end_ms <= start_ms:
            raise BadInput("end_ms", "the end must be later than the start")
        if len(others) >= MAX_EXCLUSIONS:
            raise BadInput("body", f"a patient has at most {MAX_EXCLUSIONS} exclusions; join some")
        return start_ms, end_ms, self.device, self.reason


class TokenRequest(Body):
    scope: Literal["ingest", "read", "clinician"]
    patient_id: Annotated[str | None, Field(description="The one patient whom it reaches.")] = None
    site: Annotated[Name | None, Field(description="It reaches this site's patients alone.")] = None
    label: Annotated[Name | None, Field(description="For the audit log and acknowledgements.")] = None
    expires_ms: Annotated[Moment | None, Field(description="From this moment on, it gets 401.")] = None

    def terms(self, patient: Patient | None) -> tuple[int | None, str | None, str | None, int | None]:
        """What the store takes after the scope."""
        if self.scope == "ingest" and not patient:
            raise BadInput("patient_id", "an ingest token is for one patient; give their id")
        if patient and self.site not in (None, patient.profile.site):
            raise BadInput("site", "the patient is not at this site, so the token would reach no one")
        expires_ms = None if self.expires_ms is None else round(self.expires_ms)
        return patient.key if patient else None, self.label, self.site, expires_ms
