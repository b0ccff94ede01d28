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


@pytest.mark.parametrize(
    "values",
    ["[[1,2,3]4,[5,6,7]]", "[[1,2,3],[4,5,06]]", "[[1,2,3],[4,5,6]]]", "[[1,2,3],[4,5,6 7]]", "[[1,2,3]"],
)
def test_broken_json_among_the_numbers_is_refused(values):
    with pytest.raises(BadInput, match="body"):
        decode_json(body([1, 2], values))


@pytest.mark.parametrize("source", ['"values":[0]', "t_ms", "a]}", "é"])
@pytest.mark.parametrize("ascii_only", [True, False])
def test_each_stream_gets_its_own_arrays_whatever_the_order_and_the_text_around_them(source, ascii_only):
    times = [[1, 2], [1, 2], None, [1, 2], [0], [1]]
    streams = [
        {"values": [[n, 0, 0]] * len(t_ms or [0]), "t_ms": t_ms, "device": "phone", "sensor": "acc"}
        | ({} if t_ms else {"start_ms": 7, "rate_hz": 50})
        for n, t_ms in enumerate(times)
    ]
    streams[1] = dict(reversed(streams[1].items()))
    document = {"source": source, "streams": streams, "clock_offset_ms": 10}
    decoded = decode_json(json.dumps(document, ensure_ascii=ascii_only).encode())
    assert decoded.source == source
    assert [each.values[0, 0] for each in decoded.streams] == [0, 1, 2, 3, 4, 5]
    assert [each.t_ms.tolist() for each in decoded.streams] == [
        [11, 12],
        [11, 12],
        [17],
        [11, 12],
        [10],
        [11],
    ]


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
