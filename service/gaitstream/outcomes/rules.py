"""The study's rules: the settings that define walks, days, alerts and visits."""

from dataclasses import dataclass
from datetime import time


@dataclass(frozen=True, slots=True)
class Rules:
    day_start: time = time(5)
    day_end: time = time(22)  # 00:00 is the midnight that ends the day
    longest_threshold_min: int = 10
    shortest_threshold_min: int = 1
    trim: float = 0.2
    max_gap_windows: int = 1
    fall_mps: float = 0.10  # about the smallest change that matters in COPD (Kon et al. 2014)
    min_wear_h: float = 8.0
    min_valid_days: int = 3  # in a visit
