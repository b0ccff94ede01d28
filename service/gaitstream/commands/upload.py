"""`gaitstream import`: files to a service."""

from typing import Annotated

import typer

import gaitstream_client
from gaitstream.commands.support import file_input
from gaitstream.commands.support.failure import plain_failure
from gaitstream.files.options import Options
from gaitstream.files.recording import open_recording
from gaitstream.samples.errors import BadInput

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command("import")
@file_input.with_file_flags
def upload(
    files: file_input.Files,
    options: Options,
    patient: Annotated[str, typer.Option(help="The patient's id.")],
    token: Annotated[str, typer.Option(envvar="GAITSTREAM_TOKEN", help="The patient's ingest token.")],
    url: Annotated[str, typer.Option(envvar="GAITSTREAM_URL", help="The service.")] = "http://127.0.0.1:8000",
) -> None:
    """Upload one patient's files to a service. Running it twice does no harm."""
    with (
        plain_failure(gaitstream_client.ClientError),
        gaitstream_client.Client(url, token) as client,
        open_recording(files, options) as recording,
    ):
        if not recording.is_dated:
            raise BadInput("--start", "The files have no dates. Give the first sample's date and time.")
        # A wrong URL or token is told at once, not after a long read and half a minute of retries.
        with gaitstream_client.Client(url, token, retries=2) as impatient:
            impatient.send(patient, [])
        # A fault in the last row must not leave the first rows with the patient.
        batches = file_input.read_with_progress(recording, "Checking")
        count = sum(len(stream.ticks) for batch in batches for stream in batch)
        warnings: dict[str, None] = {}
        for batch in file_input.read_with_progress(recording, "Uploading"):
            streams = [
                gaitstream_client.Stream(s.channel.device, s.channel.sensor, *s.signal()) for s in batch
            ]
            warnings |= dict.fromkeys(client.send(patient, streams))
        file_input.tell_notes(recording.notes_with(warnings))
        typer.echo(f"Uploaded {count:,} samples for patient {patient}.")
