"""Prints records as a table, or as JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gaitstream.commands.support.failure import printable
from gaitstream.outcomes.calendar import Calendar

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

_UTC = Calendar("UTC")
_PROSE, _PROSE_WIDTH = ("notes", "reason"), 60
_ANY_WIDTH = 10_000  # an id that is split to fit the terminal cannot be copied


def print_records(
    noun: str,
    records: Sequence[Mapping[str, Any]],
    as_json: bool,
    shown: Sequence[str] = (),
    calendar: Calendar = _UTC,
) -> None:
    """Print the records. A table has the `shown` fields, or else all, with times on the calendar's clock."""
    if as_json:
        typer.echo(json.dumps({noun: records}))
    elif not records:
        typer.echo(f"There are no {noun}.")
    else:
        names = shown or list(dict.fromkeys(name for record in records for name in record))
        table = Table(*map(_column, names), box=None)
        for record in records:
            table.add_row(*(Text(_cell(name, record.get(name), calendar)) for name in names))
        Console(width=_ANY_WIDTH).print(table)


def _column(name: str) -> Column:
    return Column(
        name.removesuffix("_ms"), overflow="fold", max_width=_PROSE_WIDTH if name in _PROSE else None
    )


def _cell(name: str, value: Any, calendar: Calendar) -> str:
    if value is None:
        return "-"
    if name.endswith("_ms"):
        return calendar.local_time(value)
    return printable(str(value))
