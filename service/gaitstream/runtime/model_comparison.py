"""Compares a new model with the old on each patient's own stored walks.

No result changes. What is learned lets calibration and the baseline of alerts carry over.
"""

import asyncio
import logging
from collections.abc import Collection
from contextlib import suppress

import msgspec
import numpy as np

from gaitstream.clock import HOUR_MS, MINUTE_MS
from gaitstream.outcomes.calibration.model_ratios import ModelRatio, measure_ratios
from gaitstream.outcomes.walks.source_speeds import SOURCES, speeds_alone
from gaitstream.series import BODY_SIZE, BodySize, Series
from gaitstream.store.engines.database import Conflict
from gaitstream.store.store import Store
from gaitstream.store.tables.jobs import PARTITIONS
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.timed_walks import REFERENCE
from gaitstream.stream.cutting import Stretch, cut_windows
from gaitstream.stream.tracks import logged_tracks
from gaitstream_models.inference.bundle import Models
from gaitstream_models.windows import MARGIN_MS

_EXCERPT_MS = 2 * MINUTE_MS
_MOST_HOURS = 24 * 14
_ENOUGH_WINDOWS = 240  # for each source: twenty minutes, from ten hours or more

_log = logging.getLogger(__name__)


async def compare_models(store: Store, models: Models, partitions: Collection[int] | None = None) -> None:
    """Store the models' ratios, once for each patient and model. It must come before reprocessing."""
    number = await store.results.model_number(models.version)
    if len(await store.results.model_versions()) == 1:
        return
    for key in await store.calibrations.patients_to_compare(number):
        if (partitions is None or key % PARTITIONS in partitions) and (
            patient := await store.patients.by_key(key)
        ):
            ratios = await _ratios_of_excerpts(store, models, number, patient)
            with suppress(Conflict):  # they were erased meanwhile
                await store.calibrations.put_model_ratios(
                    key, number, msgspec.json.encode(ratios) if ratios else None
                )


async def _ratios_of_excerpts(
    store: Store, models: Models, number: int, patient: Patient
) -> list[ModelRatio]:
    """Compare excerpts of each source's walking, as stored and by these models. Reference walks come first.

    An excluded excerpt is kept, since its exclusion may be undone, but it does not count toward enough.
    """
    spans = [(s.start_ms, s.end_ms) for s in await store.timed_walks.of(patient.key) if s.kind == REFERENCE]
    hours = await store.samples.hours_with_samples(patient.key, _MOST_HOURS)
    exclusions = await store.exclusions.spans(patient.key)
    excerpts: dict[int, list[ModelRatio]] = {}
    height_m, leg_length_m = patient.profile.height_m, patient.profile.leg_length_m
    counts = dict.fromkeys(SOURCES, 0)
    for span in [*reversed(spans), *((hour_ms, hour_ms + HOUR_MS) for hour_ms in hours)]:
        stored = await store.results.read(patient.key, *span)
        stored = stored[stored.model != number]
        for source in SOURCES:
            start_ms = stored.start_ms[~np.isnan(speeds_alone(stored.estimates, source))]
            if not len(start_ms) or counts[source] >= _ENOUGH_WINDOWS:
                continue
            starts, sizes = np.unique(start_ms // _EXCERPT_MS * _EXCERPT_MS, return_counts=True)
            if (from_ms := starts.item(sizes.argmax())) not in excerpts:
                stretch = Stretch(patient.key, from_ms, from_ms + _EXCERPT_MS, height_m, leg_length_m)
                (blocks,) = await store.samples.read([(patient.key, from_ms - MARGIN_MS, stretch.to_ms)])
                try:
                    fresh = await asyncio.to_thread(_estimated, models, number, stretch, blocks)
                except Exception:
                    _log.exception("a walk cannot be estimated again", extra={"patient_key": patient.key})
                    continue
                excerpts[from_ms] = measure_ratios(stored.between(from_ms, stretch.to_ms), fresh)
            counts[source] += sum(
                each.windows
                for each in excerpts[from_ms]
                if each.source == source and not each.is_excluded(exclusions)
            )
    return [each for ratios in excerpts.values() for each in ratios]


def _estimated(models: Models, number: int, stretch: Stretch, blocks: list[bytes]) -> Series:
    tracks, _ = logged_tracks(blocks)
    windows = [cut.window for cut in cut_windows(stretch, tracks)]
    start_ms = np.array([window.start_ms for window in windows], np.int64)
    sizes = np.array([BodySize.of(stretch.height_m, stretch.leg_length_m)] * len(windows), BODY_SIZE)
    return Series(start_ms, np.full(len(windows), number, np.uint16), models.estimate(windows), sizes)
