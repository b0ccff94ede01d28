"""A wrong upload is erased, and the patient reads as if it had never come. The walks are simulated."""

import msgspec
import pytest

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.outcomes.calibration.model_ratios import ModelRatio
from gaitstream.refresh.calibration_inputs import model_ratios_of
from gaitstream.stream.erasure import erase_samples
from gaitstream.stream.pipeline import Pipeline
from tests.inprocess import count, results_of, shipped_models, walked
from tests.replay import play, walk
from tests.samples import MORNING_MS, batch, batches, prepared, simulated

PHONE_AND_WATCH = simulated(70, ["phone", "watch"])


def erase(patient, start_ms=MORNING_MS, end_ms=MORNING_MS + HOUR_MS, **query):
    return patient.http.delete(
        f"{patient.path}/samples", params={"start_ms": start_ms, "end_ms": end_ms, **query}
    )


def part(samples, keep):
    kept = {key: keep(key[0], t_ms) for key, (t_ms, _) in samples.items()}
    return {key: tuple(each[kept[key]] for each in samples[key]) for key in samples if kept[key].any()}


def test_the_right_file_after_a_wrong_one_reads_as_it_does_alone_and_twice_over(new_patient):
    clean, patient = new_patient(), new_patient()
    right, wrong = simulated(70, speed_mps=1.2), simulated(70, speed_mps=0.7)
    expected = clean.send(batch(right)).results()
    for _ in range(2):
        patient.send(batch(wrong)).settled()
        (warning,) = patient.post("batches", json=batch(right)).json()["warnings"]
        assert "phone: other samples are already stored" in warning
        assert erase(patient).json()["samples"] >= 2 * 3500
        assert (patient.results()["windows"], patient.day()["data_min"]) == ([], 0)
        assert patient.get("status")["devices"]["phone"]["last_sample_ms"] is None
        for _ in range(2):
            assert patient.post("batches", json=batch(right)).json()["warnings"] == []
        assert patient.results() == expected


@pytest.mark.parametrize("device", [None, "watch"])
def test_a_part_of_a_live_stream_goes_and_the_rest_reads_as_if_it_were_all(new_patient, device):
    start_ms, end_ms = MORNING_MS + 51_234, MORNING_MS + 63_000
    rest = part(PHONE_AND_WATCH, lambda own, t: (t < start_ms) | (t >= end_ms) | (device not in (None, own)))
    clean, patient = new_patient().send(batch(rest)), new_patient().send(*batches(PHONE_AND_WATCH))
    erased = erase(patient, start_ms, end_ms, **({"device": device} if device else {})).json()["samples"]
    assert erased == sum(len(PHONE_AND_WATCH[key][0]) - len(rest[key][0]) for key in rest)
    assert patient.results() == clean.results()


def test_what_wrong_shoes_taught_goes_with_them(own):
    play(own, walk(), MORNING_MS + DAY_MS)
    before = own.day("2026-06-02")
    play(own, simulated(300, ["phone", "left_shoe", "right_shoe"], speed_mps=1.0), MORNING_MS)
    assert own.day("2026-06-02") != before
    assert [each["cause"] for each in own.get("calibration")["changes"]] == ["shoes"]
    erase(own).raise_for_status()
    assert (own.day("2026-06-02"), own.get("calibration")["changes"]) == (before, [])


def test_a_span_must_be_given_whole_and_is_audited(own):
    assert erase(own, end_ms=MORNING_MS).json()["field"] == "end_ms"
    assert own.http.delete(f"{own.path}/samples").is_client_error
    assert erase(own, device="trunk").json() == {"samples": 0}
    assert (
        own.http.get("/audit")
        .json()["entries"][0]["action"]
        .endswith(f"trunk {MORNING_MS} {MORNING_MS + HOUR_MS}")
    )


@pytest.mark.anyio
async def test_pruned_results_lose_one_device_and_then_all_and_the_time_can_be_filled_again(store):
    patient, pipeline = await walked(store, PHONE_AND_WATCH), Pipeline(store, shipped_models())
    await store.samples.prune(2**62)

    async def devices_after(device):
        await erase_samples(store, pipeline, patient.key, MORNING_MS, MORNING_MS + HOUR_MS, device)
        await pipeline.scheduler.drain()
        return [sorted(walk["devices"]) for walk in (await results_of(store))["walks"]]

    assert await devices_after("trunk") == [["phone", "watch"]]
    assert await devices_after("watch") == [["phone"]]
    assert (await devices_after("phone"), await count(store, "days")) == ([], 0)
    right = simulated(70, speed_mps=0.8)
    await pipeline.accept(patient.key, prepared(batch(right)))
    await pipeline.scheduler.drain()
    await walked(store, right, "clean")
    assert await results_of(store) == await results_of(store, "clean")


@pytest.mark.anyio
async def test_a_ratio_of_models_goes_with_the_samples_that_it_was_measured_on(store):
    patient = await walked(store, PHONE_AND_WATCH)
    ratios = [
        ModelRatio(source, 1, 2, 0.9, 99, MORNING_MS, MORNING_MS + 60_000) for source in ("phone", "watch")
    ]
    await store.calibrations.put_model_ratios(patient.key, 2, msgspec.json.encode(ratios))
    await erase_samples(store, Pipeline(store, shipped_models()), patient.key, 0, 2**53, "watch")
    assert [each.source for each in await model_ratios_of(store, patient.key)] == ["phone"]
