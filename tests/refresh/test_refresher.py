"""Stored days follow the rules and the window results, on both databases."""

import pytest

from gaitstream.clock import DAY_MS
from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.refresher import Refresher
from gaitstream.runtime.study_rules import store_rules
from gaitstream.runtime.sweep import Pace, sweep
from gaitstream.store.engines.database import Conflict
from gaitstream.store.tables.days import RefreshResult, Summary
from gaitstream.store.tables.patients import Profile
from gaitstream.store.tables.visits import StoredVisit
from tests.inprocess import count, report_of, walked
from tests.samples import simulated

pytestmark = pytest.mark.anyio


async def test_stored_days_follow_a_change_of_the_rules(store):
    await walked(store, simulated(70))
    assert (await report_of(store)).overview.speeds_mps[-1] is not None
    assert (await report_of(store, rules=Rules(shortest_threshold_min=2))).overview.speeds_mps[-1] is None


async def test_the_sweep_makes_the_days_that_no_one_reads(store):
    await walked(store, simulated(70))
    refresher = Refresher(store, Rules())
    await sweep(store, refresher, Pace(after_ms=1), None)
    assert await count(store, "days") == 0
    store.clock.now_ms += 1
    await sweep(store, refresher, Pace(after_ms=1), None)
    assert (await count(store, "days"), await refresher.stale()) == (1, [])


async def test_the_clock_alone_opens_and_closes_a_silence_within_a_visit(store):
    await store.patients.put("p1", Profile("UTC", monitoring="visits"))
    patient, refresher = await walked(store, simulated(70)), Refresher(store, Rules())
    await store.visits.put("p1", StoredVisit("week-2", "2026-06-10", "2026-06-16"))
    open_on = []
    for day in range(1, 20):
        for each in await refresher.stale():
            await refresher.refresh(each.patient)
        open_on += [day for alert in await store.alerts.of(patient.key) if not alert.until]
        store.clock.now_ms += DAY_MS
    assert open_on == [13, 14, 15, 16]
    assert [alert.ending for alert in await store.alerts.of(patient.key)] == ["visit_over"]
    assert await refresher.stale() == []


async def test_of_two_refreshes_from_one_state_the_second_is_refused(store):
    patient = await store.patients.put("p1", Profile("UTC"))
    await store.days.save(patient.key, RefreshResult(Summary(1, "first"), {}))
    with pytest.raises(Conflict):
        await store.days.save(patient.key, RefreshResult(Summary(1, "second"), {}))
    assert (await store.days.summary(patient.key)).cache_key == "first"


async def test_a_worker_sweeps_by_the_studys_rules_and_not_its_own(store):
    patient, study = await walked(store, simulated(70)), Rules(min_wear_h=0.01)
    await store_rules(store, study)
    await sweep(store, Refresher(store, Rules()), Pace(after_ms=0), None)
    assert (await store.days.summary(patient.key)).generation == 1
    assert await Refresher(store, study).stale() == []
