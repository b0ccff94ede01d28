import msgspec
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gaitstream.samples.streams import RawStream, check_streams, merge_streams
from gaitstream.store.codecs.blocks import pack_blocks, unpack_block
from tests.samples import MORNING_MS

HALF_STEPS = {"acc": 0.005, "gyro": 0.001, "orientation": 0.05, "pressure": 1e-30}


@given(st.data(), st.sampled_from(list(HALF_STEPS)))
def test_samples_come_back_from_the_log_as_the_ring_buffers_hold_them_and_close_to_what_was_sent(
    data, sensor
):
    ticks = sorted(data.draw(st.sets(st.integers(0, 4 * 200_000), min_size=1, max_size=40)))
    t_ms = MORNING_MS + np.array(ticks) / 4
    values = data.draw(arrays(float, (len(ticks), 3), elements=st.floats(-1e6, 1e6)))
    (stream,) = check_streams([RawStream("s", "phone", sensor, t_ms, values)], MORNING_MS)
    (back,) = merge_streams(each for block in pack_blocks([stream]) for each in unpack_block(block.data))
    assert np.array_equal(back.signal().t_ms, t_ms)
    assert np.array_equal(back.signal().values, stream.signal().values)
    relative = 2**-11 if sensor == "pressure" else 2**-22
    assert np.allclose(back.signal().values, values, rtol=relative, atol=HALF_STEPS[sensor] * 1.001)


def test_a_block_of_format_1_is_read_as_from_a_source_with_no_name():
    t_ms, values = MORNING_MS + 20.0 * np.arange(3), np.arange(9.0).reshape(3, 3)
    streams = check_streams([RawStream("s", "phone", "acc", t_ms, values)], MORNING_MS, "a source")
    _, *fields, source = msgspec.msgpack.decode(pack_blocks(streams)[0].data)
    (old,) = unpack_block(msgspec.msgpack.encode([1, *fields]))
    assert (source, old.source, old.stated) == ("a source", "", None)
    assert (old.signal().t_ms.tolist(), old.signal().values.tolist()) == (t_ms.tolist(), values.tolist())
