"""`outcomes.csv`, from samples to the table."""

import csv
import io
import zipfile
from statistics import median

import pytest

from gaitstream.clock import HOUR_MS
from tests.api.test_visits import visit
from tests.replay import live, morning, play, sitting, walk


def table(patient, name, **period):
    answer = patient.http.get(f"{patient.path}/exports/{name}", params=period).raise_for_status()
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))


def test_a_patient_who_manages_only_44_s_walks_keeps_a_change(own):
    own.put(site="=Rome")
    live(own, [walk(mps) for mps in (1.05, 1.1, 1.15)] + [walk(mps, 44) for mps in (0.82, 0.87, 0.92)])
    visit(own, "baseline", 5, 3)
    assert visit(own, "+later", 2, -2)["change_mps"] is None
    later = {row["outcome"]: row for row in table(own, "outcomes.csv") if row["visit"] == "'+later"}
    band = later["over_30_s_speed_mps"]
    assert (band["site"], band["unit"], band["days"], band["comparable"]) == ("'=Rome", "m/s", "3", "true")
    assert float(band["change_low"]) < 0.87 - 1.1 < float(band["change_high"]) < 0
    assert (later["speed_mps"]["value"], later["speed_mps"]["reason"][:9]) == ("", "worn, but")
    assert [later[name]["unit"] for name in ("over_30_s_walks", "steps")] == ["walks", "steps"]

    days = table(own, "days.csv")[-3:]
    for name, row in later.items():
        values = [float(day[name]) for day in days if day[name]]
        assert row["value"] == (str(float(median(values))) if values else "")
    short_mps = float(later["short_walks_speed_mps"]["value"])
    assert short_mps == pytest.approx(0.87, abs=0.1)
    row = next(each for each in own.http.get("/patients").json()["patients"] if each["id"] == own.id)
    assert (row["short_walks_speed_mps"], row["visits_under_way"][0]["worn_days_without_speed"]) == (
        short_mps,
        3,
    )
    assert {row["visit"] for row in table(own, "outcomes.csv", to=days[0]["date"])} == {"baseline", "'+later"}
    assert {row["visit"] for row in table(own, "outcomes.csv", **{"from": days[0]["date"]})} == {"'+later"}


def test_on_each_back_end_the_table_tells_a_day_that_was_not_worn_and_is_in_the_archive(patient):
    play(live(patient, [walk(0.9, 44)]), sitting(), morning(0) + HOUR_MS).settled()
    visit(patient, "baseline", 2, 0)
    assert table(patient, "days.csv")[-1]["short_walks"] == "1"
    assert {row["reason"] for row in table(patient, "outcomes.csv")} == {
        "too few worn days: 0 of the 3 needed"
    }
    archive = zipfile.ZipFile(io.BytesIO(patient.http.get(f"{patient.path}/export").content))
    assert archive.read("outcomes.csv") == patient.http.get(f"{patient.path}/exports/outcomes.csv").content
