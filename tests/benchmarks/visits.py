"""The analysis tables of a large study."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from statistics import median

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.outcomes.visits.outcomes import OUTCOMES
from tests.benchmarks.crowd import body
from tests.benchmarks.figures import report
from tests.benchmarks.history import copy_results
from tests.benchmarks.usage import process_cpu_s
from tests.patient import Patient
from tests.replay import SHORT_DAYS, date_of, play, walk
from tests.samples import MORNING_MS
from tests.server import Server


def visits(folder, scale):
    """`visits.csv` and `outcomes.csv` for 1,000 patients with 4 visits of a week each"""
    with Server(folder, SHORT_DAYS) as server, server.http() as api, server.http() as analyst:
        first = Patient(api, "p0").put()
        for week in 0, 4, 8, 12:
            days = [MORNING_MS - (100 - 7 * week - day) * DAY_MS for day in range(7)]
            dates = {"from": date_of(days[0]), "to": date_of(days[-1])}
            for day, start_ms in enumerate(days):  # a walk in each band, so that every outcome has a value
                for hour, seconds in enumerate((75, 45, 20)):
                    play(first, walk(1.2 - 0.01 * week - 0.02 * day, seconds), start_ms + hour * HOUR_MS)
            first.settled()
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

        def export(name, rows):
            began = time.perf_counter()
            assert analyst.get(f"/exports/{name}").text.count(",over,7,") == rows
            return time.perf_counter() - began

        report("A batch's acknowledgement before it, median", median(batch_ms() for _ in range(50)), "ms")
        for name, rows in {"visits.csv": 4000, "outcomes.csv": 4000 * len(OUTCOMES)}.items():
            before_s = process_cpu_s(server.process.pid)
            report(f"{name}, alone", export(name, rows), "s")
            report("The service's CPU time for it", process_cpu_s(server.process.pid) - before_s, "s")
            with ThreadPoolExecutor(1) as pool:
                exporting, waits = pool.submit(export, name, rows), []
                while not exporting.done():
                    waits.append(batch_ms())
            report(f"{name}, with batches arriving", exporting.result(), "s", at_most=5)
            report("A batch's acknowledgement during it, median", median(waits), "ms")
            report("The slowest", max(waits), "ms", at_most=250)
