"""The kinds of value that people enter, such as ids, dates and names, each with its check."""

import re
import unicodedata
from datetime import date
from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from gaitstream.clock import DAY_MS, now_ms
from gaitstream.notify.mail import checked_address
from gaitstream.samples.errors import BadInput
from gaitstream.samples.limits import EARLIEST_MS
from gaitstream.samples.streams import time_fault

_PATIENT_ID = re.compile(r"[^/\\\x00-\x1f\x7f\ud800-\udfff]{1,64}")
_FIRST_DATE, _LAST_DATE = date(1970, 2, 1), date(2999, 12, 31)
_LATEST_MS = (_LAST_DATE - date(1970, 1, 1)).days * DAY_MS


def is_patient_id(text: str) -> bool:
    return bool(_PATIENT_ID.fullmatch(text)) and text not in (".", "..")


def check_patient_id(text: str) -> None:
    if not is_patient_id(text):
        raise BadInput("id", "a patient's id is 1 to 64 characters, with no slash and no control character")


def _date(value: Any) -> date | None:
    if value in (None, ""):
        return None
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
        raise ValueError("give a local date, such as 2026-06-01")
    if not _FIRST_DATE <= (day := date.fromisoformat(str(value))) <= _LAST_DATE:
        raise ValueError(f"give a date from {_FIRST_DATE} to {_LAST_DATE}")
    return day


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


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("this cannot be empty; write something")
    return text


def _name(text: str) -> str:
    """Normalise a name, so that those that look the same are: a site's name decides who sees a patient."""
    name = " ".join(unicodedata.normalize("NFC", _not_blank(text)).split())
    if any(unicodedata.category(each) == "Cc" for each in name):
        raise ValueError("a name cannot hold a control character; remove it")
    return name


def _moment(t_ms: float) -> float:
    if not EARLIEST_MS <= t_ms <= _LATEST_MS:
        raise ValueError(time_fault(t_ms, now_ms()).partition(", or give")[0])
    return t_ms


Note = Annotated[str, Field(max_length=2000), AfterValidator(_text)]
Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_name)]
LocalDate = Annotated[date, BeforeValidator(_date)]
OptionalDate = Annotated[date | None, BeforeValidator(_date)]
Email = Annotated[str, Field(examples=["ward4@example.org"]), AfterValidator(checked_address)]
ZoneName = Annotated[str, AfterValidator(_zone)]
Reason = Annotated[Note, Field(min_length=1), AfterValidator(_not_blank)]
Moment = Annotated[float, Field(description="Unix milliseconds."), AfterValidator(_moment)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)
