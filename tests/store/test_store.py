"""One suite for both databases."""

import asyncio
import dataclasses

import pytest

from gaitstream.clock import DAY_MS
from gaitstream.runtime.background_tasks import prune
from gaitstream.store.engines.database import CannotOpen, Conflict
from gaitstream.store.schema import TABLES
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.pipeline import Pipeline
from tests.inprocess import count, opened, results_of, shipped_models, walked
from tests.samples import MORNING_MS, batch, prepared, simulated

pytestmark = pytest.mark.anyio


async def test_a_repeated_batch_is_stored_once(store):
    await walked(store, simulated(40))
    await walked(store, simulated(40))
    assert await count(store, "blocks") == 2


async def test_tokens_are_kept_only_as_hashes(store):
    id, secret = await store.tokens.create("read", None)
    assert (await store.tokens.find(secret)).id == id
    assert secret not in str([tuple(row) for row in await store.database.fetch("SELECT * FROM tokens")])


async def test_one_writes_fault_does_not_fail_the_others_in_its_commit(store):
    patient, each = await store.patients.put("p1", Profile("UTC")), prepared(batch(simulated(5)))
    writes = [store.samples.append(key, each.blocks, each.checks) for key in (patient.key, 999, patient.key)]
    outcomes = await asyncio.gather(*writes, return_exceptions=True)
    assert [type(outcome) for outcome in outcomes] == [type(None), Conflict, type(None)]
    assert await count(store, "blocks") == 1


async def test_erasing_leaves_no_row_of_a_patient_and_their_key_is_not_used_again(store):
    other = await walked(store, simulated(70), "other")
    before = await results_of(store, "other")
    rows = {table: await count(store, table) for table in TABLES}
    patient = await walked(store, simulated(70, ("phone", "left_shoe")))
    await store.tokens.create("ingest", patient.key)
    await store.timed_walks.put(patient.key, "reference", MORNING_MS, MORNING_MS + 60_000, 66)
    await results_of(store)
    await store.patients.erase(patient.key)
    assert {table: await count(store, table) for table in TABLES} == rows
    assert await results_of(store, "other") == before
    assert (await store.patients.put("p1", Profile("UTC"))).key not in (patient.key, other.key)


async def test_pruning_takes_old_samples_and_keeps_their_results_even_when_a_fragment_comes_late(store):
    samples = simulated(70, ("phone", "watch"))
    await walked(store, samples)
    before = await results_of(store)
    store.clock.now_ms += 14 * DAY_MS
    await prune(store, 14 * DAY_MS, None)
    assert await count(store, "blocks") == 4
    store.clock.now_ms += 1
    await prune(store, 14 * DAY_MS, None)
    assert await count(store, "blocks") == 0
    await walked(store, simulated(7, start_ms=MORNING_MS + 21_000))
    assert await results_of(store) == before


async def test_samples_that_still_wait_for_the_models_are_not_pruned(store):
    patient, each = await store.patients.put("p1", Profile("UTC")), prepared(batch(simulated(10)))
    await store.samples.append(patient.key, each.blocks, each.checks)
    assert await store.samples.prune(MORNING_MS + 99 * DAY_MS) == 0


async def test_days_keep_their_model_until_they_are_reprocessed(store):
    old, new = shipped_models(), dataclasses.replace(shipped_models(), version="new")
    patient = await walked(store, simulated(70))
    await walked(store, simulated(70, start_ms=MORNING_MS + DAY_MS), models=new)
    assert [day["model_version"] for day in (await results_of(store))["days"]] == [old.version, "new"]
    await store.jobs.reprocess(patient.key)
    await Pipeline(store, new).scheduler.drain()
    assert [day["model_version"] for day in (await results_of(store))["days"]] == ["new", "new"]


async def test_a_database_from_a_newer_version_is_refused(place):
    async with opened(place) as store:
        await store.database.write([("INSERT INTO migrations VALUES (?)", [(99,)])])
    with pytest.raises(CannotOpen, match="newer gaitstream"):
        async with opened(place):
            pass


async def test_a_poll_is_audited_once_in_ten_minutes_for_each_reader(store):
    for _ in range(11):
        for reader in "first", "second":
            store.audit.note_poll(reader, "GET status", None, 200)
        store.clock.now_ms += 60_000
    await store.audit.flush()
    assert [entry["actor"] for entry in await store.audit.before(2**62, 99)] == ["second", "first"] * 2
