"""`gaitstream.analyze`, as a researcher calls it."""

import asyncio
import inspect
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from typer.main import get_command
from typer.testing import CliRunner

import gaitstream
from gaitstream.analysis.own_loop import run_in_own_loop
from gaitstream.commands.analyze.command import app
from gaitstream.demo.gait import simulate
from gaitstream.reports.exports.dictionary import COLUMNS
from tests import needs
from tests.files.loggers import cwa
from tests.files.writing import START_MS, G, save, table

T_MS = START_MS + 20 * np.arange(70 * 50)
ACC = simulate("watch", T_MS)["acc"].astype(float).round(2)
AXES = dict(zip("xyz", ACC.T, strict=True))
COLUMNS_IN = {"time": T_MS, **AXES}
ROME = ZoneInfo("Europe/Rome")
START = datetime(2026, 6, 1, 10, tzinfo=ROME)
WATCH = {"device": "watch", "timezone": "Europe/Rome", "height_m": 1.6}
COUNTED = {"rate_hz": 50, "start": START}
MOMENTS = pd.to_datetime(T_MS, unit="ms", utc=True).tz_convert("Europe/Rome")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return save(tmp_path_factory.mktemp("walk") / "p1.csv", table("time,x,y,z", T_MS, ACC))


@pytest.fixture(scope="module")
def result(path):
    return gaitstream.analyze(path, **WATCH)


def figures(result):
    days, walks = (each.drop_columns("patient_id").to_pylist() for each in (result.days, result.walks))
    return days, walks, result.windows.to_pylist()


def test_a_path_gives_the_commands_figures_in_the_exports_columns(path, result):
    flags = ["--device", "watch", "--timezone", "Europe/Rome", "--height-m", "1.6", "--json"]
    printed = CliRunner().invoke(app, [str(path), *flags])
    for name, rows in json.loads(printed.stdout).items():
        assert getattr(result, name).column_names == [column.name for column in COLUMNS[f"{name}.csv"]]
        ((ours,), (theirs,)) = getattr(result, name).to_pylist(), rows
        assert [ours["interval_low_mps"], ours["interval_high_mps"]] == theirs["interval_mps"]
        assert (ours["patient_id"], ours["speed_mps"], ours["steps"]) == (
            "p1",
            theirs["speed_mps"],
            theirs["steps"],
        )
    assert [f"Note: {note}" for note in result.notes] == printed.stderr.splitlines()
    assert result.days["date"].to_pylist() == [date(2026, 6, 1)]
    assert result.walks.select(["start", "counted"]).to_pylist() == [{"start": START, "counted": True}]
    assert result.windows["start_ms"].to_pylist() == T_MS[::250].tolist()
    assert set(result.windows["watch_activity"].to_pylist()) == {"walking"}


FORMS = {
    "pandas": (pd.DataFrame(COLUMNS_IN), WATCH),
    "pandas, an index with a zone": (pd.DataFrame(AXES, MOMENTS), WATCH | {"timezone": None}),
    "pandas, a local index": (pd.DataFrame(AXES, MOMENTS.tz_localize(None).rename("timestamp")), WATCH),
    "pandas, elapsed": (pd.DataFrame(AXES, MOMENTS - MOMENTS[0]), WATCH | {"start": "2026-06-01 10:00"}),
    "pandas, other columns": (
        pd.DataFrame(
            COLUMNS_IN | {"mixed": [1, "a"] * 1750, 7: object(), "kind": pd.Categorical(["a"] * 3500)}
        ),
        WATCH,
    ),
    "Polars": (pl.DataFrame(COLUMNS_IN | {"note": ["a,\nb"] * 3500}), WATCH),
    "Arrow": (pa.table(COLUMNS_IN), WATCH | {"timezone": ROME}),
    "columns by name": (COLUMNS_IN, WATCH),
    "named arrays": ({"watch_acc": ACC.astype(np.float32)}, WATCH | COUNTED | {"device": None}),
    "named arrays with times": ({"time": T_MS, "wrist_acc": (ACC / G).tolist()}, WATCH | {"device": None}),
    "one array": (ACC, WATCH | COUNTED),
    "a list of tables": ([pa.table(COLUMNS_IN)[:1000], pd.DataFrame(COLUMNS_IN)[1000:]], WATCH),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_gives_the_figures_of_the_file(result, form):
    data, keywords = FORMS[form]
    assert figures(gaitstream.analyze(data, **keywords)) == figures(result)


def test_a_shoes_arrays_give_the_figures_of_its_file(tmp_path):
    shoe = {name: values.astype(float).round(3) for name, values in simulate("left_shoe", T_MS).items()}
    names = [f"left_shoe_{s}_{part}" for s in shoe for part in ("123" if s == "pressure" else "xyz")]
    path = save(tmp_path / "walk.csv", table(",".join(names), *shoe.values()))
    found = gaitstream.analyze({f"left_shoe_{name}": values for name, values in shoe.items()}, rate_hz=50)
    assert figures(found) == figures(gaitstream.analyze(str(path), rate_hz=50))
    (walk,) = found.walks.to_pylist()
    assert (walk["date"], walk["start"], walk["start_ms"]) == (None, None, 0)
    assert walk["speed_mps"] == pytest.approx(1.1, abs=0.05)
    assert found.windows.select(["start", "start_ms"]).to_pylist()[1] == {"start": None, "start_ms": 5000}


def test_missing_rows_keep_their_place_in_time():
    frame = pd.DataFrame(AXES, dtype="Float64")
    frame.iloc[1500:2000] = None
    frame.iloc[1500] = np.inf
    found = gaitstream.analyze(frame, device="watch", rate_hz=50)
    assert found.walks["start_ms"].to_pylist() == [0, 40_000]
    assert "the table: watch samples with a blank axis or time that were left out: 500." in found.notes


@pytest.mark.parametrize(
    ("data", "keywords", "cause"),
    [
        ({"watch_acc": ACC}, {}, "--rate-hz"),
        ({"watch_acc": ACC.T}, {}, r"shape is \(3, 3500\)"),
        ({"ankle_acc": ACC}, {}, "<device>_<sensor>"),
        ({"watch_acc": ACC, "phone_acc": ACC[::2]}, {}, "differ in length"),
        ({"watch_acc": [[1, 2, 3], [1]]}, {}, "rows differ"),
        (pd.DataFrame(COLUMNS_IN)[:0], {}, "no samples"),
        (pd.DataFrame(COLUMNS_IN), {}, "--device"),
        (pl.DataFrame(COLUMNS_IN).lazy(), {}, "A LazyFrame cannot"),
        ([], {}, "empty"),
        (ACC, {"height_m": 170}, "Give metres"),
        (ACC, {"rate_hz": "50"}, "not a number"),
        (ACC, {"acc_unit": "G"}, "Give one of m/s2, g, mg"),
        (COLUMNS_IN, WATCH | {"models": "no such folder"}, "no such folder"),
    ],
)
def test_bad_input_raises_an_error_that_names_the_cause(data, keywords, cause):
    with pytest.raises(gaitstream.InputError, match=cause):
        gaitstream.analyze(data, **keywords)


def test_an_error_has_the_commands_message_and_can_leave_a_process(path):
    with pytest.raises(gaitstream.InputError) as caught:
        gaitstream.analyze(path)
    assert (
        CliRunner().invoke(app, [str(path)]).stderr == f"Error: {pickle.loads(pickle.dumps(caught.value))}\n"
    )


def test_the_keywords_are_the_commands_flags():
    flags = {
        flag[2:].replace("-", "_") for each in get_command(app).params for flag in each.opts if "--" in flag
    }
    keywords = set(inspect.signature(gaitstream.analyze).parameters) - {"data"}
    assert flags ^ keywords == {"json", "plot", "each", "out", "jobs", "patients", "visit_days"}


def test_it_works_inside_a_running_event_loop(path, result):
    async def in_a_notebook():
        return gaitstream.analyze(path, **WATCH)

    assert figures(asyncio.run(in_a_notebook())) == figures(result)


def test_an_interrupt_stops_the_work_and_lets_it_clean_up(request):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))
    steps = []

    async def work():
        try:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            await asyncio.sleep(30)
            steps.append("went on")
        finally:
            await asyncio.sleep(0)
            steps.append("cleaned up")

    with pytest.raises(KeyboardInterrupt):
        run_in_own_loop(work())
    assert steps == ["cleaned up"]


def test_a_notebook_shows_a_short_table_in_which_text_stays_text():
    found = gaitstream.analyze(COLUMNS_IN | {"<script>": T_MS * 0}, **WATCH)
    (day,) = found.days.to_pylist()
    speed = "{speed_mps:.2f} ({interval_low_mps:.2f}-{interval_high_mps:.2f})".format(**day)
    assert f"<td>2026-06-01</td><td>{speed}</td>" in found._repr_html_()
    assert "&lt;script&gt;" in found._repr_html_()
    assert "<script>" not in found._repr_html_()
    assert f"2026-06-01  {speed}" in repr(found)
    assert found.plot()._repr_png_().startswith(b"\x89PNG")


def test_the_readmes_example_runs_with_no_pandas_and_leaves_the_process_as_it_was(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (needs.ROOT / "README.md").read_text(), re.DOTALL)
    assert len(list(filter(None, example.splitlines()))) == 3
    save(tmp_path / "week.cwa", cwa(simulate("trunk", T_MS)["acc"] / G))
    code = f"""
import asyncio, os, signal, sys
class Absent:
    def find_spec(name, *_):
        if name.partition(".")[0] in ("pandas", "polars", "torch"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent)
asyncio.set_event_loop(asyncio.new_event_loop())
state = lambda: (dict(os.environ), *map(signal.getsignal, signal.valid_signals()), asyncio.get_event_loop())
before = state()
import gaitstream
assert dir(gaitstream) == ["Analysis", "InputError", "analyze"]
assert not {{"numpy", "pyarrow", "onnxruntime", "matplotlib"}} & set(sys.modules)
import matplotlib
matplotlib.use("svg")
{example}
result.plot(), result.days, result.windows, gaitstream.analyze({{"phone_acc": [[0, 0, 9.8]]}}, rate_hz=50)
assert isinstance(result, gaitstream.Analysis)
assert state() == before
assert matplotlib.get_backend() == "svg" and "matplotlib.pyplot" not in sys.modules
"""
    (scratch := tmp_path / "scratch").mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ORT_")}
    ran = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=environment | {"TMPDIR": str(scratch)},
        capture_output=True,
        text=True,
    )
    assert (ran.returncode, ran.stderr, list(scratch.iterdir())) == (0, "", [])
    assert re.match(r"Date .*\n2026-06-01  \d\.\d\d \(", ran.stdout)
