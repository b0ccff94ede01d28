"""Samples whose stamps are not the times at which they were taken."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitstream.samples.even_clock import on_even_clock
from gaitstream.samples.merging import merge
from gaitstream.samples.overlaps import OverlapWatch, stated_spans
from gaitstream.samples.streams import RawStream, check_streams
from gaitstream.stream.cutting import Stretch, cut_windows
from gaitstream.stream.intake import prepare
from gaitstream.stream.tracks import logged_tracks
from gaitstream_models.windows import Signal
from tests.samples import MORNING_MS, batch, simulated
from tests.stream.stamping import STAMPS, by_packet, by_second

WALK = simulated(40, ["left_shoe"])
T_MS, ACC = WALK["left_shoe", "acc"]
WRIST = simulated(30, ["watch"], rate_hz=100)["watch", "acc"][1]
STEPS_MS = [-20.0, 0, 0, 0.25, 1, 20, 20, 100, 1000, 2000, 3000]
ROUNDS = 400


def pieces(t_ms, cuts):
    return [batch({key: (t_ms[a:b], v[a:b]) for key, (_, v) in WALK.items()}) for a, b in cuts]


def at_rate(start_ms, rate_hz, values):
    stream = {"device": "watch", "sensor": "acc", "start_ms": start_ms, "rate_hz": rate_hz}
    return {"streams": [{**stream, "values": values.tolist()}]}


@pytest.mark.parametrize("name", STAMPS)
def test_the_even_clock_is_recovered_and_a_true_gap_stays(name):
    true_ms = T_MS[:300] + 2000 * (np.arange(300) >= 200)
    stamps = STAMPS[name](true_ms)
    for rows in (np.arange(200), np.arange(300)):
        steps = np.diff(on_even_clock(Signal(stamps[rows], ACC[rows])).t_ms)
        assert np.median(steps) == pytest.approx(20, abs=0.3)
        assert steps[steps > 21].tolist() == pytest.approx([2020] * (len(rows) > 200), abs=150)


def test_one_lost_packet_is_a_gap_and_stretches_nothing():
    kept = np.r_[0:150, 153:399]
    assert on_even_clock(Signal(by_packet(T_MS)[kept], ACC[kept])).t_ms.tolist() == T_MS[kept].tolist()


def test_jitter_and_a_sensor_that_records_in_spells_keep_their_times():
    jittered = T_MS[:400] + np.random.default_rng(0).uniform(0, 15, 400)
    spells = np.flatnonzero(np.arange(800) % 93 < 20)
    for signal in Signal(jittered, ACC[:400]), Signal(10.0 * spells, WRIST[spells]):
        assert on_even_clock(signal).t_ms.tolist() == signal.t_ms.tolist()


def test_samples_out_of_order_within_their_second_have_no_times():
    rows = np.concatenate([np.random.default_rng(s).permutation(50) + 50 * s for s in range(8)])
    assert on_even_clock(Signal(by_second(T_MS[:400]), ACC[rows])) is None


@settings(max_examples=200)
@given(st.data(), st.sampled_from([1, 3, 50]))
def test_pieces_join_to_the_whole_however_they_are_cut_ordered_and_repeated(data, size):
    t_ms, values = by_packet(T_MS[:150], size), np.arange(150.0)[:, None] * [1, -1, 0]
    rows = st.integers(0, 150)
    cuts = sorted({0, 150, *data.draw(st.lists(rows, max_size=12))})
    again = data.draw(st.lists(st.sets(rows, min_size=2, max_size=2).map(sorted), max_size=2))
    spans = data.draw(st.permutations([*zip(cuts, cuts[1:], strict=False), *again]))  # noqa: RUF007
    found_ms, found = merge([(t_ms[a:b], values[a:b]) for a, b in spans])
    assert found_ms.tolist() == t_ms.tolist()
    assert found.tolist() == values.tolist()


def test_a_stuck_clock_keeps_its_samples_and_gives_them_no_times():
    stuck = [(np.full(5, T_MS[0]), ACC[at : at + 5] + at) for at in range(0, 2000, 5)]
    t_ms, values = merge(stuck)
    assert values.tolist() == merge(stuck[::-1] + stuck[:9])[1].tolist()
    assert len(t_ms) == 2000
    assert on_even_clock(Signal(t_ms, values)) is None


def test_careless_stamps_give_the_true_speed_however_they_are_split(new_patient):
    true = new_patient().send(batch(WALK))
    cuts = [(a, a + 133) for a in range(0, len(T_MS), 133)]
    patients = {}
    for name, stamp in STAMPS.items():
        stamps = stamp(T_MS)
        split = pieces(stamps, [*cuts[::-1], cuts[3], (100, 777)])
        patients[name] = new_patient().send(*pieces(stamps, [(0, None)])), new_patient().send(*split)
    (walk,) = true.results()["walks"]
    for name, (whole, split) in patients.items():
        results = whole.results()
        assert split.results() == results, name
        assert [each["duration_s"] for each in results["walks"]] == [walk["duration_s"]], name
        assert results["walks"][0]["speed_mps"] == pytest.approx(walk["speed_mps"], abs=0.02), name
        assert whole.get("status")["devices"]["left_shoe"]["rate_hz"] == pytest.approx(50, abs=0.5), name


def test_stamps_too_far_apart_give_a_warning_and_no_speed(patient):
    (sent,) = pieces(by_packet(T_MS, 250), [(0, None)])
    assert "true times cannot be recovered" in patient.post("batches", json=sent).json()["warnings"][0]
    results = patient.results()
    assert not results["walks"]
    assert {window["reason"] for window in results["windows"]} == {
        "the samples' true times cannot be recovered"
    }


@pytest.mark.parametrize(("rate_hz", "size"), [(20, 500), (85, 1500)])
def test_a_rate_that_makes_batches_overlap_is_named_and_gives_no_speed_even_where_they_do_not(
    new_patient, rate_hz, size
):
    sent = [
        at_rate(MORNING_MS + 10 * at, rate_hz, WRIST[at : at + size]) for at in range(0, len(WRIST), size)
    ]
    forward, backward = new_patient(), new_patient().send(*sent[::-1])
    forward.send(sent[0]).settled()
    for each in sent[1:]:
        assert f"rate of {rate_hz} Hz" in forward.post("batches", json=each).json()["warnings"][-1]
    results = forward.results()
    assert results == backward.results()
    assert results["windows"]
    assert not any(window["speed_mps"] for window in results["windows"])
    assert "rate_hz" in " ".join(forward.day()["warnings"])
    assert forward.get("status")["warnings"]


def test_batches_at_a_true_rate_may_repeat_in_part(new_patient):
    whole, parts = new_patient().send(at_rate(MORNING_MS, 100, WRIST)), new_patient()
    for first, end in (0, 2000), (1000, 3000), (1000, 3000), (1500, 1800):
        answer = parts.post("batches", json=at_rate(MORNING_MS + 10 * first, 100, WRIST[first:end]))
        assert answer.json()["warnings"] == []
    assert parts.results() == whole.results()
    assert whole.results()["walks"]


@pytest.mark.parametrize("factor", [180 / np.pi, np.pi / 180], ids=["deg/s as rad/s", "rad/s as deg/s"])
def test_a_gyroscope_in_the_wrong_unit_is_announced_and_left_out(new_patient, factor):
    wrong, without = new_patient(), new_patient().send(batch({("left_shoe", "acc"): (T_MS, ACC)}))
    gyro = T_MS, factor * WALK["left_shoe", "gyro"][1]
    sent = batch({("left_shoe", "acc"): (T_MS, ACC), ("left_shoe", "gyro"): gyro})
    assert "gyroscope does not fit its unit" in wrong.post("batches", json=sent).json()["warnings"][0]
    assert wrong.results()["walks"] == without.results()["walks"]
    assert "gyroscope" in " ".join(wrong.day()["warnings"])
    assert "gyroscope" in wrong.get("status")["warnings"][0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_stamps_from_any_sources_give_windows_whose_times_rise():
    chance = np.random.default_rng(0)
    for _ in range(ROUNDS):
        blocks = []
        for _ in range(chance.integers(1, 4)):
            count, steps = chance.choice([1, 5, 12, 80, 400]), chance.choice(STEPS_MS, chance.integers(1, 5))
            t_ms = MORNING_MS + chance.choice(steps, count, p=chance.dirichlet([0.4] * len(steps))).cumsum()
            values = ACC[chance.integers(9) :][:count] * chance.choice([0, 1, 1])
            raw = [
                RawStream("s", "watch", s, t_ms, values, has_stated_rate=count == 80) for s in ("acc", "gyro")
            ]
            streams = check_streams(raw, 2 * MORNING_MS, str(chance.choice(["t1", "t1", "n2"])))
            batch = prepare(streams)
            OverlapWatch().warnings(1, 2 * stated_spans(streams), batch.streams_since)
            blocks += [block.data for block in batch.blocks]
        stretch = Stretch(1, MORNING_MS - 5000, MORNING_MS + 20_000, None, None)
        for cut in cut_windows(stretch, logged_tracks(blocks)[0]):
            assert all(len(t_ms) and (np.diff(t_ms) > 0).all() for t_ms, _ in cut.window.signals.values())


def test_a_long_batch_at_a_stated_rate_may_repeat_others_but_not_contradict_them():
    t_ms, values = simulated(200)["phone", "acc"]

    def warnings(rows, shift=0):
        raw = RawStream(
            "s", "phone", "acc", t_ms[rows], np.roll(values, shift, 0)[rows], has_stated_rate=True
        )
        streams = check_streams([raw], 2 * MORNING_MS)
        return watch.warnings(1, stated_spans(streams), prepare(streams).streams_since)

    watch = OverlapWatch()
    for rows in slice(3000, 6500), slice(None), slice(None), slice(2999, 6000):  # across the blocks' borders
        assert not warnings(rows)
    assert "at the stated rate of 50 Hz" in warnings(slice(None), shift=7)["phone"]
