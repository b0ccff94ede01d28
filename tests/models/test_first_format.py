"""A bundle of format 1 gives today what the first release's own code made of it."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from gaitstream_models.correction.context import in_context
from gaitstream_models.estimates import Problem
from gaitstream_models.inference.bundle import load_models
from tests.models.simulated import changed, mapped, simulated_windows
from tests.release import first_release

FOUR = ("phone", "watch", "left_shoe", "right_shoe")
AS_RELEASED = """
import pickle, sys
from gaitstream_models.bundle import load_models
models = load_models()
pickle.dump((models.version, models.estimate(pickle.load(sys.stdin.buffer))), sys.stdout.buffer)
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return first_release(tmp_path_factory.mktemp("release"), "models") / "models"


def test_every_field_is_what_it_was(release):
    rng = np.random.default_rng(0)
    windows = [
        *(w for rate_hz in (20, 50, 120) for w in simulated_windows(3, FOUR, rate_hz, jitter_ms=4)),
        *(w for device in FOUR for w in simulated_windows(2, [device], height_m=1.6, speed_mps=0.5)),
        *changed(
            simulated_windows(20, FOUR), mapped(lambda v: v + rng.normal(0, rng.uniform(0, 6), v.shape))
        ),
        *simulated_windows(2, FOUR, activity="rest"),
    ]
    command = [sys.executable, "-c", AS_RELEASED]
    run = subprocess.run(command, input=pickle.dumps(windows), cwd=release, capture_output=True, check=True)
    version, then = pickle.loads(run.stdout)
    models = load_models(release / "gaitstream_models/shipped")
    now = in_context(np.arange(len(windows)) * 5000, models.estimate(windows))
    assert models.version == version
    assert len(set(then["activity"])) >= 3
    for name in then.dtype.names:
        np.testing.assert_allclose(
            now[name][:, :4] if then[name].ndim > 1 else now[name], then[name], atol=1e-4
        )


def test_it_says_that_it_cannot_read_a_trunk(release):
    estimates = load_models(release / "gaitstream_models/shipped").estimate(simulated_windows(1, ["trunk"]))
    assert estimates["problem"] == Problem.UNSUPPORTED_CARRY
