import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from gaitstream.series import BodySize
from gaitstream.store.codecs.tiles import UNRECORDED, Tile, pack_records, unpack_tiles
from gaitstream_models.estimates import blank_estimates


@pytest.mark.parametrize("version", [1, 2])
def test_a_tile_of_an_earlier_format_takes_a_new_record_and_keeps_its_own(version):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript((Path(__file__).parents[1] / "formats" / f"{version}.sql").read_text())
        start_ms, present, data = database.execute(
            "SELECT start_ms, present, data FROM tiles ORDER BY start_ms"
        ).fetchone()
    old, new = unpack_tiles([(start_ms, present, data)]), blank_estimates(1)
    new["device_speed_mps"][0, -1] = 0.5
    tile = Tile(present, 0, data).updated([(59, pack_records(7, [BodySize(1700, 0)], new)[0])])
    both = unpack_tiles([(start_ms, tile.present, tile.data)])
    assert np.isfinite(old.estimates["speed_mps"]).sum() >= 12
    assert both.estimates.tobytes() == old.estimates.tobytes() + new.tobytes()
    assert both.model.tolist() == [*old.model, 7]
    assert both.body_size.tolist() == [UNRECORDED] * len(old) + [(1700, 0)]
