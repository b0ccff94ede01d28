"""Runs the models on stretches of samples, and packs each window's record. It is off the event loop."""

import logging
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gaitstream.samples.overlaps import Misdated
from gaitstream.samples.window_doubts import Doubt
from gaitstream.series import BodySize
from gaitstream.store.codecs.tiles import pack_records
from gaitstream.stream.cutting import Cut, Stretch, cut_windows
from gaitstream.stream.tracks import Samples, logged_tracks
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity, Estimates, Problem, blank_estimates
from gaitstream_models.inference.bundle import Models
from gaitstream_models.windows import WINDOW_MS, Window


class Inferred(NamedTuple):
    """A round's results, by patient and window start. A record is None where there is nothing to store."""

    records: dict[tuple[int, int], bytes | None]
    misdated: set[tuple[int, Misdated]]  # by patient, to be logged, since they reach past these windows
    unread_windows: int
    failed_windows: int


Work = Sequence[tuple[Stretch, Samples]]

_MOST_NUMBERS = 2_500_000  # decoded at a time: about 250 windows of four devices, or 20 MB
_NO_TIMES = Doubt.UNRELIABLE_TIMES | Doubt.WRONG_RATE | Doubt.BLENDED

_log = logging.getLogger(__name__)


def infer(models: Models, model_number: int, work: Work) -> Inferred:
    """Estimate every window of a round. Stretches are decoded a few at a time, to bound memory."""
    records: dict[tuple[int, int], bytes | None] = {}
    misdated, unread, failed = set(), 0, 0
    waiting = list(reversed(work))
    while waiting:
        places, cuts, numbers = [], [], 0
        while waiting and numbers < _MOST_NUMBERS:
            stretch, samples = waiting.pop()
            try:
                tracks, found = logged_tracks(samples)
                cut = cut_windows(stretch, tracks)
            except Exception:
                _log.exception("samples cannot be read back; their windows keep the results that they have")
                unread += (stretch.to_ms - stretch.from_ms) // WINDOW_MS
                continue
            misdated |= {(stretch.patient, misdated_span) for misdated_span in found}
            places += [(stretch.patient, each.window.start_ms) for each in cut]
            cuts += cut
            numbers += sum([track.signal.values.size for track in tracks])
        estimates = _estimate(models, [cut.window for cut in cuts])
        failed += int(np.count_nonzero(estimates["problem"] == Problem.MODEL_FAILED))
        _add_doubts(estimates, cuts)
        sizes = [BodySize.of(cut.window.height_m, cut.window.leg_length_m) for cut in cuts]
        packed = zip(
            places, pack_records(model_number, sizes, estimates), _worth_storing(estimates), strict=True
        )
        records |= {place: record if worth_storing else None for place, record, worth_storing in packed}
    return Inferred(records, misdated, unread, failed)


def _add_doubts(estimates: Estimates, cuts: Sequence[Cut]) -> None:
    for row, (window, doubts) in enumerate(cuts):
        for device, doubt in doubts.items():
            column = DEVICES.index(device)
            estimates["device_doubts"][row, column] = doubt
            if doubt & _NO_TIMES and (device, "acc") not in window.signals:
                estimates["device_problem"][row, column] = Problem.UNRELIABLE_TIMES
                if estimates["activity"][row] == Activity.NO_DATA:
                    estimates["problem"][row] = Problem.UNRELIABLE_TIMES


def _estimate(models: Models, windows: Sequence[Window]) -> Estimates:
    """Run the models. A window that makes one fail is found by halving, and recorded as such."""
    try:
        return models.estimate(windows)
    except Exception as error:
        if len(windows) == 1:
            _log_once(repr(error)[:200])
    if half := len(windows) // 2:
        return np.concatenate([_estimate(models, windows[:half]), _estimate(models, windows[half:])])
    failed = blank_estimates(1)
    failed["problem"] = Problem.MODEL_FAILED
    return failed


@lru_cache(maxsize=64)
def _log_once(cause: str) -> None:
    """Log each cause of failure once. The metrics count the repeats."""
    _log.exception("a model failed on a window")


def _worth_storing(estimates: Estimates) -> list[bool]:
    """Which windows have a result. One that merely lacks samples is the same as no window."""
    worth_storing: list[bool] = (
        (estimates["activity"] != Activity.NO_DATA)
        | (estimates["problem"] > Problem.TOO_FEW_SAMPLES)
        | (estimates["device_problem"] > Problem.TOO_FEW_SAMPLES).any(axis=1)
    ).tolist()
    return worth_storing
