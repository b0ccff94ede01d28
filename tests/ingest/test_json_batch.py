"""The fast JSON decoder, against the standard library's."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitstream.ingest import json_numbers
from gaitstream.ingest.json_batch import decode_json
from gaitstream.samples.errors import BadInput

NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**25), 10**25)


@pytest.fixture(params=["the fastest parser installed", "the fallback"], autouse=True)
def parser(request, monkeypatch):
    if request.param == "the fallback":
        monkeypatch.setattr(json_numbers, "_parse", json_numbers._with_msgspec)


def body(t_ms, values):
    stream = f'"device": "phone", "sensor": "acc", "t_ms": {t_ms}, "values": {values}'
    return f'{{"streams": [{{{stream}}}]}}'.encode()


@given(st.lists(st.lists(NUMBERS, min_size=3, max_size=3), min_size=1), st.sampled_from([None, 0, "\t"]))
def test_numbers_in_any_spelling_and_layout_are_read_exactly(rows, indent):
    t_ms = [row[0] for row in rows]
    (stream,) = decode_json(body(json.dumps(t_ms, indent=indent), json.dumps(rows, indent=indent))).streams
    assert stream.values.tolist() == [[float(number) for number in row] for row in rows]
    assert stream.t_ms.tolist() == list(map(float, t_ms))


def test_a_long_array_is_read_whole():
    values = np.random.default_rng(0).normal(size=(20_000, 3))
    (stream,) = decode_json(body(values[:, 0].tolist(), values.tolist())).streams
    assert np.array_equal(stream.values, values)
    assert np.array_equal(stream.t_ms, values[:, 0])


@pytest.mark.parametrize(
    "values", ["[[1,2],[3,4,5,6]]", "[[1],[]]", "[[[1,2,3]]]", "[1,2,3]", "[[1e999,0,0]]", "3"]
)
def test_values_that_are_not_rows_of_one_length_are_refused(values):
    with pytest.raises(BadInput, match=r"streams\[0\].values"):
        decode_json(body([1, 2], values))


@pytest.mark.parametrize("t_ms", ["[[1],[2]]", "[1,[2]]", '["1","2"]', "[true,1]", "[{},1]", "[1,null]", "1"])
def test_times_that_are_not_a_flat_list_of_numbers_are_refused(t_ms):
    with pytest.raises(BadInput, match=r"streams\[0\].t_ms"):
        decode_json(body(t_ms, [[1, 2, 3]] * 2))
