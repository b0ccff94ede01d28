"""`gaitstream import`: files to a service."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Annotated

import numpy as np
import typer

import gaitstream_client
from gaitstream.clock import MINUTE_MS
from gaitstream.commands.support import file_input
from gaitstream.commands.support.failure import plain_failure
from gaitstream.files.options import Options
from gaitstream.files.recording import open_recording
from gaitstream.samples.errors import BadInput
from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Stream

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)

_ERASING_S = 1800


class _Spans:
    """The times that each device's samples cover. A gap of over a minute is not covered."""

    def __init__(self) -> None:
        self._runs: list[tuple[str, int, int]] = []

    def add(self, stream: Stream) -> None:
        t_ms = stream.ticks // TICKS_PER_MS
        for run in np.split(t_ms, np.flatnonzero(np.diff(t_ms) > MINUTE_MS) + 1):
            self._runs.append((stream.channel.device, run.item(0), run.item(-1) + 1))

    def joined(self) -> Iterator[tuple[int, int, str]]:
        """Each span's start, end and device."""
        for device, runs in groupby(sorted(self._runs), itemgetter(0)):
            (_, start_ms, end_ms), *later = runs
            for _, first_ms, until_ms in later:
                if first_ms - end_ms > MINUTE_MS:
                    yield start_ms, end_ms, device
                    start_ms = first_ms
                end_ms = max(end_ms, until_ms)
            yield start_ms, end_ms, device


@app.command("import")
@file_input.with_file_flags
def upload(
    files: file_input.Files,
    options: Options,
    patient: Annotated[str, typer.Option(help="The patient's id.")],
    token: Annotated[str, typer.Option(envvar="GAITSTREAM_TOKEN", help="The patient's ingest token.")],
    url: Annotated[str, typer.Option(envvar="GAITSTREAM_URL", help="The service.")] = "http://127.0.0.1:8000",
    replace: Annotated[
        bool, typer.Option("--replace", help="First erase what the files overlap. It needs the admin token.")
    ] = False,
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
        count, spans = 0, _Spans()
        for batch in file_input.read_with_progress(recording, "Checking"):
            for stream in batch:
                count += len(stream.ticks)
                spans.add(stream)
        if replace:
            erased = sum(client.erase_samples(patient, *span) for span in spans.joined())
            typer.echo(f"Erased {erased:,} samples of patient {patient}.")
            client.wait_until_processed(patient, _ERASING_S)  # or else pruned time would still be closed
        warnings: dict[str, None] = {}
        for batch in file_input.read_with_progress(recording, "Uploading"):
            streams = [
                gaitstream_client.Stream(s.channel.device, s.channel.sensor, *s.signal()) for s in batch
            ]
            warnings |= dict.fromkeys(client.send(patient, streams))
        file_input.tell_notes(recording.notes_with(warnings))
        typer.echo(f"Uploaded {count:,} samples for patient {patient}.")
