"""Bayes factors by Meng and Wong's (1996) bridge sampling."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from ..kernels.compiled import Floats


def log_bayes_factor(under_first: Floats, under_second: Floats) -> float:
    """For a first model over a second, from the log ratio of their joint densities at draws from
    each one's posterior. The optimal bridge's fixed point is found as a root.
    """
    sizes = np.log(under_first.size / under_second.size)

    def excess(guess: float) -> float:
        return float(
            expit(under_second - guess + sizes).sum() - expit(guess - under_first - sizes).sum()
        )

    both = np.append(under_first, under_second)
    return float(brentq(excess, both.min() - 50, both.max() + 50))
