"""Whatever is refreshed piecemeal ends as a rebuild from scratch does, on both databases."""

import asyncio
import random
from datetime import date, timedelta

import pytest

from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.day_maker import DayMaker
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.calibration import CalibrationReport
from gaitstream.reports.cohort import cohort
from gaitstream.reports.patient import PatientReport
from gaitstream.reports.visits import visits_of
from gaitstream.runtime.sweep import remake_outdated_days
from gaitstream.store.tables.patients import Profile
from gaitstream.store.tables.visits import StoredVisit
from tests.histories import day_ms, record, windows
from tests.inprocess import opened

pytestmark = pytest.mark.anyio

RULES = Rules(min_wear_h=0.01)
FIRST = date(2026, 6, 1)
LOW = {"phone": 0.9}


async def no_wait(_):
    await asyncio.sleep(0)


async def answers(store, rules=RULES):
    refresher, patient = Refresher(store, rules), await store.patients.get("p1")
    report = await PatientReport.open(store, refresher, patient)
    period, calibration = await report.whole_period(), await CalibrationReport.open(store, report)
    alerts = [each for each in await report.alerts() if each["closed_by"] != "revised"]
    return {
        "days": await report.daily_speed(*period),
        "walks": await report.walks(*period),
        "overview": report.overview,
        "calibration": await calibration.calibration(),
        "reference walks": await calibration.reference_walks(),
        "visits": await visits_of(store, refresher, patient),
        "alerts": [{**each, "id": None} for each in alerts],
    }


async def from_scratch(store, rules=RULES):
    """The answers once all that a refresh has ever stored is gone."""
    derived = "summaries", "days", "lessons", "checkpoints", "alerts"
    every_hour = """INSERT INTO changes SELECT DISTINCT patient, start_ms / 3600000 * 3600000, 0, 0 FROM tiles
        WHERE TRUE ON CONFLICT DO NOTHING"""
    await store.database.write([*((f"DELETE FROM {table}", [()]) for table in derived), (every_hour, [()])])
    return await answers(store, rules)


async def forty_days(store):
    """A phone that reads a tenth low, and one walk a day at 1 m/s. All of it has been refreshed."""
    patient = await store.patients.put("p1", Profile("UTC"))
    await store.visits.put("p1", StoredVisit("middle", "2026-06-18", "2026-06-22"))
    await record(store, patient, *(windows(day_ms(day), 100, 1.0, LOW) for day in range(40)))
    store.clock.now_ms = day_ms(39, 23)
    await Refresher(store, RULES).refresh(patient.key)
    return patient


async def calibrate(store, patient):
    return await store.timed_walks.put(patient.key, "reference", day_ms(39), day_ms(39) + 100_000, 100)


async def outdated(store, patient):
    return sorted(await store.days.outdated(patient.key, (await store.days.summary(patient.key)).edition))


@pytest.mark.parametrize("seed", range(2))
async def test_a_life_of_hurried_reads_on_two_nodes_ends_as_a_rebuild_from_scratch(place, seed):
    chance, rules = random.Random(seed), RULES
    speeds_mps = [1.2] * 18 + [0.9] * 10 + [1.2] * 16 + [0.9] * 10
    late = {day + chance.choice([1, 2, 6, 15]): day for day in chance.sample(range(38), 8)}
    for days in range(25), range(25, 41), range(41, 54):  # each after a restart
        async with opened(place) as one, opened(place) as other:
            patient = await one.patients.get("p1") or await one.patients.put("p1", Profile("UTC"))
            await one.visits.put("p1", StoredVisit("baseline", "2026-06-02", "2026-06-08"))
            for day in days:
                one.clock.now_ms = other.clock.now_ms = day_ms(day, chance.choice([12, 23]))
                spells = [windows(day_ms(day), 100, speeds_mps[day], LOW, shoes=day % 9 == 3)]
                if day in late:  # it runs past midnight
                    spells.append(
                        windows(day_ms(late[day], 24) - 30_000, 60, 1.0, {"watch": 0.8}, shoes=True)
                    )
                    spells.append(windows(day_ms(late[day], 15), 45, speeds_mps[late[day]], LOW))
                await record(one, patient, *spells, height_m=1.7 if day < 10 else 1.75)
                match day:
                    case 20:
                        walk = await one.timed_walks.put(
                            patient.key, "reference", day_ms(5), day_ms(5) + 100_000, 130
                        )
                    case 24:
                        await one.patients.put("p1", Profile("Asia/Kolkata"))
                    case 30:
                        await one.calibrations.take_back(patient.key, "shoes-2026-06-04")
                    case 33:
                        exclusion = await one.exclusions.put(
                            patient.key, day_ms(19), day_ms(26), None, "Lent", "me"
                        )
                    case 40:
                        rules = Rules(min_wear_h=0.01, trim=0.1)
                    case 47:
                        await one.exclusions.delete(patient.key, exclusion)
                    case 50:
                        await one.timed_walks.delete(patient.key, walk)
                patience_s = [chance.choice([0, 0.005, 0.05]) for _ in range(2)]
                await asyncio.gather(
                    *(
                        PatientReport.open_promptly(node, Refresher(node, rules, own_s), patient, FIRST)
                        for node, own_s in zip((one, other), patience_s, strict=True)
                    )
                )
                if day in (19, 29, 39, 46):
                    await remake_outdated_days(other, Refresher(other, rules), None, no_wait)
    async with opened(place) as store:
        store.clock.now_ms = day_ms(53, 23)
        piecemeal = await answers(store, rules)
        assert [each["until"] is None for each in piecemeal["alerts"] if each["kind"] == "slowing"] == [
            True,
            False,
        ]
        assert piecemeal["calibration"]["changes"]
        assert piecemeal == await from_scratch(store, rules)


async def test_a_batch_reads_none_of_the_earlier_days_or_observations(store):
    patient = await store.patients.put("p1", Profile("UTC"))
    await record(store, patient, *(windows(day_ms(day), 100, 1.0, LOW, shoes=True) for day in range(30)))
    store.clock.now_ms = day_ms(30, 12)
    await Refresher(store, RULES).refresh(patient.key)
    unreadable = [
        ("UPDATE days SET sources = ? WHERE date < '2026-06-25'", [(b"?",)]),
        ("UPDATE lessons SET data = ? WHERE hour_ms < ?", [(b"?", day_ms(24))]),
    ]
    await store.database.write(unreadable)
    await record(store, patient, windows(day_ms(30), 100, 1.0, LOW, shoes=True))
    report = await PatientReport.open(store, Refresher(store, RULES), patient)
    assert (report.overview.last_date, report.overview.change["state"]) == ("2026-07-01", "steady")
    assert report.fits[0].shoe_windows > 30 * 17


async def test_after_a_new_correction_a_day_is_either_corrected_or_null(store):
    patient = await forty_days(store)
    await calibrate(store, patient)
    await Refresher(store, RULES).refresh(patient.key, for_s=0)
    report = await PatientReport.open_promptly(store, Refresher(store, RULES, 0), patient)
    answer = await report.daily_speed(FIRST, FIRST + timedelta(39))
    *pending, _, newest = answer["days"]
    assert newest["speed_mps"] == pytest.approx(0.985, abs=0.02)
    assert {(day["speed_mps"], day["walking_min"], "remade" in day["reason"]) for day in pending} == {
        (None, None, True)
    }
    assert (answer["up_to_date"], answer["summary"]["median_speed_mps"], newest["pace_min"]) == (
        False,
        None,
        None,
    )
    assert answer["change"]["state"] == "steady"  # it rests on uncorrected speeds
    assert await report.walks(FIRST, FIRST) == {"walks": [], "next": str(day_ms(0, 0))}


async def test_a_reader_remakes_the_days_it_needs_and_the_background_the_rest(store):
    patient = await forty_days(store)
    await calibrate(store, patient)
    refresher, asked = Refresher(store, RULES, 60), FIRST + timedelta(15)
    report = await PatientReport.open_promptly(store, refresher, patient, asked, asked)
    assert "up_to_date" not in await report.daily_speed(asked, asked)
    assert await outdated(store, patient) == [f"2026-06-{day}" for day in (15, *range(17, 27))]
    (visit,) = await visits_of(store, refresher, patient)
    assert visit["median_speed_mps"] == pytest.approx(0.985, abs=0.02)
    assert await outdated(store, patient) == [f"2026-06-{day}" for day in (15, 17, 23, 24, 25, 26)]
    await remake_outdated_days(store, refresher, None, no_wait)
    assert await outdated(store, patient) == []
    assert await answers(store) == await from_scratch(store)


async def test_alerts_stay_as_they_were_and_say_so_until_every_day_follows_the_new_zone(store):
    patient = await forty_days(store)
    await record(store, patient, *(windows(day_ms(day), 100, 0.7, LOW) for day in range(40, 47)))
    store.clock.now_ms = day_ms(46, 23)
    before = await (await PatientReport.open(store, Refresher(store, RULES), patient)).alerts()
    patient = await store.patients.put("p1", Profile("Pacific/Pago_Pago"))  # where it is the evening before
    report = await PatientReport.open_promptly(store, Refresher(store, RULES, 0), patient)
    assert await report.alert_list() == {"alerts": before, "up_to_date": False}
    assert (await report.daily_speed(FIRST, FIRST))["change"]["state"] == "unknown"
    await remake_outdated_days(store, Refresher(store, RULES), None, no_wait)
    (row,) = (await cohort(store, Refresher(store, RULES), [patient]))["patients"]
    (old,), (new,) = before, row["alerts"]
    assert (new["id"], date.fromisoformat(new["since"])) == (
        old["id"],
        date.fromisoformat(old["since"]) - timedelta(1),
    )
    assert row["up_to_date"]


async def test_a_new_correction_does_not_set_back_alerts_that_wait_for_a_new_zone(store):
    await forty_days(store)
    patient = await store.patients.put("p1", Profile("Europe/Rome"))
    await Refresher(store, RULES).refresh(patient.key, for_s=0)
    summary = await store.days.summary(patient.key)
    maker = await DayMaker.open(store, RULES, patient, [])
    middle = {str(day): await maker.day(day) for day in (FIRST + timedelta(n) for n in range(15, 25))}
    await store.days.save_remade(patient.key, summary.edition, middle)
    await calibrate(store, patient)
    report = await PatientReport.open_promptly(store, Refresher(store, RULES, 60), patient)
    assert (report.overview.is_finished, await outdated(store, patient)) == (True, sorted(middle))


async def test_a_file_is_of_one_calibration_though_another_comes_after_it_is_opened(store):
    patient = await forty_days(store)
    report = await PatientReport.open(store, Refresher(store, RULES), patient)
    await calibrate(store, patient)
    await Refresher(store, RULES).refresh(patient.key, ())
    days = await report.days(FIRST, FIRST + timedelta(39))
    assert days == (await from_scratch(store))["days"]["days"]
    assert min(day["speed_mps"] for day in days) > 0.95


@pytest.mark.parametrize("late_ms", [day_ms(20, 15), day_ms(21, 1)], ids=["that day", "its walk's end"])
async def test_a_day_that_is_being_remade_does_not_overwrite_a_late_upload(store, monkeypatch, late_ms):
    patient, make = await forty_days(store), DayMaker.day
    await record(store, patient, windows(day_ms(20, 23.5), 5400, 1.0, LOW))
    await Refresher(store, RULES).refresh(patient.key)
    await calibrate(store, patient)

    async def overtaken(maker, day):
        made = await make(maker, day)
        if day == FIRST + timedelta(20):
            monkeypatch.undo()
            await record(store, patient, windows(late_ms, 300, 0.5, LOW))
            await Refresher(store, RULES).refresh(patient.key, for_s=0)
        return made

    monkeypatch.setattr(DayMaker, "day", overtaken)
    assert await answers(store) == await from_scratch(store)
