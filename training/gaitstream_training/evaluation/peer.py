"""mobgap's speed for each trunk walk with a reference. It is no dependency, so it runs in its own Python."""

import json
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.recipes.first import USUAL_HEIGHT_M
from gaitstream_training.corpus import Recording
from gaitstream_training.errors import TrainingError

SENSOR_PER_HEIGHT = 0.58  # the lower back's height above the floor
IMPAIRED_SETS = ("stroke",)  # mobgap has one pipeline for them, and one for everyone else

_SCRIPT = """
import json, sys, warnings
import numpy as np, pandas as pd
from mobgap.data import GaitDatasetFromData
from mobgap.pipeline import MobilisedPipelineUniversal

warnings.simplefilter("ignore")
columns = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]
speeds = []
for values, (rate_hz, about, first, last) in zip(np.load(sys.argv[1]).values(), json.load(sys.stdin)):
    dataset = GaitDatasetFromData(
        {"p": {"LowerBack": pd.DataFrame(values, columns=columns)}}, rate_hz,
        _participant_metadata={"p": about},
        _recording_metadata={"p": {"measurement_condition": "laboratory"}},
    )
    strides = MobilisedPipelineUniversal().run(dataset[0]).per_stride_parameters_
    inside = len(strides) and ((strides.start + strides.end) / 2).between(first, last)
    speeds.append(strides.walking_speed_mps[inside].mean() if len(strides) else np.nan)
print(json.dumps(speeds))
"""


def mobgap_speeds(python: Path, corpus: Sequence[Recording]) -> dict[tuple[str, str], float]:
    """Run mobgap on each whole recording, and average the speeds of its strides in the labelled span."""
    walks = [
        each
        for each in corpus
        if each.activity == "walking" and each.speed_mps > 0 and ("trunk", "gyro") in each.samples
    ]
    with TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "walks.npz"), *map(_on_body_axes, walks))
        about = json.dumps([(walk.rate_hz, _participant(walk), *_span(walk)) for walk in walks])
        run = subprocess.run([python, "-c", _SCRIPT, path], input=about, capture_output=True, text=True)
    if run.returncode:
        raise TrainingError(f"{python} could not run mobgap: {run.stderr.strip().rpartition(chr(10))[2]}")
    speeds = json.loads(run.stdout.splitlines()[-1])
    return {(walk.subject, walk.name): speed for walk, speed in zip(walks, speeds, strict=True)}


def _participant(walk: Recording) -> dict[str, float | str]:
    height_m = float(np.nan_to_num(walk.height_m, nan=USUAL_HEIGHT_M))
    cohort = "MS" if walk.set in IMPAIRED_SETS else "HA"
    return {"height_m": height_m, "sensor_height_m": SENSOR_PER_HEIGHT * height_m, "cohort": cohort}


def _span(walk: Recording) -> tuple[int, int]:
    return round(walk.start_s * walk.rate_hz), round(walk.end_s * walk.rate_hz)


def _on_body_axes(walk: Recording) -> Floats:
    """Turn the samples to up, right and forward, as mobgap needs. Forward sways with each step."""
    acc, gyro = (walk.samples["trunk", sensor] for sensor in ("acc", "gyro"))
    walking = acc[slice(*_span(walk))]
    up = walking.mean(0) / np.linalg.norm(walking.mean(0))
    spectrum = np.fft.rfft(walking - walking.mean(0), axis=0)
    sway = spectrum[np.abs(spectrum @ up).argmax()]
    sway -= (sway @ up) * up
    forward = np.linalg.eigh(np.outer(sway, sway.conj()).real)[1][:, -1]
    axes = np.column_stack([up, np.cross(forward, up), forward])
    return np.hstack([acc @ axes, np.degrees(gyro @ axes)])
