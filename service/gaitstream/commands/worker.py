"""`gaitstream worker`: one of a cluster's workers."""

import asyncio
import signal
from typing import Annotated

import prometheus_client
import typer

from gaitstream.commands.support.running import ModelsDir, command_group
from gaitstream.process.logs import log_as_json
from gaitstream.process.tuning import tune_process
from gaitstream.runtime.assembly import cluster_extra
from gaitstream.settings import CannotStart, read_settings
from gaitstream_models.inference.bundle import load_models

app = command_group()


@app.async_command()
async def worker(
    models: ModelsDir = None,
    metrics_port: Annotated[
        int | None,
        typer.Option(
            envvar="GAITSTREAM_METRICS_PORT", min=1, max=65535, help="Serve metrics here, on loopback."
        ),
    ] = None,
) -> None:
    """Take a share of a cluster's patients, from GAITSTREAM_NATS_URL to GAITSTREAM_POSTGRES_URL."""
    settings = read_settings(models_dir=models)
    if not settings.postgres_url:
        raise CannotStart(
            "A worker needs GAITSTREAM_POSTGRES_URL and GAITSTREAM_NATS_URL; a hub needs no worker."
        )
    with cluster_extra():
        from gaitstream.runtime.worker import work_until
    log_as_json(settings.log_level)
    loaded, stop = load_models(settings.models_dir), asyncio.Event()
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):  # Windows has no loop.add_signal_handler
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    if metrics_port:
        prometheus_client.start_http_server(metrics_port, "127.0.0.1")
    tune_process()
    await work_until(stop, settings, loaded)
