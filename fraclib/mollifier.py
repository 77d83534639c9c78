"""The mollifier, and the smooth cut-offs that split a function in two (Section 2.1)."""

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .numerics import Array, gauss


def _bump(z: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.exp(-1 / np.maximum((1 - z) * (1 + z), 0))


def _area(end: Array, points: int) -> Array:
    """Integrate the bump from -1 to `end` with one Gauss rule."""
    return (end + 1) * sum(
        w * _bump(t * (end + 1) - 1) for t, w in zip(*gauss(points), strict=True)
    )


_POINTS = 64  # exact to rounding on at most half of the bump
_TOTAL = 2 * float(_area(np.zeros(1), _POINTS)[0])


def rho(z: ArrayLike) -> Array:
    """The mollifier: exp(1 / (z² - 1)) on (-1, 1) and 0 outside, scaled to unit area."""
    return _bump(checks.finite("z", z)) / _TOTAL


def _step(z: Array, points: int | None) -> Array:
    """The area under rho to the left of z."""
    result = np.array(z >= 1, dtype=float)
    inside = abs(z) < 1
    if points is None:
        tail = _area(-abs(z[inside]), _POINTS) / _TOTAL
        result[inside] = np.where(z[inside] < 0, tail, 1 - tail)
    else:
        result[inside] = _area(z[inside], checks.count("points", points, 1)) / _TOTAL
    return result


def cutoffs(x: ArrayLike, a: float, eps: float, points: int | None = None) -> tuple[Array, Array]:
    """Return eta1(x), which falls from 1 to 0 across [a, a + 2 eps], and eta2 = 1 - eta1.

    The paper's split of u is M1 u = eta1 u and M2 u = eta2 u. Both cut-offs are accurate to
    rounding, unless ``points`` asks for a plain Gauss rule; the paper uses 32 points.

    >>> eta1, eta2 = cutoffs([0.5, 2.0, 3.5], a=1, eps=1)
    >>> eta1.tolist(), eta2.tolist()
    ([1.0, 0.5, 0.0], [0.0, 0.5, 1.0])
    """
    z = (checks.finite("x", x) - checks.number("a", a)) / checks.number("eps", eps, above=0) - 1
    return _step(-z, points), _step(z, points)
