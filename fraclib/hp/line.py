"""An interval with an infinite end: what may hold there, and where on it the data are.

The data are scanned out to a horizon. The cells stop far short of that; see `far_field`.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..numerics import EPS, Array
from ..problem.conditions import End, Exterior, datum
from ..problem.functions import Sampler, Undefined
from .lookout import FINEST, HORIZON, Lookout, with_core

QUARTILES = 0.25, 0.75  # of the square of a function, between which its bulk lies
OUTERMOST = 1e-3  # share of the horizon, beyond which data that decay have left little
LEFT_OVER = 0.1  # that share of their norm at most, which is less than 1 / sqrt(x) leaves
NO_DECAY = (
    "At an infinite end u must tend to 0, and have a finite L2 norm. If it does not, take a long "
    "finite interval, with a Reservoir(g) for the value g that it has far away"
)


def with_horizons(interval: Array) -> Array:
    horizon = HORIZON * abs(interval[np.isfinite(interval)]).max(initial=1)
    return interval.clip(-horizon, horizon)


def require_nothing_at(end: int, condition: End, x: float, t: Array) -> None:
    """A condition that says 0 changes nothing at infinity, so one may serve for both ends."""
    g = datum(condition)
    if isinstance(condition, Exterior) and callable(g):
        with suppress(Undefined):
            far = np.array([x])
            sampler = Sampler("g", g, trial=(far, t[-1]))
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


def table(f: Sampler, x: Array, t: Array) -> Array:
    """The size of f at the points, over all the times."""
    sizes = np.zeros(len(x))
    for time in t if f.takes_time else t[:1]:
        sizes = np.maximum(sizes, abs(f(x, time)))
    return sizes


def tail_shares(values: Array, x: Array) -> tuple[Array, Array]:
    """The shares of the L2 norm that lie below each point, and above it."""
    squares = (values / values.max()) ** 2 * np.gradient(x)
    squares /= squares.sum()
    return np.sqrt(squares.cumsum()), np.sqrt(squares[::-1].cumsum()[::-1])


def decays(values: Array, x: Array) -> bool:
    below, above = tail_shares(values, x)
    far = OUTERMOST * abs(x).max()
    return max(below[x < -far].max(initial=0), above[x > far].max(initial=0)) < LEFT_OVER


def lookout(interval: Array, x: Array, tables: Sequence[Array], spread: float) -> Lookout:
    """The core holds the corners, and the bulk of each table of values at x.

    If that is a single point, it is as wide as u will `spread`.
    """
    is_finite = abs(interval) < HORIZON
    places = [*interval[is_finite]]
    for values in tables:
        i, j = np.searchsorted(tail_shares(values, x)[0] ** 2, QUARTILES)
        places += [x[max(i - 1, 0)], x[min(j + 1, len(x) - 1)]]
    lower, upper = min(places, default=0), max(places, default=0)
    width = max(upper - lower or spread, FINEST * max(abs(lower), abs(upper)))
    core = np.array([lower - width, upper + width]).clip(*interval[[0, -1]])
    return Lookout(with_core(x, interval[is_finite], core), interval[[0, -1]], core)
