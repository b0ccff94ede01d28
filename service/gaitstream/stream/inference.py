"""Stretches of samples to the records of their windows. This runs off the event loop."""

import logging
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from gaitstream import metrics
from gaitstream.samples.streams import Channel
from gaitstream.store.tiles import pack_records
from gaitstream.stream.cutting import Stretch, cut_windows, logged_signals
from gaitstream_models.estimates import Activity, Estimates, Problem, blank_estimates
from gaitstream_models.inference.bundle import Models
from gaitstream_models.windows import WINDOW_MS, Signal, Window

Source = Mapping[Channel, Signal] | list[bytes]  # from the ring buffers, or blocks of the log

_log = logging.getLogger(__name__)


def infer(
    models: Models, model_number: int, work: Sequence[tuple[Stretch, Source]]
) -> dict[tuple[int, int], bytes | None]:
    """For each patient and window start, its record, or None where it has nothing to say."""
    places, windows = [], []
    for stretch, source in work:
        try:
            cut = cut_windows(stretch, logged_signals(source) if isinstance(source, list) else source)
        except Exception:
            _log.exception("samples cannot be read back; their windows keep the results that they have")
            metrics.FAILED_WINDOWS.inc((stretch.to_ms - stretch.from_ms) // WINDOW_MS)
            continue
        places += [(stretch.patient, window.start_ms) for window in cut]
        windows += cut
    estimates = _estimate(models, windows)
    metrics.WINDOWS.inc(len(windows))
    records = zip(places, pack_records(model_number, estimates), _telling(estimates), strict=True)
    return {place: record if telling else None for place, record, telling in records}


def _estimate(models: Models, windows: Sequence[Window]) -> Estimates:
    """A window that makes a model fail is found by halving, and recorded as such."""
    try:
        return models.estimate(windows)
    except Exception as error:
        if len(windows) == 1:
            _log_once(repr(error)[:200])
    if half := len(windows) // 2:
        return np.concatenate([_estimate(models, windows[:half]), _estimate(models, windows[half:])])
    metrics.FAILED_WINDOWS.inc()
    failed = blank_estimates(1)
    failed["problem"] = Problem.MODEL_FAILED
    return failed


@lru_cache(maxsize=64)
def _log_once(cause: str) -> None:
    """The metrics count the repeats."""
    _log.exception("a model failed on a window")


def _telling(estimates: Estimates) -> list[bool]:
    """A window that merely lacks samples is the same as no window."""
    telling: list[bool] = (
        (estimates["activity"] != Activity.NO_DATA)
        | (estimates["problem"] > Problem.TOO_FEW_SAMPLES)
        | (estimates["device_problem"] > Problem.TOO_FEW_SAMPLES).any(axis=1)
    ).tolist()
    return telling
