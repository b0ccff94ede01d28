"""The picture shows each walk at its time and speed, each device's wear, and each day's speed."""

from datetime import UTC, datetime

import numpy as np
import pytest

import gaitstream
from gaitstream.analysis.picture_rows import day_rows
from gaitstream.demo.gait import simulate
from tests.files.writing import START_MS, save, walk_table

DAY_MS = 86_400_000


def spell(start_ms, seconds, **gait):
    t_ms = start_ms + 40 * np.arange(25 * seconds)
    return {"time": t_ms, "phone_acc": simulate("phone", t_ms, **gait)["acc"]}


def marks(axes, label):
    return np.vstack([line.get_xydata() for line in axes.lines if line.get_label() == label])


@pytest.fixture(scope="module")
def result():
    spells = [
        spell(START_MS, 70),
        spell(START_MS + DAY_MS - 7_200_000, 20, speed_mps=0.7),
        spell(START_MS + DAY_MS, 3900, activity="rest"),
        spell(START_MS + 9 * DAY_MS + 3_600_000, 70, speed_mps=0.8),
    ]
    return gaitstream.analyze(spells, timezone="Europe/Rome")


def test_each_day_has_a_row_with_its_walks_beside_its_speed(result):
    hours, speeds = result.plot().axes
    labels = [label.get_text().split("\n")[-1] for label in hours.get_yticklabels()]
    assert labels == ["2026-06-01", "2026-06-02", "7 days", "2026-06-10"]
    counted, other = marks(hours, "Walk in the day's speed"), marks(hours, "Other walk")
    assert counted[:, 0].tolist() == [10 * 3600 + 35, 11 * 3600 + 35]
    assert np.floor([*counted[:, 1], *other[:, 1]]).tolist() == [-1, -4, -2]
    assert counted[0, 1] % 1 > counted[1, 1] % 1
    drawn = [each for line in speeds.lines for each in line.get_xdata()]
    days = result.days.select(["interval_low_mps", "interval_high_mps", "speed_mps"]).drop_null()
    assert drawn == [each for day in days.to_pylist() for each in day.values()]
    assert "No speed: no walk of at least 1 min" in speeds.texts[1].get_text()


def test_a_strip_shows_the_share_of_time_that_was_not_worn(result):
    row = day_rows(result._findings)[1]
    shares = row.shares(row.timeline["devices"]["phone"], 3600.0 * np.arange(8, 13))
    assert shares["not_worn"].tolist() == pytest.approx([0, 0, 1, 5 / 60])
    assert shares["walking"].tolist() == pytest.approx([20 / 3600, 0, 0, 0])


@pytest.mark.parametrize("day", [(2026, 3, 29), (2025, 10, 26)], ids=["forward", "back"])
def test_a_walk_lies_at_its_local_time_on_the_day_that_the_clocks_change(day):
    noon_ms = int(datetime(*day, 12, tzinfo=UTC).timestamp() * 1000)
    hours, _ = gaitstream.analyze(spell(noon_ms, 20), timezone="Europe/Rome").plot().axes
    assert marks(hours, "Other walk")[0, 0] == (14 if day[1] == 3 else 13) * 3600 + 10
    assert len(marks(hours, "5 s window")) == 4


def test_a_name_stays_text(tmp_path):
    path = save(tmp_path / r"$\nope$ <b>.csv", walk_table(START_MS + 20 * np.arange(500)))
    gaitstream.analyze(path).plot().savefig(tmp_path / "walk.svg")
    assert r"$\nope$ &lt;b&gt;" in (tmp_path / "walk.svg").read_text()
