"""The analysis table of a large study."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from statistics import median

from gaitstream.clock import DAY_MS
from tests.benchmarks.crowd import body
from tests.benchmarks.figures import report
from tests.benchmarks.history import copy_results
from tests.patient import Patient
from tests.replay import SHORT_DAYS, date_of, play, walk
from tests.samples import MORNING_MS
from tests.server import Server


def visits(folder, scale):
    """`visits.csv` for 1,000 patients with 4 visits of a week each"""
    with Server(folder, SHORT_DAYS) as server, server.http() as api, server.http() as analyst:
        first = Patient(api, "p0").put()
        for week in 0, 4, 8, 12:
            days = [MORNING_MS - (100 - 7 * week - day) * DAY_MS for day in range(7)]
            dates = {"from": date_of(days[0]), "to": date_of(days[-1])}
            play(first, walk(), *days).settled()
            api.put(f"{first.path}/visits/week-{week}", json=dates).raise_for_status()
        with closing(sqlite3.connect(folder / "gaitstream.sqlite", timeout=30)) as database, database:
            database.executemany(
                "INSERT INTO patients (id, timezone, notes, simulated) VALUES (?, 'UTC', '', 1)",
                [(f"p{number}",) for number in range(1, 1000)],
            )
        copy_results(folder / "gaitstream.sqlite", "days", "summaries", "visits")
        sender, starts = Patient(api, "sender").put(), count(MORNING_MS, 5000)

        def batch_ms():
            content, began = body(next(starts)), time.perf_counter()
            sender.post("batches", content=content).raise_for_status()
            return 1000 * (time.perf_counter() - began)

        def export():
            began = time.perf_counter()
            assert analyst.get("/exports/visits.csv").text.count(",over,7,") == 4000
            return time.perf_counter() - began

        report("A batch's acknowledgement before it, median", median(batch_ms() for _ in range(50)), "ms")
        with ThreadPoolExecutor(1) as pool:
            exporting, waits = pool.submit(export), []
            while not exporting.done():
                waits.append(batch_ms())
        report("The export, with batches arriving", exporting.result(), "s", at_most=5)
        report("A batch's acknowledgement during it, median", median(waits), "ms")
        report("The slowest", max(waits), "ms", at_most=250)
