"""Platt scaling of a model's probabilities: p becomes expit(slope * logit(p) + bias)."""

import numpy as np

from .._util.arrays import Floats

Calibration = tuple[float, float]  # the slope, which is above 0, and the bias
UNCALIBRATED: Calibration = 1.0, 0.0


def calibrated(probabilities: Floats, calibration: Calibration) -> Floats:
    if calibration == UNCALIBRATED:
        return probabilities
    slope, bias = calibration
    own = np.minimum(probabilities, 1, dtype=np.float64)
    with np.errstate(divide="ignore", over="ignore"):  # 0 and 1 pass through infinity, and stay as they are.
        return (1 / (1 + np.exp(slope * np.log((1 - own) / own) - bias))).astype(np.float32)


def before_calibration(probability: float, calibration: Calibration) -> float:
    """The probability that calibration takes to this one."""
    if calibration == UNCALIBRATED:
        return probability
    slope, bias = calibration
    return calibrated(np.array([probability], np.float32), (1 / slope, -bias / slope)).item()
