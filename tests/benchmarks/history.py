"""Costs that must not grow with what is stored."""

import sqlite3
import time
from contextlib import closing
from statistics import median

from gaitstream.clock import DAY_MS, HOUR_MS
from tests.benchmarks.crowd import body
from tests.benchmarks.figures import report
from tests.benchmarks.usage import process_cpu_s
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, simulated
from tests.server import Server, eventually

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
