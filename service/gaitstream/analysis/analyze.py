"""One person's files or tables to their walks and days. The function and the command both run this."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import tzlocal

from gaitstream.analysis.findings import Findings
from gaitstream.analysis.offline import Detail, Person, analyze_streams
from gaitstream.files.options import Options
from gaitstream.files.recording import Input, Recording, open_recording
from gaitstream.samples.errors import BadInput
from gaitstream.samples.streams import Stream
from gaitstream.settings import CannotStart
from gaitstream_models.inference.bundle import ModelError

EXPECTED_FAILURES = (BadInput, CannotStart, ModelError, OSError)


@dataclass(frozen=True, slots=True)
class Request:
    """The flags of `analyze` that bear on the result."""

    options: Options
    height_m: float | None = None
    leg_length_m: float | None = None
    models: Path | None = None

    def check(self) -> None:
        self.options.check()
        if self.height_m is not None and not 0.5 <= self.height_m <= 2.5:
            raise BadInput("--height-m", f"{self.height_m:g} is no one's height. Give metres, such as 1.7.")
        if self.leg_length_m is not None and not 0.2 <= self.leg_length_m <= 1.5:
            cause = f"{self.leg_length_m:g} is no leg's length."
            raise BadInput("--leg-length-m", f"{cause} Give metres, such as 0.9.")


def analyze_inputs(
    inputs: Sequence[Input],
    request: Request,
    read: Callable[[Recording], Iterable[list[Stream]]] = Recording.checked_batches,
    *,
    detail: Detail = "days",
    person: Person | None = None,
) -> Findings:
    """Find the walks and days in one person's inputs. Another `read` can show its progress.

    A `person` gives the tables their id, site and visits. The zone and the sizes are always the request's.
    """
    request.check()
    person = person or Person(name_of(inputs[0]) if isinstance(inputs[0], Path) else "")
    with open_recording(inputs, request.options) as recording:
        profile = replace(
            person.profile,
            timezone=_zone(recording),
            height_m=request.height_m,
            leg_length_m=request.leg_length_m,
        )
        findings = analyze_streams(
            read(recording),
            replace(person, profile=profile),
            models_dir=request.models,
            undated_zero_ms=None if recording.is_dated else recording.undated_zero_ms,
            detail=detail,
        )
    return replace(findings, notes=recording.notes_with(findings.notes))


def name_of(path: Path) -> str:
    """The name of the person whose files these are: a folder's, or a file's less its suffixes."""
    name = path.absolute().name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
    return os.fsencode(name).decode(errors="backslashreplace")


def _zone(recording: Recording) -> str:
    if not recording.is_dated:
        recording.notes.say("The files have no dates, so all hours count. Give --start to date them.")
        return "UTC"
    if recording.zone:
        return recording.zone.key
    try:
        with warnings.catch_warnings(action="ignore"):
            zone = tzlocal.get_localzone_name() or "UTC"
    except (LookupError, ValueError, OSError):
        zone = "UTC"
    recording.notes.say(f"Days follow this computer's time zone, {zone}. If not there, give --timezone.")
    return zone
