"""`gaitstream serve`: a hub, or a cluster's API node."""

from pathlib import Path
from typing import Annotated

import typer

from gaitstream.api import server
from gaitstream.commands.support.running import DataDir, ModelsDir, command_group
from gaitstream.process.logs import log_as_json
from gaitstream.settings import read_settings

app = command_group()


@app.async_command()
async def serve(
    data_dir: DataDir = None,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The port.", show_default="8000")] = None,
    models: ModelsDir = None,
    tls_cert: Annotated[Path | None, typer.Option(help="A PEM certificate chain, for HTTPS.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="Its PEM private key.")] = None,
) -> None:
    """Run the service: a whole hub, or with a PostgreSQL URL and a NATS URL, a cluster's API node."""
    settings = read_settings(
        data_dir=data_dir, host=host, port=port, models_dir=models, tls_cert=tls_cert, tls_key=tls_key
    )
    log_as_json(settings.log_level)
    await server.serve(settings)
