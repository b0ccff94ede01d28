"""`gaitstream bridge`."""

import asyncio
import dataclasses
import json
import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import msgspec
import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gaitstream_bridge.config import DEFAULT_SPOOL_MB, DEFAULT_URL, Config, Patient, read_config
from gaitstream_bridge.errors import BridgeError
from gaitstream_bridge.forward import forward
from gaitstream_bridge.scan import scan as scan_for_shoes
from gaitstream_client import ClientError

app = typer.Typer(
    help="Forward BLE shoes to a service.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.command()
def scan(
    seconds: Annotated[float, typer.Option(min=0.1, max=600, help="How long to listen.")] = 5.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """List the shoes in range."""
    with _plain_failure():
        shoes = asyncio.run(scan_for_shoes(seconds))
    if as_json:
        typer.echo(json.dumps({"shoes": [dataclasses.asdict(shoe) for shoe in shoes]}))
    elif not shoes:
        typer.echo("No shoes are in range; wake them, and close any app that is connected to them.")
    else:
        table = Table("Address", "Name", "Kind", "Signal", "Side", "Battery", box=None)
        table.columns[0].no_wrap = True
        for shoe in shoes:
            name = Text("".join(filter(str.isprintable, shoe.name)))
            battery = "-" if shoe.battery_percent is None else f"{shoe.battery_percent:.0f}%"
            table.add_row(shoe.address, name, shoe.kind, f"{shoe.signal_dbm} dBm", shoe.side or "-", battery)
        Console().print(table)


@app.command()
def run(
    patient: Annotated[str | None, typer.Option(help="The patient's id.")] = None,
    left: Annotated[str | None, typer.Option(help="The left shoe's address, from `scan`.")] = None,
    right: Annotated[str | None, typer.Option(help="The right shoe's address.")] = None,
    token: Annotated[
        str | None, typer.Option(envvar="GAITSTREAM_TOKEN", help="The patient's ingest token.")
    ] = None,
    url: Annotated[
        str | None, typer.Option(envvar="GAITSTREAM_URL", help="The service.", show_default=DEFAULT_URL)
    ] = None,
    config: Annotated[
        Path | None, typer.Option(envvar="GAITSTREAM_BRIDGE_CONFIG", help="A TOML file of several patients.")
    ] = None,
    spool_dir: Annotated[
        str | None, typer.Option(envvar="GAITSTREAM_SPOOL_DIR", help="Where samples wait for the service.")
    ] = None,
    spool_mb: Annotated[
        float | None,
        typer.Option(
            envvar="GAITSTREAM_SPOOL_MB",
            help="The most that may wait for each patient.",
            show_default=f"{DEFAULT_SPOOL_MB:g}",
        ),
    ] = None,
) -> None:
    """Forward shoes until stopped."""
    with _plain_failure():
        if config and (patient or left or right):
            raise BridgeError("The config file lists the patients; leave out --patient, --left and --right.")
        if config:
            settings = read_config(config)
        elif patient and token:
            settings = Config([Patient(patient, token, left, right)])
        else:
            raise BridgeError(
                "Give --patient, --token and the shoes' --left and --right, or a --config file."
            )
        flags = {"url": url, "spool_dir": spool_dir, "spool_mb": spool_mb}
        given = {name: value for name, value in flags.items() if value is not None}
        asyncio.run(_until_signalled(msgspec.structs.replace(settings, **given)))


async def _until_signalled(config: Config) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    await forward(config, stop)


@contextmanager
def _plain_failure() -> Iterator[None]:
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("gaitstream_bridge").setLevel(logging.INFO)
    logging.getLogger("bleak").setLevel(logging.ERROR)
    try:
        yield
    except (BridgeError, ClientError) as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(1) from None
