"""The 90% interval of a speed."""

from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Z_90 = 1.645

Speeds = TypeVar("Speeds", float, NDArray[np.floating])


def half_width_mps(
    noise_sd_mps: Speeds, offset_sd_mps: Speeds, windows: float | NDArray[np.number]
) -> Speeds:
    """Half the interval of a mean over `windows` windows. Noise averages away; the offset does not."""
    variance = offset_sd_mps**2 + noise_sd_mps**2 / np.maximum(windows, 1)
    half_width = Z_90 * np.sqrt(variance)
    return cast(Speeds, half_width if np.ndim(half_width) else float(half_width))
