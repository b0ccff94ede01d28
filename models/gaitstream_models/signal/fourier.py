"""Transforms along the last axis, by numpy, since importing scipy's would be a third of start-up.

numpy does several rows at once only if they need no padding, and keeps single precision only if it scales.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def rfft(series: NDArray[Any], length: int) -> NDArray[Any]:
    """Return the Fourier transform of a real series, padded with zeros to `length`."""
    padded = np.zeros((*series.shape[:-1], length), series.dtype)
    np.multiply(series, length, out=padded[..., : series.shape[-1]])
    return np.fft.rfft(padded, norm="forward")


def irfft(spectrum: NDArray[Any], length: int) -> NDArray[Any]:
    padded = np.zeros((*spectrum.shape[:-1], length // 2 + 1), np.result_type(spectrum, np.complex64))
    padded[..., : spectrum.shape[-1]] = spectrum
    return np.fft.irfft(padded, length)
