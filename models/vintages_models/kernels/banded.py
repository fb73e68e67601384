"""Gaussians whose precision has two bands below the diagonal.

A `band` has shape (n, 4). Row t holds Q[t, t], Q[t, t-1], Q[t, t-2] and b[t], for the
density proportional to exp(-x'Qx / 2 + b'x).
"""

import math

import numpy as np

from .compiled import Floats, kernel
from .variates import Stream, normal

VARIANCE, LAG1, LAG2, INTERCEPT = range(4)


@kernel
def to_autoregression(band: Floats) -> None:
    """Rewrite the band, in place, as x[t] = intercept + lag1 x[t-1] + lag2 x[t-2] + shock.

    This is the banded Cholesky factorisation, taken from the last row up.
    """
    for t in range(len(band) - 1, -1, -1):
        variance, near, far, linear = 1 / band[t, 0], band[t, 1], band[t, 2], band[t, 3]
        if t >= 1:
            band[t - 1, 0] -= near * near * variance
            band[t - 1, 1] -= near * far * variance
            band[t - 1, 3] -= near * linear * variance
        if t >= 2:
            band[t - 2, 0] -= far * far * variance
            band[t - 2, 3] -= far * linear * variance
        band[t, VARIANCE] = variance
        band[t, LAG1] = -near * variance
        band[t, LAG2] = -far * variance
        band[t, INTERCEPT] = linear * variance


@kernel
def draw_banded(stream: Stream, band: Floats) -> Floats:
    """One draw from the Gaussian. The band is overwritten."""
    to_autoregression(band)
    path = np.empty(len(band))
    previous = earlier = 0.0
    for t in range(len(band)):
        mean = band[t, INTERCEPT] + band[t, LAG1] * previous + band[t, LAG2] * earlier
        path[t] = mean + math.sqrt(band[t, VARIANCE]) * normal(stream)
        previous, earlier = path[t], previous
    return path
