"""`gaitstream.analyze`: the command's analysis, for a program or a notebook."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

if TYPE_CHECKING:
    from gaitstream.analysis.result import Analysis
    from gaitstream.files.options import AccUnit, DateOrder, GyroUnit, TimeUnit

_NO_TELEMETRY = "ORT_DISABLE_TELEMETRY"


class InputError(ValueError):
    """The input cannot be analysed. The message is the command's, so `--rate-hz` in it means `rate_hz`."""


def analyze(
    data: Any,
    *,
    device: str | Sequence[str] | None = None,
    height_m: float | None = None,
    leg_length_m: float | None = None,
    timezone: str | ZoneInfo | None = None,
    start: str | datetime | None = None,
    rate_hz: float | None = None,
    time_unit: "TimeUnit | None" = None,
    date_order: "DateOrder | None" = None,
    acc_unit: "AccUnit | None" = None,
    gyro_unit: "GyroUnit | None" = None,
    counts_per_g: float | None = None,
    max_unpacked_gb: float | None = None,
    models: str | os.PathLike[str] | None = None,
) -> "Analysis":
    """Find the walks and each day's walking speed in one person's samples.

    `data` is one of these, or a list of them:

    - the path of a file or folder that `gaitstream analyze` reads;
    - a pandas, Polars or Arrow table with a plain CSV file's columns, such as `time`, `x`, `y` and `z`;
    - arrays of (n, 3) by name, such as `{"phone_acc": samples}`, with `rate_hz` or an array named `time`;
    - one array of (n, 3) accelerations, with `device` and `rate_hz`.

    The keywords are the command's flags. Read the result's `notes`, which name whatever was left out.
    Raises `InputError` if nothing is usable, or if a keyword must settle a doubt.
    """
    with environment_kept():
        from gaitstream.analysis.analyze import EXPECTED_FAILURES, Request, analyze_inputs
        from gaitstream.analysis.result import Analysis
        from gaitstream.files.in_memory import inputs_of
        from gaitstream.files.options import MAX_UNPACKED_GB, Options

        limit_gb = _number("--max-unpacked-gb", max_unpacked_gb)
        options = Options(
            devices=tuple(map(str, device if isinstance(device, list | tuple) else filter(None, [device]))),
            timezone=None if timezone is None else str(timezone),
            start=None if start is None else str(start),
            time_unit=time_unit,
            date_order=date_order,
            acc_unit=acc_unit,
            gyro_unit=gyro_unit,
            max_unpacked_gb=MAX_UNPACKED_GB if limit_gb is None else limit_gb,
            rate_hz=_number("--rate-hz", rate_hz),
            counts_per_g=_number("--counts-per-g", counts_per_g),
        )
        sizes_m = _number("--height-m", height_m), _number("--leg-length-m", leg_length_m)
        request = Request(options, *sizes_m, Path(models) if models else None)
        try:
            return Analysis(analyze_inputs(inputs_of(data), request, detail="windows"))
        except EXPECTED_FAILURES as error:
            raise InputError(str(error)) from None


@contextmanager
def environment_kept() -> Iterator[None]:
    """Turn onnxruntime's telemetry off while it may load, and then put the caller's environment back."""
    was_set = _NO_TELEMETRY in os.environ
    os.environ.setdefault(_NO_TELEMETRY, "1")
    try:
        yield
    finally:
        if not was_set:
            os.environ.pop(_NO_TELEMETRY, None)


def _number(flag: str, value: object) -> float | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{flag}: {value!r:.40} is not a number.")
    return None if value is None else float(value)
