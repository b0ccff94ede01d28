import numpy as np
import pytest

from gaitstream_models.signal.clips import cut_clips
from gaitstream_models.signal.motion import body_motion
from gaitstream_models.signal.rhythm import Rhythm, with_whole_strides
from gaitstream_models.windows import Signal, Window


@pytest.mark.parametrize(("size_mps2", "stride_time_s"), [(0.5, 2.0), (2.5, 1.0)])
def test_a_trunk_that_rises_once_a_second_is_crawling_if_gentle_and_limping_if_hard(size_mps2, stride_time_s):
    t_s = np.arange(-150, 250) / 50
    acc = np.outer(9.81 + size_mps2 * np.sin(2 * np.pi * t_s), [0, 0, 1]).astype(np.float32)
    clips = cut_clips([Window(0, {("trunk", "acc"): Signal(1000 * t_s, acc)})], "trunk", ()).clips
    once_a_second = Rhythm(np.ones(1, np.float32), np.ones(1, np.float32), np.zeros((1, 4), np.float32))
    found = with_whole_strides(once_a_second, body_motion(clips.acc, clips.valid))
    assert found.stride_time_s == pytest.approx([stride_time_s])
