"""gzip, zips in zips, workbooks and Parquet, and the limits on each."""

import gzip
import zipfile
from datetime import datetime, timedelta

import pyarrow as pa
import pytest

from gaitstream.samples.errors import BadInput
from tests.files.layouts import IN_G, WRIST
from tests.files.loggers import cwa, gt3x, gt3x_records
from tests.files.writing import (
    ACC,
    T_MS,
    T_S,
    assert_is_the_walk,
    parquet_of,
    read,
    save,
    save_zip,
    table,
    workbook_of,
)

CSV = table("time,x,y,z", T_MS, ACC).encode()
AXES = dict(zip("xyz", ACC.T, strict=True))
LOCAL = [datetime.fromisoformat("2026-06-01T10:00") + timedelta(seconds=t) for t in T_S]
FILES = {
    "walk.csv.gz": gzip.compress(CSV),
    "two members.gz": gzip.compress(CSV[:1000]) + gzip.compress(CSV[1000:]),
    "walk.cwa.gz": gzip.compress(cwa(IN_G)),
    "walk.xlsx": workbook_of({"Sheet1": [["time", *"xyz"], *zip(T_MS.tolist(), *ACC.T, strict=True)]}),
    "dates.xlsx": workbook_of(
        {"Notes": [["p1"]], "Walk": [["time", *"xyz"], *zip(LOCAL, *ACC.T, strict=True)]}
    ),
    "walk.parquet": parquet_of({"time": T_MS, **AXES}),
    "pandas.parquet": parquet_of(
        {
            **AXES,
            "tags": [[1]] * 300,
            "__index_level_0__": pa.array(T_MS * 10**6, pa.timestamp("ns", "Europe/Rome")),
        }
    ),
    "walk.gt3x": gt3x(b"".join(gt3x_records(IN_G))),
}


@pytest.mark.parametrize("form", ["named", "in a folder", "in a zip"])
@pytest.mark.parametrize("name", FILES)
def test_a_container_gives_the_walk_and_is_held_to_the_limit(tmp_path, name, form):
    if form == "in a zip":
        path = save_zip(tmp_path / "all.zip", {name: FILES[name]})
    else:
        path = save(tmp_path / name, FILES[name])
        path = path if form == "named" else tmp_path
    assert_is_the_walk(read(path, **WRIST)[0], "watch", atol=0.03)
    with pytest.raises(BadInput, match="--max-unpacked-gb"):
        read(path, **WRIST, max_unpacked_gb=1e-6)


@pytest.mark.parametrize("name", ["walk.csv.gz", "walk.xlsx", "walk.parquet"])
def test_a_container_cut_short_says_so(tmp_path, name):
    with pytest.raises(BadInput, match="damaged or cut short"):
        read(save(tmp_path / name, FILES[name][:-300]), **WRIST)


def test_a_gzip_that_hides_its_size_is_stopped_on_the_way(tmp_path):
    content = gzip.compress(CSV + CSV[11:] * 200, 1) + gzip.compress(b"")
    with pytest.raises(BadInput, match="--max-unpacked-gb"):
        read(save(tmp_path / "walk.gz", content), **WRIST, max_unpacked_gb=1e-3)


def test_a_sheet_with_one_far_cell_is_refused_before_it_fills_the_memory(tmp_path):
    with zipfile.ZipFile(save(tmp_path / "near.xlsx", FILES["walk.xlsx"])) as near:
        parts = {name: near.read(name).replace(b'r="D301"', b'r="XFD1000000"') for name in near.namelist()}
    with pytest.raises(BadInput, match="more cells than the limit"):
        read(save_zip(tmp_path / "far.xlsx", parts), **WRIST)


def test_containers_cannot_nest_for_ever(tmp_path):
    content = CSV
    for _ in range(4):
        content = gzip.compress(content)
    with pytest.raises(BadInput, match="3 containers deep"):
        read(save(tmp_path / "walk.gz", content), **WRIST)
