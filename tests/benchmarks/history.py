"""Costs that must not grow with what is stored."""

import asyncio
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import count, product
from pathlib import Path
from statistics import median

from gaitstream.clock import DAY_MS, HOUR_MS, now_ms
from gaitstream.notify.mail import Mail, MailServer
from gaitstream.outcomes.rules import Rules
from gaitstream.process.tuning import tune_process
from gaitstream.refresh.refresher import Refresher
from gaitstream.runtime.background_tasks import every, running
from gaitstream.runtime.sweep import Pace, sweep
from gaitstream.store.tables.patients import Profile
from gaitstream.store.tables.results import mark_changed
from tests.benchmarks.crowd import body
from tests.benchmarks.figures import report
from tests.benchmarks.usage import process_cpu_s
from tests.histories import day_ms, full_day, record, windows
from tests.inprocess import opened, shipped_models
from tests.notify.test_mail import PUBLIC_URL, SENDER, listening
from tests.patient import Patient
from tests.replay import SHORT_DAYS, date_of, play
from tests.samples import ALL_DEVICES, MORNING_MS, batch, simulated
from tests.server import Server, eventually, free_port

TODAY = (now_ms() - day_ms(0, 0)) // DAY_MS
LATER_DAYS = 21
BATCHES = 600


def query(folder, scale):
    """`daily-speed` over a year, among 1,000 patients"""
    year = {"from": "2025-06-02", "to": "2026-06-01"}
    with Server(folder) as server, server.http() as api:
        patient = Patient(api, "p0").put("Europe/Rome")
        for day in range(365):
            patient.send(batch(simulated(65, start_ms=MORNING_MS - day * DAY_MS, rate_hz=20)))
        assert patient.settled().get("daily-speed", **year)["summary"]["days_with_speed"] == 365
        others = [Patient(api, f"p{number}").put("Europe/Rome") for number in range(1, 1000)]
        copy_results(folder / "gaitstream.sqlite", "tiles", "days", "summaries")
        times = []
        for other in others[::10]:
            began = time.perf_counter()
            response = api.get(f"{other.path}/daily-speed", params=year)
            times.append(time.perf_counter() - began)
            assert response.json()["summary"]["days_with_speed"] == 365
        report("Median over HTTP, each patient's first read", 1000 * median(times), "ms", at_most=20)
        began = time.perf_counter()
        api.get("/patients").raise_for_status()
        report("The cohort list", 1000 * (time.perf_counter() - began), "ms")


def copy_results(path, *tables):
    """Every patient gets the first one's days, stored day by day, as a real year would leave them."""
    with closing(sqlite3.connect(path, timeout=30)) as database, database:
        for table in tables:
            columns = ", ".join(
                row[1] for row in database.execute(f"PRAGMA table_info({table})").fetchall()[1:]
            )
            database.execute(
                f"INSERT INTO {table} SELECT key, {columns} FROM {table} CROSS JOIN patients "
                "WHERE patient = 1 AND key > 1"
            )


def growth(folder, scale):
    """The cost of a batch, at ten times the day and ten times the history"""
    costs = {}
    for size in 1, 10:
        with Server(folder / str(size)) as server, server.http() as api:
            patient, end_ms = Patient(api, "p1").put(), MORNING_MS + size * HOUR_MS
            earlier = range(MORNING_MS - 3 * size * DAY_MS, MORNING_MS, DAY_MS // 4)
            for start_ms in [*earlier, *range(MORNING_MS, end_ms, 300_000)]:
                patient.post("batches", content=body(start_ms, 300)).raise_for_status()
            eventually(lambda patient=patient: not patient.get("status")["pending_windows"], 600)
            patient.get("daily-speed")
            for kind, from_ms in ("live", end_ms), ("late", MORNING_MS + 7):
                before_s = process_cpu_s(server.process.pid)
                for index in range(BATCHES):
                    patient.post("batches", content=body(from_ms + 5000 * index)).raise_for_status()
                time.sleep(2)
                patient.settled()
                costs[kind, size] = (process_cpu_s(server.process.pid) - before_s) / BATCHES
    for kind in "live", "late":
        report(f"CPU of a {kind} batch, one after another", 1000 * costs[kind, 1], "ms")
        report("At ten times the size, against that", costs[kind, 10] / costs[kind, 1], "x", at_most=1.25)


def reads(folder, scale):
    """`daily-speed`, `alerts` and `status` after one batch, with 360 days of history against 90"""
    last, costs = TODAY - 1 - LATER_DAYS, {}
    histories = {
        f"{shoes}-{days}": partial(_brief_days, range(last + 1 - days, last + 1), shoes)
        for shoes, days in product((False, True), (90, 360))
    }
    asyncio.run(_store_histories(folder, histories, Rules(min_wear_h=0.01)))
    kinds = {"that starts a day": (0, 8), "on the same day": (0, 9), "that is a week late": (-7, 15)}
    walks = {False: simulated(70), True: simulated(70, ALL_DEVICES)}
    with Server(folder, SHORT_DAYS) as server, server.http() as api:
        patients = {each: Patient(api, "{}-{}".format(*each)) for each in product(walks, (90, 360))}
        for day, kind in product(range(last + 1, last + 1 + round(LATER_DAYS * scale)), kinds):
            days_on, hour = kinds[kind]
            for (shoes, _), patient in patients.items():
                play(patient, walks[shoes], day_ms(day + days_on, hour))
            for patient in patients.values():
                patient.settled()
            for (shoes, days), patient in list(patients.items())[:: 1 if day % 2 else -1]:
                before_s = _own_cpu_s(server)
                for route in "daily-speed", "alerts", "status":
                    patient.get(route)
                costs.setdefault((shoes, kind, days), []).append(_own_cpu_s(server) - before_s)
    for shoes, kind in product(walks, kinds):
        short_s, long_s = (costs[shoes, kind, days] for days in (90, 360))
        name, ratio = (
            "In shoes" if shoes else "A phone",
            median(b / a for a, b in zip(short_s, long_s, strict=True)),
        )
        report(f"{name}, after a batch {kind}, CPU at 90 days", 1000 * median(short_s), "ms")
        report("At 360 days, against that", ratio, "x", at_most=None if "late" in kind else 1.2)


def correction(folder, scale):
    """A year of full days: the calibration's history, and reads after a new correction or zone"""
    days = range(TODAY - round(360 * scale), TODAY)
    histories = {
        "shoes": lambda: (full_day(day, shoes=True) for day in days),
        "brief": partial(_brief_days, days, True),
        "other": partial(_brief_days, days[-14:], False),
        "year": lambda: (full_day(day) for day in days),
    }
    asyncio.run(_store_histories(folder, histories, Rules()))
    with Server(folder) as server, server.http() as api, server.http() as others:
        for id, name in ("brief", "5 walks"), ("shoes", "56 walks"):
            took_s = median(_seconds(partial(Patient(api, id).get, "calibration")) for _ in range(5))
            report(f"`calibration`, with {name} a day in the shoes", took_s, "s", at_most=0.2)
        patient, other, starts_ms = (
            Patient(api, "year"),
            Patient(others, "other"),
            count(day_ms(days[-1]), 5000),
        )
        Patient(api, "sender").put()
        timed = {"start_ms": (at_ms := day_ms(days[-1]) + 3_000_000), "end_ms": at_ms + 120_000}
        walk = next(each for each in patient.get("walks")["walks"] if each["start_ms"] == at_ms)
        timed["distance_m"] = 120 * 1.1 * walk["speed_mps"]
        for name, change in {
            "A new correction": lambda: patient.post("reference-walks", json=timed).raise_for_status(),
            "A new zone": lambda: patient.put("Pacific/Honolulu"),
        }.items():
            with ThreadPoolExecutor(1) as pool:
                following, reads_s, batches_s = pool.submit(_follow, patient, change, days), [], []
                while not following.done():
                    reads_s.append(_seconds(partial(other.get, "daily-speed")))
                    send = partial(others.post, "/patients/sender/batches", content=body(next(starts_ms)))
                    batches_s.append(_seconds(lambda send=send: send().raise_for_status()))
                    time.sleep(0.1)
            slowest_s, latest_s, all_s = following.result()
            report(f"{name}: the patient's slowest request", slowest_s, "s", at_most=1)
            report("Another patient's slowest read", max(reads_s), "s", at_most=1)
            report("The slowest batch", max(batches_s), "s", at_most=1)
            report("Until the last 14 days, the usual pace and alerts are whole", latest_s, "s")
            report("Until a reader has the whole year", all_s, "s")


def mail(folder, scale):
    """2,000 live patients all slow down on a server that is 80% busy: from their results to the mails"""
    pace = Pace(*(round(ms * scale) for ms in Pace()))
    with listening(port := free_port()) as inbox:
        late_s, refreshing = asyncio.run(_mail_all(folder, round(2000 * scale), pace, port, inbox))
    report("The first mail", late_s[0] / 60, "min")
    report("The median", median(late_s) / 60, "min")
    report("The last", late_s[-1] / 60, "min", at_most=15 * scale)
    report("CPU for each patient's refresh and mail", 1000 * refreshing, "ms")


async def _mail_all(folder, patients, pace, port, inbox):
    """Each mail's lateness, and the CPU seconds for each. A loop that spins stands in for the batches."""
    rules, spun_s, late_s = Rules(min_wear_h=0.01), 0.0, []

    async def spin():
        nonlocal spun_s
        while True:
            began_s, until = time.thread_time(), time.perf_counter() + 0.004
            while time.perf_counter() < until:
                pass
            spun_s += time.thread_time() - began_s
            await asyncio.sleep(0.001)

    async with opened(path := folder / "gaitstream.sqlite") as store:
        store.clock.now_ms = day_ms(14, 23)
        first, refresher = await store.patients.put("p0", Profile("UTC")), Refresher(store, rules)
        await record(store, first, *(windows(day_ms(day), 70, 1.6 - 0.6 * (day > 7)) for day in range(1, 14)))
        await refresher.refresh(first.key)
        await record(store, first, *full_day(14))
        await store.patients.enrol({f"p{number}": Profile("UTC") for number in range(1, patients)}, ())
        copy_results(path, "tiles", "days", "summaries", "checkpoints")
        await store.tokens.create("clinician", None, email="ward@example.org")
        hours = [(key, day_ms(14, 21)) for key in range(1, patients + 1)]
        await store.database.write([mark_changed(hours, store.clock())])
        sender = Mail(store, MailServer.at(f"smtp://127.0.0.1:{port}"), SENDER, PUBLIC_URL)
        tune_process()
        began, began_s = time.monotonic(), time.process_time()
        sweeping = every(pace.look_every_ms / 1000, "sweep", partial(sweep, store, refresher, pace, None))
        async with running(spin(), sweeping, every(1, "mail", sender.deliver)):
            while len(late_s) < patients and time.monotonic() - began < 2 * pace.within_ms / 1000:
                await asyncio.sleep(0.005)
                store.clock.now_ms = day_ms(14, 23) + round(1000 * (passed_s := time.monotonic() - began))
                late_s += [passed_s] * (len(inbox) - len(late_s))
        assert (
            len({message["Subject"] for _, message in inbox if "Slowing" in message["Subject"]}) == patients
        )
        return late_s, (time.process_time() - began_s - spun_s) / patients


def _brief_days(days, shoes):
    """Five walks a day. The less a day costs, the more the history's share shows."""
    reads = {"phone": 1.0, "watch": 0.9} if shoes else None
    for day in days:
        lengths_s = enumerate((20, 25, 45, 70, 130), 8)
        yield [
            windows(day_ms(day, hour), each_s, 1.1 + day % 5 / 100, reads, shoes)
            for hour, each_s in lengths_s
        ]


async def _store_histories(folder, histories, rules):
    async with opened(folder / "gaitstream.sqlite") as store:
        store.clock.now_ms = now_ms()
        for id, days in histories.items():
            patient = await store.patients.put(id, Profile("UTC"))
            for spells in days():
                await record(store, patient, *spells, model=shipped_models().version)
            await Refresher(store, rules).refresh(patient.key)


def _follow(patient, change, days):
    """Make a change, and read until all is remade: the slowest request, and when each period was whole."""
    began, whole_s, requests_s = time.perf_counter(), [], [_seconds(change)]
    for period in {}, {"from": date_of(day_ms(days[0]))}:
        while True:
            asked = time.perf_counter()
            answer = patient.http.get(f"{patient.path}/daily-speed", params=period).raise_for_status()
            requests_s.append(time.perf_counter() - asked)
            if answer.json().get("up_to_date", True):
                break
        whole_s.append(time.perf_counter() - began)
    return max(requests_s), *whole_s


def _seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _own_cpu_s(server):
    """Of the server's own threads, to the nanosecond."""
    threads = Path(f"/proc/{server.process.pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9
