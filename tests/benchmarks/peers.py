"""Prints a peer's version and its CPU seconds for an hour. It runs in that peer's own environment."""

import sys
import time
import warnings
from importlib.metadata import version

import numpy as np
import pandas as pd

AXES = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]


def gaitmap(hour, count, *feet):
    from gaitmap.trajectory_reconstruction import RtsKalman

    for foot in feet:
        values = np.hstack([hour[f"{foot} acc"], np.degrees(hour[f"{foot} gyro"])])[:count]
        kalman = RtsKalman().set_params(zupt_detector__window_length_s=0.08)  # its default needs 60 Hz
        kalman.estimate(pd.DataFrame(values, columns=AXES), sampling_rate_hz=50)


def mobgap(hour, count, device):
    """It is made for the lower back; a phone, turned upright, also gives it walking to work on."""
    from mobgap.data import GaitDatasetFromData
    from mobgap.pipeline import MobilisedPipelineUniversal

    acc, gyro = hour[f"{device} acc"][:count], np.degrees(hour[f"{device} gyro"][:count])
    up = np.argmax(np.abs(acc.mean(0)))
    order, sign = [up, (up + 1) % 3, (up + 2) % 3], np.sign(acc[:, up].mean())
    frame = pd.DataFrame(
        np.hstack([acc[:, order], gyro[:, order]]) * np.tile([sign, sign, 1], 2), columns=AXES
    )
    dataset = GaitDatasetFromData(
        {"p": {"LowerBack": frame}},
        50,
        _participant_metadata={"p": {"height_m": 1.7, "sensor_height_m": 1.0, "cohort": "COPD"}},
        _recording_metadata={"p": {"measurement_condition": "free_living"}},
    )
    assert len(MobilisedPipelineUniversal().run(dataset[0]).per_wb_parameters_)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run, arrays = {"gaitmap": gaitmap, "mobgap": mobgap}[sys.argv[1]], dict(np.load(sys.argv[2]))
    run(arrays, 6000, *sys.argv[3:])  # so that importing and compiling are not counted
    began = time.process_time()
    run(arrays, None, *sys.argv[3:])
    print(version(sys.argv[1]), time.process_time() - began)
