"""A bundle of each release gives today what that release's own code made of it."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from gaitstream_models.correction.context import in_context
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Problem
from gaitstream_models.inference.bundle import load_models
from tests.models.simulated import changed, mapped, simulated_windows
from tests.release import RELEASES, release

DEVICES_OF = {1: DEVICES[:4], 2: DEVICES}
AS_RELEASED = """
import pickle, sys
from gaitstream_models.{module} import load_models
models = load_models()
pickle.dump((models.version, models.estimate(pickle.load(sys.stdin.buffer))), sys.stdout.buffer)
"""
LOADED_BY = {1: "bundle", 2: "inference.bundle"}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    return {
        number: release(number, tmp_path_factory.mktemp("release"), "models") / "models"
        for number in RELEASES
    }


def bundle_of(source):
    return load_models(source / "gaitstream_models/shipped")


@pytest.mark.parametrize("number", RELEASES)
def test_every_field_is_what_it_was(sources, number):
    rng, devices = np.random.default_rng(0), DEVICES_OF[number]
    windows = [
        *(w for rate_hz in (20, 50, 120) for w in simulated_windows(3, devices, rate_hz, jitter_ms=4)),
        *(w for device in devices for w in simulated_windows(2, [device], height_m=1.6, speed_mps=0.5)),
        *changed(
            simulated_windows(20, devices), mapped(lambda v: v + rng.normal(0, rng.uniform(0, 6), v.shape))
        ),
        *changed(simulated_windows(2, devices), mapped(lambda acc: 1.04 * acc), sensor="acc"),
        *simulated_windows(2, devices, activity="rest"),
    ]
    command = [sys.executable, "-c", AS_RELEASED.format(module=LOADED_BY[number])]
    run = subprocess.run(
        command, input=pickle.dumps(windows), cwd=sources[number], capture_output=True, check=True
    )
    version, then = pickle.loads(run.stdout)
    models = bundle_of(sources[number])
    now = models.estimate(windows)
    if number == 1:  # its verdicts were final, and context must leave them so
        now = in_context(np.arange(len(windows)) * 5000, now)
    assert models.version == version
    assert len(set(then["activity"])) >= 3
    for name in then.dtype.names:
        known = now[name][:, : then[name].shape[1]] if then[name].ndim > 1 else now[name]
        np.testing.assert_allclose(known, then[name], atol=1e-4, err_msg=name)


def test_the_first_says_that_it_cannot_read_a_trunk(sources):
    estimates = bundle_of(sources[1]).estimate(simulated_windows(1, ["trunk"]))
    assert estimates["problem"] == Problem.UNSUPPORTED_CARRY


@pytest.mark.parametrize("number", RELEASES)
def test_they_say_that_they_cannot_read_10_hz(sources, number):
    estimates = bundle_of(sources[number]).estimate(simulated_windows(1, ["phone"], rate_hz=10))
    assert estimates["problem"] == Problem.RATE_TOO_LOW
