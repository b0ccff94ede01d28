"""Long files, read and analysed by the real command."""

import os
import subprocess
import time
from contextlib import suppress

import numpy as np
import pyarrow as pa
from pyarrow import csv

from gaitstream.clock import now_ms
from gaitstream.demo.gait import simulate
from gaitstream.files.options import Options
from gaitstream.files.recording import open_recording
from gaitstream.samples.streams import check_streams
from tests.benchmarks.figures import cpu_s, report
from tests.benchmarks.usage import memory_mb
from tests.files.loggers import CWA_HEADER, cwa_blocks
from tests.files.writing import START_MS, G
from tests.server import COMMAND

HOUR = 360_000  # samples at 100 Hz
FLAGS = ["--device", "watch", "--timezone", "Europe/Rome", "--json"]


def an_hour():
    """In g: 5 minutes of walking, 15 of other movement, and 40 of rest."""
    acc = np.random.default_rng(0).normal([0, 0, G], 0.06, (HOUR, 3))
    acc[:30_000] = simulate("watch", START_MS + 10.0 * np.arange(30_000))["acc"]
    drift = np.random.default_rng(1).normal(0, 1, (3, 3000))
    acc[30_000:120_000] += np.transpose(
        [np.interp(np.arange(90_000) / 30, np.arange(3000), each) for each in drift]
    )
    return acc / G


def reading_s(path):
    began = time.process_time()
    with open_recording([path], Options(("watch",), "Europe/Rome")) as recording:
        for batch in recording.batches():
            check_streams(batch, now_ms())
    return time.process_time() - began


def analysing(path):
    """The command's CPU seconds and peak megabytes."""
    process = subprocess.Popen([*COMMAND, "analyze", path, *FLAGS], stdout=subprocess.DEVNULL)
    peak_mb = 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(StopIteration):  # it has just ended
            peak_mb = memory_mb(process.pid, "VmHWM")
        time.sleep(0.05)
    _, process.returncode, usage = ended
    assert not process.returncode
    return usage.ru_utime + usage.ru_stime, peak_mb


def files(folder, share):
    """A day of a 100 Hz watch as CSV, and a week as .cwa, beside pyarrow's reading on one thread."""
    acc_g, hours, logged_hours = an_hour(), round(24 * share), round(7 * 24 * share)
    columns = dict(zip("xyz", (G * acc_g).round(4).T, strict=True))
    with (table := folder / "day.csv").open("wb") as file:
        for hour in range(hours):
            t_ms = START_MS + 10 * np.arange(hour * HOUR, (hour + 1) * HOUR)
            csv.write_csv(
                pa.table({"time": t_ms, **columns}), file, csv.WriteOptions(include_header=not hour)
            )
    with (logged := folder / "week.cwa").open("wb") as file:
        file.write(CWA_HEADER)
        for hour in range(logged_hours):
            file.writelines(cwa_blocks(acc_g, packed=True, rate_hz=100, first=hour * HOUR // 120))
    (table_s, table_mb), (logged_s, logged_mb) = analysing(table), analysing(logged)
    arrow_s = cpu_s(lambda: csv.read_csv(table, csv.ReadOptions(use_threads=False)), 3)
    read_s = reading_s(table)
    report(f"pyarrow, {table.stat().st_size / 1e6:.0f} MB of CSV", arrow_s, "s")
    report("CSV to checked samples, against pyarrow", read_s / arrow_s, "x", at_most=3)
    report("CSV to days, the whole command, against pyarrow", table_s / arrow_s, "x", at_most=3)
    report("CSV to days, peak memory", table_mb, "MB")
    per_sample = hours / logged_hours
    report(
        ".cwa to checked samples, per sample, against CSV",
        per_sample * reading_s(logged) / read_s,
        "x",
        at_most=1,
    )
    report(".cwa to days, per sample, against CSV", per_sample * logged_s / table_s, "x", at_most=1)
    report(".cwa to days, peak memory", logged_mb, "MB", at_most=500)
