"""exp, log and sine on lanes, by range reduction and polynomials. numba has only scalar ones."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .compiled import inlined
from .lanes import Lanes, bits_and, bits_from_exponent, bits_into_exponent, bits_or, fill, if_less

_LN2 = math.log(2.0)
# ln 2 in two parts, the first short enough that its product with an exponent is exact.
_LN2_HEAD = math.floor(_LN2 * 2**30) / 2**30
_LN2_TAIL = _LN2 - _LN2_HEAD + 2.3190468138462996e-17
_TWO_52 = 2.0**52
# Adding this rounds to an integer and leaves the biased exponent in the lowest bits.
_ROUNDER = 1.5 * _TWO_52 + 1023
_MANTISSA_BITS = math.nextafter(2.0**-1022, 0.0)
_SQRT2 = math.sqrt(2.0)

_EXP = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ROUGH_EXP2 = tuple(
    Chebyshev.interpolate(np.exp2, 4, (-0.5, 0.5)).convert(kind=Polynomial).coef[::-1].tolist()
)
_ATANH = tuple(2 / n for n in range(19, 0, -2))
_SINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(19, 0, -2))


@inlined
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Highest power first. Even and odd powers are two chains, which halves the wait."""
    square, count = x * x, len(coefficients)
    leading, trailing = fill(coefficients[0]), fill(coefficients[1])
    for k in range(2, count, 2):
        leading = leading * square + coefficients[k]
    for k in range(3, count, 2):
        trailing = trailing * square + coefficients[k]
    return leading + trailing * x if count % 2 else leading * x + trailing


@inlined
def exp(x: Lanes) -> Lanes:
    """Good to a few units in the last place; arguments are clipped to +-700."""
    x = if_less(x, -700.0, -700.0, if_less(700.0, x, 700.0, x))
    rounded = x * (1 / _LN2) + _ROUNDER
    power = rounded - _ROUNDER
    rest = x - power * _LN2_HEAD - power * _LN2_TAIL
    return _polynomial(rest, _EXP) * bits_into_exponent(rounded)


@inlined
def rough_exp2(x: Lanes) -> Lanes:
    """2**x to 4e-6, for x below 1000, which is ample for the weights of a discrete draw."""
    x = if_less(-1000.0, x, x, -1000.0)
    rounded = x + _ROUNDER
    return _polynomial(x - (rounded - _ROUNDER), _ROUGH_EXP2) * bits_into_exponent(rounded)


@inlined
def log(x: Lanes) -> Lanes:
    """For positive, normal numbers only."""
    power = bits_or(bits_from_exponent(x), _TWO_52) - (_TWO_52 + 1023)
    mantissa = bits_or(bits_and(x, _MANTISSA_BITS), 1.0)
    power = if_less(mantissa, _SQRT2, power, power + 1.0)
    mantissa = if_less(mantissa, _SQRT2, mantissa, mantissa * 0.5)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return power * _LN2 + ratio * _polynomial(ratio * ratio, _ATANH)


@inlined
def sine(x: Lanes) -> Lanes:
    """For x between -pi/2 and pi/2."""
    return x * _polynomial(x * x, _SINE)
