"""The change flag on simulated series. `python -m tests.outcomes.flag_simulation` prints its figures."""

from datetime import date, timedelta
from statistics import median

import numpy as np

from gaitstream.outcomes.change import change_flag
from gaitstream.outcomes.rules import Rules

NOISE_MPS = 0.08
FIRST = date(2026, 1, 1)


def as_days(speeds_mps, source="phone", model=1, first=0):
    return {
        FIRST + timedelta(first + n): [(source, model, float(speed))] for n, speed in enumerate(speeds_mps)
    }


def raised_on(speeds_mps, from_day=0):
    """For each day, whether the flag is up, as it would have been seen on that day."""
    for count in range(from_day + 1, len(speeds_mps) + 1):
        yield change_flag(as_days(speeds_mps[:count]), Rules())["state"] == "raised"


def false_flags_per_year(patients, seed=0):
    years = np.random.default_rng(seed).normal(1.0, NOISE_MPS, (patients, 365))
    return sum(int((np.diff([0, *map(int, raised_on(year))]) == 1).sum()) for year in years) / patients


def days_to_catch(patients, fall_mps=0.15, seed=1):
    """After 60 steady days. A fall that is not caught in 60 more counts as 61."""
    series = np.random.default_rng(seed).normal(1.0, NOISE_MPS, (patients, 120))
    series[:, 60:] -= fall_mps
    return [next((n for n, up in enumerate(raised_on(each, 60), 1) if up), 61) for each in series]


if __name__ == "__main__":
    days = days_to_catch(1000)
    print(f"False flags per patient-year, of 300: {false_flags_per_year(300):.2f}")
    print(f"Days to catch 0.15 m/s, of 1,000: median {median(days):g}, 90% {np.percentile(days, 90):g}")
