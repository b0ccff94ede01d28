"""Checks what is typed into a command, by the same forms as a request to the API."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from gaitstream.outcomes.calendar import Calendar
from gaitstream.samples.errors import BadInput

M = TypeVar("M", bound=BaseModel)


def checked(model: type[M], fields: Mapping[str, Any]) -> M:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadInput(str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")) from None


@contextmanager
def as_flags(**names: str) -> Iterator[None]:
    """Make a fault name its field's flag, which is the field's own name unless `names` has another."""
    try:
        yield
    except BadInput as error:
        raise BadInput(names.get(error.field, "--" + error.field.replace("_", "-")), error.message) from None


def moment_ms(flag: str, text: str, calendar: Calendar, *, is_end: bool) -> int:
    """A typed date or time, in Unix milliseconds. A date stands for the whole of that day."""
    try:
        if len(text) <= len("2026-06-01"):
            return calendar.span(day := date.fromisoformat(text), day)[is_end]
        moment = datetime.fromisoformat(text)
        placed = moment if moment.tzinfo else moment.replace(tzinfo=calendar.zone_on(moment.date()))
        return round(placed.timestamp() * 1000)
    except (ValueError, OverflowError):
        raise BadInput(flag, "give a date such as 2026-06-01, or a time such as 2026-06-01T14:30") from None
