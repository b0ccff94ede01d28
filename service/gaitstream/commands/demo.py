"""`gaitstream demo`: a service with simulated patients."""

import logging
import os
import sys
import threading
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer
from pydantic import SecretStr

from gaitstream.api import server
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.running import command_group
from gaitstream.demo.feed import feed
from gaitstream.demo.patients import MIN_WEAR_H
from gaitstream.settings import Settings, read_settings
from gaitstream.store.tables.tokens import new_secret

app = command_group()


@app.async_command()
async def demo(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The port.", show_default="8000")] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard, on a desktop.")] = True,
) -> None:
    """Serve simulated patients on this computer alone. Their data is deleted when it stops."""
    token, stop = new_secret(), threading.Event()

    def ready(url: str) -> None:
        typer.echo(f"The dashboard is at {url}/ (simulated patients; Ctrl+C stops it)")
        typer.echo(f"The demo's admin token is {token}")
        if browser and sys.stdout.isatty() and _on_a_desktop():
            webbrowser.open(url)

    def start_feed(url: str) -> None:
        tell("Sending simulated patients through the API...")
        tell(f"To start quickly, the demo takes {60 * MIN_WEAR_H:.0f} minutes for a day's wear, not 8 hours.")
        threading.Thread(target=feed, args=(url, token, lambda: ready(url), stop), daemon=True).start()

    given = read_settings(port=port)
    logging.basicConfig(level=logging.ERROR)
    with TemporaryDirectory(prefix="gaitstream-demo-") as folder:
        # No other setting is taken over: a demo must never touch a real database or webhook.
        settings = Settings.model_construct(
            data_dir=Path(folder), port=given.port, admin_token=SecretStr(token), min_wear_h=MIN_WEAR_H
        )
        try:
            await server.serve(settings, token, start_feed)
        finally:
            stop.set()


def _on_a_desktop() -> bool:
    return sys.platform in ("darwin", "win32") or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
