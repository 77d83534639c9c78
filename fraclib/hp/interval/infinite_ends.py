"""The data on an interval with an infinite end: what may hold there, and where they lie.

They are sampled out to the truncation radius. The cells stop far short of that; see `far_field`,
and chapters/solver, "An infinite end".
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce

import numpy as np

from ...numerics import EPS, Array
from ...problem.callables.reader import UserFunction
from ...problem.callables.sampler import Sampler, Undefined
from ...problem.conditions import End, Exterior
from ..sampling.margins import MAX_RELATIVE_MARGIN, Line, defined_until
from ..sampling.probes import (
    NEAREST_CORE_PROBE,
    TRUNCATION_RADIUS,
    Probes,
    nearest_of,
    times_needed,
    with_core_probes,
)

# The bulk of a function leaves this share of its norm on either side, and so holds half its square.
NORM_OUTSIDE_BULK = 0.5
# A core about a single point is at most this share of the truncation radius, which leaves room for
# some twenty geometric layers.
MAX_CORE_WIDTH = 1e-10
# A function does not decay if over the second share of its norm lies beyond the first share of the
# radius. That refuses 1 / sqrt(x), the slowest power without a finite norm.
FAR_ZONE, MAX_NORM_IN_FAR_ZONE = 1e-3, 0.1
NO_DECAY = (
    "At an infinite end u must tend to 0, and have a finite L2 norm. If it does not, take a long "
    "finite interval, with a Reservoir(g) for the value g that it has far away"
)


def truncated(interval: Array) -> Array:
    """The interval with each infinite end at the truncation radius, in units of its finite part."""
    radius = TRUNCATION_RADIUS * abs(interval[np.isfinite(interval)]).max(initial=1)
    return interval.clip(-radius, radius)


def require_zero_at(end: int, condition: End, g: UserFunction, interval: Array, t: Array) -> None:
    """Refuse a condition at an infinite end, unless its datum g is 0 at the truncation radius.

    A condition that says 0 changes nothing at infinity, so one may serve for both ends.
    """
    is_zero = not callable(g.f) and g.f == 0
    if isinstance(condition, Exterior) and callable(g.f):
        with suppress(Undefined):
            far = interval[[-end]]
            sampler = Sampler(g, trial=(far, t[-1]))
            is_zero = all(abs(sampler(far, time)[0]) <= EPS for time in t)
    if not is_zero:
        pair = "(0, condition)" if end == 0 else "(condition, 0)"
        mend = f"For a condition at the other end alone, give boundary={pair}. "
        is_line = interval[0] == -interval[-1]
        raise ValueError(
            f"boundary[{end}] is {condition!r}, but that end is infinite. "
            f"{'' if is_line else mend}{NO_DECAY}"
        )


def at_times(f: Sampler, t: Array) -> Line:
    """f as a function of the points alone, with a column for each of these times."""
    return lambda x: np.transpose([f(x, time) for time in times_needed(t, f.takes_time)])


def without_undefined(x: Array, centres: Array, lines: Sequence[Line]) -> Array:
    """The probes x, but for those so near to a centre that one of the functions fails."""
    distances = abs(x - nearest_of(centres, x))
    inwards = distances.argsort()[::-1]
    inwards = inwards[distances[inwards] < MAX_RELATIVE_MARGIN]
    # One that fails at all of these has some other fault, which is reported later.
    counts = [defined_until(line, x[inwards])[0] or len(inwards) for line in lines]
    return np.delete(x, inwards[min(counts, default=len(inwards)) :])


def continued(f: Sampler, x: Array, t: Array, origin: float) -> Sampler:
    """f, held constant beyond where it has settled, if its formula overflows further out.

    That of the logistic density exp(x) / (1 + exp(x))^2 does so at x = 710. It has settled if it
    is constant to rounding over the outer half of the distance from the origin to its failure.
    """
    limits = [-np.inf, np.inf]
    table = at_times(f, t)
    for side, outwards in enumerate([x[x < origin][::-1], x[x > origin]]):
        count, failure = defined_until(table, outwards)
        if failure and count:
            distances = abs(outwards[:count] - origin)
            is_outer = distances >= distances[-1] / 2
            values = table(outwards[:count]).T
            change = abs(values[:, is_outer] - values[:, -1:]).max()
            if is_outer.sum() > 1 and change <= EPS * abs(values).max():
                limits[side] = outwards[is_outer.argmax()]
    return f.constant_outside(*limits)


class Bulk:
    """Where on the line some functions have their L2 norm, as seen at the points x and times t.

    `undecaying` lists those that have no finite norm.
    """

    def __init__(self, functions: Sequence[Sampler], x: Array, t: Array) -> None:
        self._x = x
        # For each that decays, the shares of its norm below and above every point.
        self._shares: list[tuple[Array, Array]] = []
        self.undecaying: list[Sampler] = []
        is_far = abs(x) > FAR_ZONE * abs(x).max()
        for f in functions:
            sizes = reduce(np.maximum, (abs(f(x, time)) for time in times_needed(t, f.takes_time)))
            if not sizes.any():
                continue
            squares = (sizes / sizes.max()) ** 2 * np.gradient(x)
            squares /= squares.sum()
            if math.sqrt(squares[is_far].sum()) > MAX_NORM_IN_FAR_ZONE:
                self.undecaying.append(f)
            else:
                self._shares.append((squares.cumsum() ** 0.5, squares[::-1].cumsum()[::-1] ** 0.5))

    def limits(self, end: int, share: float) -> list[float]:
        """For each function, the point beyond which it has at most this share of its norm."""
        return [self._x[shares[end] > share][-end] for shares in self._shares]

    def probes(self, interval: Array, spread: float) -> Probes:
        """Probes whose core is three times the span of the breakpoints and the bulk.

        If that span is a single point, `spread` stands for its width.
        """
        breakpoints = interval[abs(interval) < TRUNCATION_RADIUS]
        places = [
            *breakpoints,
            *self.limits(0, NORM_OUTSIDE_BULK),
            *self.limits(1, NORM_OUTSIDE_BULK),
        ]
        lower, upper = min(places, default=0), max(places, default=0)
        width = upper - lower or min(spread, MAX_CORE_WIDTH * TRUNCATION_RADIUS)
        width = max(width, NEAREST_CORE_PROBE * max(abs(lower), abs(upper)))
        span = interval[[0, -1]]
        core = np.array([lower - width, upper + width]).clip(*span)
        return Probes(with_core_probes(self._x, breakpoints, core), span, core)
