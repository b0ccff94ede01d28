"""The shipped models on simulated gait. This shows behaviour; accuracy is for `gaitstream evaluate`."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity, Problem, blank_estimates
from gaitstream_models.windows import Signal, Window
from tests.models.simulated import changed, mapped, simulated_windows, together

SHOES = ("left_shoe", "right_shoe")
ONE_OF_EACH = ("phone", "watch", "left_shoe", "trunk")
SUBSETS = [subset for size in range(1, len(DEVICES) + 1) for subset in combinations(DEVICES, size)]


def speed(models, windows):
    return models.estimate(windows)["speed_mps"].mean()


@pytest.mark.parametrize("devices", SUBSETS, ids="+".join)
def test_every_subset_of_devices_gives_a_speed_from_those_devices_alone(models, devices):
    estimates = models.estimate(simulated_windows(4, devices, speed_mps=0.9))
    worn = [device in devices for device in DEVICES]
    assert (estimates["device_in_mask"] == worn).all()
    assert ((estimates["device_weight"] > 0) == worn).all()
    assert estimates["speed_mps"] == pytest.approx(0.9, abs=0.1)
    fused = np.nansum(estimates["device_weight"] * estimates["device_speed_mps"], axis=1)
    assert estimates["speed_mps"] == pytest.approx(fused, abs=1e-5)


def test_a_window_is_the_same_to_the_bit_whatever_shares_its_call(models):
    rng = np.random.default_rng(0)
    windows = [
        *(w for rate_hz in (20, 50, 120) for w in simulated_windows(15, rate_hz=rate_hz, jitter_ms=4)),
        *(w for devices in SUBSETS for w in simulated_windows(6, devices, speed_mps=rng.uniform(0.4, 1.7))),
        *simulated_windows(5, activity="rest"),
        *changed(simulated_windows(5), lambda s: Signal(*(np.delete(a, range(200, 215), 0) for a in s))),
    ]
    whole, order = models.estimate(windows), rng.permutation(len(windows))
    assert models.estimate([windows[index] for index in order]).tobytes() == whole[order].tobytes()
    for index in order[:40]:
        assert models.estimate([windows[index]]).tobytes() == whole[index].tobytes()


@pytest.mark.parametrize("poison", [np.nan, np.inf, 1e30, -3.0])
def test_a_masked_devices_input_cannot_change_the_output(models, poison):
    rng = np.random.default_rng(0)
    mask = np.array([[device in subset for device in DEVICES] for subset in SUBSETS])
    clean = {d: rng.normal(size=(len(mask), *models.speed.input_shapes[d])).astype("f4") for d in DEVICES}
    poisoned = {d: np.where(mask[:, [i]], clean[d], np.float32(poison)) for i, d in enumerate(DEVICES)}
    expected, actual = (models.speed.run({"mask": mask, **inputs}) for inputs in (clean, poisoned))
    assert np.isfinite(expected["speed_mps"]).all()
    assert all(np.array_equal(expected[name], actual[name]) for name in expected)


@pytest.mark.parametrize("fault", [lambda acc: acc * np.nan, lambda acc: acc / 9.81, np.zeros_like])
def test_a_faulty_device_leaves_the_others_answer_as_it_was(models, fault):
    faulty = changed(simulated_windows(3, ["phone", "watch"]), mapped(fault), "phone", "acc")
    alone = models.estimate(simulated_windows(3, ["watch"]))
    assert np.array_equal(models.estimate(faulty)["speed_mps"], alone["speed_mps"])


@pytest.mark.parametrize("device", ONE_OF_EACH)
def test_rotation_and_mirrored_signs_do_not_move_the_speed(models, device):
    windows = simulated_windows(6, [device])
    matrix = Rotation.from_rotvec([0.4, -2.0, 1.1]).as_matrix()
    turned = changed(windows, mapped(lambda values: values @ matrix))
    mirrored = changed(windows, mapped(np.negative), sensor="acc")
    for other in (turned, mirrored):
        assert speed(models, other) == pytest.approx(speed(models, windows), abs=0.002)


@pytest.mark.parametrize("device", ONE_OF_EACH)
@pytest.mark.parametrize(("rate_hz", "jitter_ms"), [(25, 0), (50, 8), (100, 3), (200, 1), (500, 0.5)])
def test_rate_and_jitter_hardly_move_the_speed(models, device, rate_hz, jitter_ms):
    usual = speed(models, simulated_windows(8, [device]))
    assert speed(models, simulated_windows(8, [device], rate_hz, jitter_ms)) == pytest.approx(usual, abs=0.02)


def test_a_phone_that_is_off_hardly_moves_a_good_shoe(models):
    shoe = simulated_windows(6, ["left_shoe"], speed_mps=1.0)
    estimates = models.estimate(together(shoe, simulated_windows(6, ["phone"], speed_mps=1.25)))
    assert (estimates["device_speed_mps"][:, 0] > 1.2).all()
    assert estimates["speed_mps"] == pytest.approx(models.estimate(shoe)["speed_mps"], abs=0.01)


def test_a_second_device_does_not_widen_the_interval(models):
    def variance(*devices):
        estimates = models.estimate(simulated_windows(6, devices))
        return (estimates["offset_sd_mps"] ** 2 + estimates["noise_sd_mps"] ** 2).mean()

    assert variance("phone", "watch") <= 1.02 * min(variance("phone"), variance("watch"))


@pytest.mark.parametrize(
    ("sensor", "fault"),
    [
        ("gyro", lambda _: None),
        ("gyro", mapped(np.degrees)),
        ("gyro", mapped(np.negative)),
        ("acc", mapped(lambda acc: acc.clip(-19.6, 19.6))),
    ],
    ids=["no gyroscope", "degrees", "left-handed", "clipped"],
)
def test_shoes_that_cannot_be_integrated_fall_back_to_a_wider_error(models, sensor, fault):
    windows = simulated_windows(6, SHOES, speed_mps=1.3)
    good, poor = models.estimate(windows), models.estimate(changed(windows, fault, sensor=sensor))
    assert good["device_integrated"][:, 2:4].all()
    assert not poor["device_integrated"].any()
    assert not poor["timed_strides"].any()
    assert poor["speed_mps"].mean() == pytest.approx(1.3, abs=0.3)
    assert (poor["offset_sd_mps"] > 2 * good["offset_sd_mps"]).all()


def test_a_taller_person_covers_more_ground_with_the_same_motion(models):
    short, tall = (speed(models, simulated_windows(4, ["phone"], height_m=m)) for m in (1.55, 1.9))
    assert 1.02 < tall / short < 1.9 / 1.55


def test_a_phone_on_a_table_vetoes_nothing(models):
    table = changed(simulated_windows(3, ["phone"]), mapped(lambda acc: 0 * acc + [0, 0, 9.81]))
    estimates = models.estimate(together(table, simulated_windows(3, ["watch"])))
    assert (estimates["activity"] == Activity.WALKING).all()
    assert (estimates["device_still"] == [True, False, False, False, False]).all()
    assert (estimates["device_in_mask"] == [False, True, False, False, False]).all()


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        (mapped(lambda acc: acc / 9.81), Problem.LOOKS_LIKE_G),
        (mapped(lambda acc: acc - acc.mean(0)), Problem.NO_GRAVITY),
        (mapped(lambda acc: acc * 102), Problem.IMPLAUSIBLE),
        (lambda signal: Signal(signal.t_ms[:345], signal.values[:345]), Problem.TOO_FEW_SAMPLES),
        (lambda signal: Signal(signal.t_ms[::7], signal.values[::7]), Problem.RATE_TOO_LOW),
        (mapped(lambda acc: acc * [1, 0, 1] + [0, 6, 0]), Problem.STUCK_AXIS),
        (mapped(lambda acc: acc * 1.6), Problem.IMPLAUSIBLE),
    ],
    ids=["g", "no gravity", "milli-g", "78% of the samples", "7 Hz", "stuck axis", "wrong range"],
)
def test_doubtful_samples_give_a_reason_and_no_speed(models, fault, problem):
    estimates = models.estimate(changed(simulated_windows(2, ["phone"]), fault))
    assert (estimates["problem"] == problem).all()
    assert np.isnan(estimates["speed_mps"]).all()


def test_feet_per_second_squared_give_no_speed(models):
    estimates = models.estimate(changed(simulated_windows(4), mapped(lambda acc: acc * 3.281), sensor="acc"))
    assert np.isnan(estimates["speed_mps"]).all()


def test_four_fifths_of_the_samples_are_enough(models):
    cut = changed(simulated_windows(2, ["phone"]), lambda s: Signal(s.t_ms[:350], s.values[:350]))
    assert speed(models, cut) == pytest.approx(1.1, abs=0.12)


@pytest.mark.parametrize("device", ONE_OF_EACH)
def test_a_window_that_is_mostly_standing_is_not_walking(models, device):
    rest = simulated_windows(6, [device], activity="rest")

    def stopping(after_ms):
        windows = simulated_windows(6, [device])
        for window, still in zip(windows, rest, strict=True):
            for key, (t_ms, values) in window.signals.items():
                later = t_ms > window.start_ms + after_ms
                values[later] = still.signals[key].values[later]
        return models.estimate(windows)["activity"]

    assert (stopping(2000) != Activity.WALKING).all()
    assert (stopping(4400) == Activity.WALKING).all()


def test_nothing_in_gives_no_data(models):
    assert len(models.estimate([])) == 0
    assert models.estimate([Window(0, {})]).tobytes() == blank_estimates(1).tobytes()
