"""The parameters that several routes take in their path or query."""

import re
from datetime import date
from typing import Annotated

from fastapi import Path, Query
from pydantic import AfterValidator

from gaitstream.samples.errors import BadInput
from gaitstream.validation.fields import OptionalDate

MAX_RANGE_DAYS = 3660


def check_period(first: date | None, last: date | None) -> None:
    if first and last and first > last:
        raise BadInput("from", f"{first} is later than {last}; swap from and to")
    if first and last and (last - first).days >= MAX_RANGE_DAYS:
        raise BadInput("from", f"a query covers at most {MAX_RANGE_DAYS} days; ask for a shorter range")


def _cursor(value: str | None) -> str | None:
    if value and not re.fullmatch(r"[0-9]{1,13}", value):
        raise ValueError("pass back the `next` of the page before, unchanged")
    return value


PatientId = Annotated[str, Path(description="The patient's id.", examples=["p1"])]
From = Annotated[OptionalDate, Query(alias="from", description="The first local date.")]
To = Annotated[OptionalDate, Query(alias="to", description="The last local date.")]
OnDate = Annotated[OptionalDate, Query(alias="date", description="A local date.")]
Cursor = Annotated[str | None, AfterValidator(_cursor), Query(description="The `next` of the page before.")]
