"""Sample times, from packets and their arrivals alone. Each sample carries its own number."""

import numpy as np
import pytest

from gaitstream_bridge import Profile, Sample
from gaitstream_bridge.feed import Feed
from gaitstream_bridge.profiles.movella_dot import MovellaDot
from gaitstream_bridge.profiles.witmotion import WitMotion
from tests.bridge.shoes import dot_packet, witmotion_frame

DAY_MS = 86_400_000


class Plain(Profile):
    def __init__(self, wrap_ms):
        self.clock_wrap_ms = wrap_ms

    def decode(self, packet):
        rows = np.frombuffer(packet).reshape(-1, 2).tolist()
        wrap_ms = self.clock_wrap_ms
        return [Sample(clock_ms % wrap_ms if wrap_ms else None, (number, 0, 0)) for clock_ms, number in rows]


def run(true_ms, clock_ms, arrivals_ms, wrap_ms, *, kept=None, per_packet=1, copies=1):
    """Return the numbers of the samples that came out, their errors in ms, and the feed."""
    feed, profile, streams, taken_ms = Feed("left_shoe"), Plain(wrap_ms), [], 0
    rows = np.column_stack([clock_ms, np.arange(len(true_ms))])
    arrivals_ms = np.maximum.accumulate(arrivals_ms[per_packet - 1 :: per_packet])
    for index, arrival_ms in enumerate(arrivals_ms.tolist()):
        while arrival_ms > taken_ms + 2000:
            taken_ms += 2000
            streams += feed.take(taken_ms, 0)
        if kept is None or kept[index]:
            for _ in range(copies):
                feed.add(profile, rows[index * per_packet : (index + 1) * per_packet].tobytes(), arrival_ms)
    feed.interrupt()
    streams += feed.take(arrivals_ms[-1], 0)
    t_ms = np.concatenate([stream.t_ms for stream in streams])
    numbers = np.concatenate([stream.values[:, 0] for stream in streams]).astype(int)
    assert (np.diff(t_ms) > 0).all()
    return numbers, t_ms - true_ms[numbers], feed


def walk(seconds, drift_ppm=100, seed=1):
    """At 50 Hz by the shoe's clock, with up to 50 ms of jitter."""
    clock_ms = np.arange(seconds * 50) * 20.0
    true_ms = 5000 + clock_ms * (1 + drift_ppm / 1e6)
    return true_ms, clock_ms, true_ms + np.random.default_rng(seed).uniform(0, 50, len(true_ms))


def spread_ms(errors_ms):
    """The largest error, a constant delay aside."""
    return np.abs(errors_ms - np.median(errors_ms)).max()


@pytest.mark.parametrize(
    ("wrap_ms", "drift_ppm", "per_packet"),
    [(DAY_MS, 100, 2), (2**32 / 1000, -100, 1), (65536, 100, 5), (None, 100, 4)],
    ids=["midnight", "microseconds wrap", "16 bits wrap", "no clock"],
)
def test_times_hold_for_an_hour_of_drift_and_jitter(wrap_ms, drift_ppm, per_packet):
    true_ms, clock_ms, arrivals_ms = walk(3600, drift_ppm)
    clock_ms += (wrap_ms or 0) - 1_800_000
    numbers, errors_ms, _ = run(true_ms, clock_ms, arrivals_ms, wrap_ms, per_packet=per_packet)
    assert len(numbers) == len(true_ms)
    assert spread_ms(errors_ms) < 20


@pytest.mark.parametrize("wrap_ms", [DAY_MS, None])
def test_jitter_with_a_long_tail_is_no_worse(wrap_ms):
    true_ms, clock_ms, _ = walk(300)
    arrivals_ms = true_ms + np.random.default_rng(2).exponential(25, len(true_ms))
    numbers, errors_ms, _ = run(true_ms, clock_ms, arrivals_ms, wrap_ms, per_packet=2)
    assert len(numbers) == len(true_ms)
    assert spread_ms(errors_ms) < 20


@pytest.mark.parametrize("rate_hz", [10, 48.7, 100, 200])
def test_a_shoe_with_no_clock_keeps_the_rate_that_it_really_has(rate_hz):
    true_ms = 5000 + np.arange(int(60 * rate_hz)) * 1000 / rate_hz
    arrivals_ms = true_ms + np.random.default_rng(3).uniform(0, 30, len(true_ms))
    numbers, errors_ms, _ = run(true_ms, true_ms, arrivals_ms, None)
    assert len(numbers) == len(true_ms)
    assert spread_ms(errors_ms) < 20


def test_lost_packets_are_gaps_and_are_counted():
    true_ms, clock_ms, arrivals_ms = walk(120)
    kept = np.random.default_rng(4).random(len(true_ms)) > 0.1
    kept[3000:3200] = False
    numbers, errors_ms, feed = run(true_ms, clock_ms, arrivals_ms, 65536, kept=kept)
    assert numbers.tolist() == np.flatnonzero(kept).tolist()
    assert spread_ms(errors_ms) < 20
    assert feed.take_loss() == pytest.approx(1 - kept.mean(), abs=0.001)


@pytest.mark.parametrize("lost", [10, 150, 1000])
def test_a_dropout_is_a_gap_even_with_no_clock(lost):
    true_ms, clock_ms, arrivals_ms = walk(90)
    kept = np.ones(len(true_ms), bool)
    kept[2000 : 2000 + lost] = False
    numbers, errors_ms, feed = run(true_ms, clock_ms, arrivals_ms, None, kept=kept)
    assert len(numbers) == kept.sum()
    assert spread_ms(errors_ms) < 20
    assert feed.take_loss() is None


def test_unseen_losses_do_not_squeeze_a_walk():
    true_ms, clock_ms, arrivals_ms = walk(300)
    kept = np.random.default_rng(5).random(len(true_ms)) > 0.05
    numbers, errors_ms, _ = run(true_ms, clock_ms, arrivals_ms, None, kept=kept)
    assert len(numbers) > 0.98 * kept.sum()
    assert spread_ms(errors_ms) < 250


@pytest.mark.parametrize("wrap_ms", [DAY_MS, None])
@pytest.mark.parametrize("catching_up", [1000, 3], ids=["at once", "slowly"])
def test_a_stall_and_its_burst_leave_no_trace(wrap_ms, catching_up):
    true_ms, clock_ms, arrivals_ms = walk(90)
    arrivals_ms[2000:] = np.maximum(arrivals_ms[2000:], true_ms[2300] + clock_ms[:-2000] / catching_up)
    numbers, errors_ms, _ = run(true_ms, clock_ms, arrivals_ms, wrap_ms)
    assert len(numbers) == len(true_ms)
    assert spread_ms(errors_ms) < 20


@pytest.mark.parametrize("wrap_ms", [DAY_MS, 65536])
@pytest.mark.parametrize("jump_ms", [-40_000, -3000, 700, 20_000, 3_600_000])
def test_a_clock_that_is_reset_or_set_moves_no_sample(wrap_ms, jump_ms):
    true_ms, clock_ms, arrivals_ms = walk(80)
    clock_ms[2000:] += jump_ms + 7
    numbers, errors_ms, _ = run(true_ms, clock_ms, arrivals_ms, wrap_ms)
    assert len(numbers) == len(true_ms)
    assert spread_ms(errors_ms) < 20


def test_a_clock_that_stood_still_moves_no_sample():
    true_ms, clock_ms, arrivals_ms = walk(80)
    true_ms[2000:] += 5000
    arrivals_ms[2000:] += 5000
    assert spread_ms(run(true_ms, clock_ms, arrivals_ms, DAY_MS)[1]) < 20


@pytest.mark.parametrize("wrap_ms", [DAY_MS, None])
def test_notifications_that_come_twice_count_once(wrap_ms):
    true_ms, clock_ms, arrivals_ms = walk(30)
    numbers, errors_ms, _ = run(true_ms, clock_ms, arrivals_ms, wrap_ms, copies=2)
    assert numbers[-1490:].tolist() == list(range(10, 1500))
    assert spread_ms(errors_ms[-1490:]) < 20


def test_a_value_that_is_not_a_number_costs_only_itself():
    feed = Feed("left_shoe")
    for number, x in enumerate([1.0, float("nan"), 3.0]):
        feed.add(MovellaDot(), dot_packet(20 * number, (x, 0, 0), (0, 0, 0)), 20 * number)
    feed.interrupt()
    acc, gyro = feed.take(100, 1000)
    assert acc.t_ms.tolist() == pytest.approx([1000, 1040])
    assert len(gyro.t_ms) == 3


def witmotion_losing(shares):
    """For each 2 s with its share of packets lost: the samples that the feed gives, and its reported loss."""
    rng, feed, sent, losses = np.random.default_rng(6), Feed("left_shoe"), [], []
    for turn, lost in enumerate(shares):
        for t_ms in 2000 * turn + np.arange(0, 2000, 40):
            if rng.random() >= lost:
                frames = (witmotion_frame(rng.normal(size=3), (0, 0, 0)) for _ in range(2))
                feed.add(WitMotion(), b"".join(frames), t_ms + rng.uniform(0, 30))
        sent.append(sum(len(each.t_ms) for each in feed.take(2000 * turn + 2000, 0) if each.sensor == "acc"))
        losses.append(feed.take_loss())
    return sent, [loss for loss in losses if loss is not None]


@pytest.mark.parametrize("lost", [0, 0.1, 0.2, 0.3, 0.4])
def test_a_witmotion_that_loses_many_packets_reports_it_and_sends_nothing(lost):
    sent, losses = witmotion_losing([lost] * 90)
    assert np.median(losses) == pytest.approx(lost, abs=0.07)
    assert sum(sent) < 300 if lost else sum(sent) > 8850


def test_a_witmotion_is_heard_again_within_half_a_minute_of_each_spell_of_losses():
    sent, _ = witmotion_losing(2 * (20 * [0.3] + 30 * [0]))
    for first in 0, 50:
        assert not any(sent[first + 5 : first + 20])
        assert min(sent[first + 35 : first + 50]) > 90
