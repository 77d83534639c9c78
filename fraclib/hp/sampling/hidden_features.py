"""A function that is 0 at every witness may hide a narrow feature, so look closer, or warn."""

import numpy as np

from ... import checks
from ...numerics import Array
from ...problem.callables.sampler import Sampler
from .probes import IN_SPACE, IN_TIME, evenly, logarithmically

CLOSER_IN_SPACE, CLOSER_IN_TIME = 100, 25  # times as many points, in the closer look
SPARSER = 10  # times fewer lie on the logarithmic scale
CLOSER_ON_A_LINE = CLOSER_IN_SPACE * IN_SPACE // SPARSER
TIMES, PLACES = 4, 100  # about this many of the other variable go with them
SHOWN = 16  # about this many of the points that show something become witnesses


def reveal(f: Sampler, breakpoints: Array, x: Array, t: Array, t_end: float) -> tuple[Array, Array]:
    """The witnesses in x and in t, with any more that it takes to see the function."""
    if nonzero(f, x, t) or f.is_plainly_zero(bool(t_end)):
        return x, t
    looks, mends = [], []
    if f.variable == "x":
        looks.append((_closer(breakpoints, CLOSER_IN_SPACE * IN_SPACE), _some(t, TIMES)))
        mends.append("its edges as breakpoints of the interval")
    if t_end and (f.takes_time or f.variable == "t"):
        looks.append((_some(x, PLACES), _closer(np.array([0, t_end]), CLOSER_IN_TIME * IN_TIME)))
        mends.append("a moment of it among the times to keep")
    for points, times in looks:
        if found := nonzero(f, points, times):
            return np.union1d(x, found[0]), np.union1d(t, found[1])
    checks.warn(
        f"{f.name} is 0 at every sample, and is read as 0. If it has a narrow feature, list "
        f"{', or '.join(mends)}; if it is meant to be 0, give the number 0"
    )
    return x, t


def nonzero(f: Sampler, x: Array, t: Array) -> tuple[Array, Array] | None:
    """Some of these points and times at which f is not 0."""
    if f.variable == "t":
        times = t[f(t) != 0]
        return (x[:0], _some(times, SHOWN)) if len(times) else None
    for i in range(len(t) if f.takes_time else 1):
        if len(points := x[f(x, t[i]) != 0]):
            return _some(points, SHOWN), t[i : i + 1]
    return None


def _closer(breakpoints: Array, count: int) -> Array:
    return np.union1d(evenly(breakpoints, count), logarithmically(breakpoints, count // SPARSER))


def _some(points: Array, count: int) -> Array:
    return points[:: len(points) // count + 1]
