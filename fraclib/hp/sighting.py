"""A function that is 0 at every witness may hide a narrow feature, so look closer, or warn."""

from collections.abc import Iterator

import numpy as np

from .. import checks
from ..numerics import Array
from ..problem.functions import Sampler
from ..problem.vanishing import is_plainly_zero
from .lookout import IN_SPACE, IN_TIME, evenly, logarithmically

CLOSER_IN_SPACE, CLOSER_IN_TIME = 100, 25  # times as many points, in the closer look
TIMES, PLACES = 4, 100  # about this many of the other variable go with them
SHOWN = 16  # about this many of the points that show something become witnesses


def sighted(f: Sampler, corners: Array, x: Array, t: Array, t_end: float) -> tuple[Array, Array]:
    """The witnesses in x and in t, with any more that it takes to see the function."""
    of_place, of_time = f.variable == "x", bool(t_end and (f.takes_time or f.variable == "t"))
    if is_plainly_zero(f.function, f.takes_time, bool(t_end)):
        return x, t

    def looks() -> Iterator[tuple[Array, Array]]:
        yield x, t if of_time else t[:1]
        if of_place:
            yield _closer(corners, CLOSER_IN_SPACE * IN_SPACE), _some(t, TIMES if of_time else 1)
        if of_time:
            yield _some(x, PLACES), _closer(np.array([0, t_end]), CLOSER_IN_TIME * IN_TIME)

    for count, (points, times) in enumerate(looks()):
        if not of_place and (seen := f(times) != 0).any():
            return x, np.union1d(t, _some(times[seen], SHOWN)) if count else t
        for time in times if of_place else ():
            if (seen := f(points, time) != 0).any():
                if not count:
                    return x, t
                return np.union1d(x, _some(points[seen], SHOWN)), np.union1d(t, time)
    mends = ["as breakpoints of the interval"] * of_place + ["among the times to keep"] * of_time
    checks.warn(
        f"{f.name} is 0 at every sample, and is read as 0. If it has a narrow feature, list its "
        f"place {', or '.join(mends)}; if it is meant to be 0, give the number 0"
    )
    return x, t


def _closer(corners: Array, count: int) -> Array:
    return np.union1d(evenly(corners, count), logarithmically(corners, count // 10))


def _some(points: Array, count: int) -> Array:
    return points[:: len(points) // count + 1]
