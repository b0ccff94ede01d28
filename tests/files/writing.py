"""Files in the shapes that apps and people write, and what the reader makes of them."""

import io
import zipfile

import numpy as np
import pyarrow as pa
from openpyxl import Workbook
from pyarrow import parquet

from gaitstream.demo.gait import simulate
from gaitstream.files.options import Options
from gaitstream.files.recording import open_recording
from gaitstream.samples.streams import check_streams, merge_streams

G = 9.80665
START_MS = 1_780_300_800_000  # 2026-06-01 08:00 UTC, 10:00 in Rome
T_S = np.arange(300) / 50
T_MS = START_MS + 20 * np.arange(300)
ACC = np.column_stack([2 * np.sin(11 * T_S), 9.8 + 3 * np.cos(12 * T_S), np.sin(5 * T_S)]).round(2)


def table(header, *columns, separator=","):
    """Each of `columns` is a list of cells, or an array with a row for each line."""
    parts = [np.asarray(column).reshape(len(column), -1).tolist() for column in columns]
    rows = [separator.join(str(cell) for part in row for cell in part) for row in zip(*parts, strict=True)]
    return "\n".join([header, *rows, ""])


def walk_table(t_ms, device="phone", times=None, per_unit=1.0):
    """A simulated walk at 1.1 m/s, with `times` written in place of `t_ms`."""
    header = ",".join(["time", *(f"{device}_acc_{axis}" for axis in "xyz")])
    acc = simulate(device, t_ms)["acc"].astype(float).round(2)
    return table(header, t_ms if times is None else times, acc / per_unit)


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def save_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def workbook_of(sheets):
    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet_of(columns):
    parquet.write_table(pa.table(columns), content := io.BytesIO())
    return content.getvalue()


def read(*paths, **options):
    """Each device and sensor's times and values, and the recording."""
    with open_recording(paths, Options(**options)) as recording:
        streams = [stream for batch in recording.batches() for stream in check_streams(batch, 2 * 10**12)]
    return {stream.channel[:2]: stream.signal() for stream in merge_streams(streams)}, recording


def assert_is_the_walk(signals, device="phone", t_ms=T_MS, atol=0.001):
    np.testing.assert_allclose(signals[device, "acc"].t_ms, t_ms, rtol=0, atol=0.25)
    np.testing.assert_allclose(signals[device, "acc"].values, ACC, atol=atol)
