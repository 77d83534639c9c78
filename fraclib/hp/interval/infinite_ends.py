"""An interval with an infinite end: what may hold there, and where on it the data are.

The data are scanned out to a horizon. The cells stop far short of that; see `far_field`.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce

import numpy as np

from ...numerics import EPS, Array
from ...problem.callables.reader import UserFunction
from ...problem.callables.sampler import Sampler, Undefined
from ...problem.conditions import End, Exterior, datum
from ..sampling.probes import FINEST, TRUNCATION_RADIUS, Probes, with_core_probes

OUTSIDE_BULK = 0.5  # share of the norm of a function, on either side of its bulk
WIDEST = 1e-10  # share of the horizon, of a core that leaves room for rungs
OUTERMOST = 1e-3  # share of the horizon, beyond which data that decay have left little
LEFT_OVER = 0.1  # that share of their norm at most, which is less than 1 / sqrt(x) leaves
NO_DECAY = (
    "At an infinite end u must tend to 0, and have a finite L2 norm. If it does not, take a long "
    "finite interval, with a Reservoir(g) for the value g that it has far away"
)


def truncated(interval: Array) -> Array:
    truncation_radius = TRUNCATION_RADIUS * abs(interval[np.isfinite(interval)]).max(initial=1)
    return interval.clip(-truncation_radius, truncation_radius)


def require_nothing_at(
    end: int, condition: End, function: UserFunction, x: float, t: Array
) -> None:
    """A condition that says 0 changes nothing at infinity, so one may serve for both ends."""
    g = datum(condition)
    if isinstance(condition, Exterior) and callable(g):
        with suppress(Undefined):
            far = np.array([x])
            sampler = Sampler(function, trial=(far, t[-1]))
            g = int(any(abs(sampler(far, time)[0]) > EPS for time in t))
    if callable(g) or g != 0:
        pair = "(0, condition)" if end == 0 else "(condition, 0)"
        raise ValueError(
            f"boundary[{end}] is {condition!r}, but that end is infinite. For a condition at the "
            f"other end alone, give boundary={pair}. {NO_DECAY}"
        )


def defined_until(f: Sampler, x: Array, t: Array) -> tuple[int, Undefined | None]:
    """At how many of the points, from the first on, f is defined; and how it fails at the next."""
    good, bad, count, failure = 0, len(x) + 1, len(x), None
    while bad - good > 1:
        try:
            for time in t:
                f(x[good:count], time)
        except Undefined as error:
            bad, failure = count, error
        else:
            good = count
        count = (good + bad) // 2
    return good, failure


def continued(f: Sampler, x: Array, t: Array, origin: float) -> Sampler:
    """f, held constant beyond where it has settled, if its formula overflows further out.

    That of the logistic density exp(x) / (1 + exp(x))^2 does so at x = 710.
    """
    limits = [-np.inf, np.inf]
    for side, points in enumerate([x[x < origin][::-1], x[x > origin]]):
        count, failure = defined_until(f, points, t)
        if failure and count:
            distances = abs(points[:count] - origin)
            outer = distances >= distances[-1] / 2
            values = np.array([f(points[:count], time) for time in t])
            moved = abs(values[:, outer] - values[:, -1:]).max()
            if outer.sum() > 1 and moved <= EPS * abs(values).max():
                limits[side] = points[outer.argmax()]
    return f.constant_outside(*limits)


class Bulk:
    """Where on the line some functions lie, as seen at the points x and the times t."""

    def __init__(self, functions: Sequence[Sampler], x: Array, t: Array) -> None:
        self._x, far = x, OUTERMOST * abs(x).max()
        # For each that decays, the shares of its norm below and above every point.
        self._tails: list[tuple[Array, Array]] = []
        self.undecaying: list[Sampler] = []
        for f in functions:
            sizes = reduce(np.maximum, (abs(f(x, time)) for time in (t if f.takes_time else t[:1])))
            if not sizes.any():
                continue
            squares = (sizes / sizes.max()) ** 2 * np.gradient(x)
            squares /= squares.sum()
            if math.sqrt(squares[abs(x) > far].sum()) > LEFT_OVER:
                self.undecaying.append(f)
            else:
                self._tails.append((squares.cumsum() ** 0.5, squares[::-1].cumsum()[::-1] ** 0.5))

    def limits(self, end: int, share: float) -> list[float]:
        """For each function, the point beyond which it has at most this share of its norm."""
        return [self._x[tails[end] > share][-end] for tails in self._tails]

    def probes(self, interval: Array, spread: float) -> Probes:
        """The core holds the corners and the bulk. Around a single point it is the `spread`."""
        breakpoints = interval[abs(interval) < TRUNCATION_RADIUS]
        places = [*breakpoints, *self.limits(0, OUTSIDE_BULK), *self.limits(1, OUTSIDE_BULK)]
        lower, upper = min(places, default=0), max(places, default=0)
        width = upper - lower or min(spread, WIDEST * TRUNCATION_RADIUS)
        width = max(width, FINEST * max(abs(lower), abs(upper)))
        core = np.array([lower - width, upper + width]).clip(*interval[[0, -1]])
        return Probes(with_core_probes(self._x, breakpoints, core), interval[[0, -1]], core)
