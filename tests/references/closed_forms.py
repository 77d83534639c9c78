"""Fractional derivatives that are known in closed form."""

import math
from typing import Any

from scipy import special

from fraclib.numerics import Array


def d_power(p: float, alpha: float, x: Any) -> Any:
    """The left derivative of x^p, from 0."""
    return math.gamma(p + 1) * special.rgamma(p + 1 - alpha) * x ** (p - alpha)


def of_gaussian(alpha: float, dimension: int, squares: Array) -> Array:
    """The fractional Laplacian of exp(-r^2), at these values of r^2."""
    a, b = (dimension + alpha) / 2, dimension / 2
    return 2**alpha * math.gamma(a) / math.gamma(b) * special.hyp1f1(a, b, -squares)
