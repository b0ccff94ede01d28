"""The trend of weekly means, by the Mann-Kendall test (Mann 1945) and Sen's slope (Sen 1968)."""

from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np


class Trend(NamedTuple):
    weeks: int  # that have a value
    fall: float  # from the first of them to the last
    z: float  # positive for a fall


@lru_cache(maxsize=1024)  # each refresh asks about the same past weeks again
def trend_of(days: tuple[date, ...], values: tuple[float, ...]) -> Trend:
    """Weekly means are free of the weekly rhythm, and less correlated than days."""
    mondays, week = np.unique([day.toordinal() - day.weekday() for day in days], return_inverse=True)
    if (count := len(mondays)) < 2:
        return Trend(count, 0.0, 0.0)
    means, (first, second) = np.bincount(week, values) / np.bincount(week), np.triu_indices(count, 1)
    falls = np.round(means[first] - means[second], 6) / (mondays[second] - mondays[first])
    z = np.sign(falls).sum() / np.sqrt(count * (count - 1) * (2 * count + 5) / 18)
    return Trend(count, float(np.median(falls) * np.ptp(mondays)), float(z))
