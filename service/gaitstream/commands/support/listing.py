"""Prints records as a table, or as JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gaitstream.commands.support.failure import printable

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def print_records(
    noun: str, records: Sequence[Mapping[str, Any]], as_json: bool, shown: Sequence[str] = ()
) -> None:
    """Print the records. A table has the `shown` fields, or else all."""
    if as_json:
        typer.echo(json.dumps({noun: records}))
    elif not records:
        typer.echo(f"There are no {noun}.")
    else:
        names = shown or list(dict.fromkeys(name for record in records for name in record))
        table = Table(*(Column(name, overflow="fold") for name in names), box=None)
        for record in records:
            table.add_row(
                *(Text("-" if value is None else printable(str(value))) for value in map(record.get, names))
            )
        Console().print(table)
