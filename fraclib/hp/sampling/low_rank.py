"""Scan functions of both x and t, along the few lines that show all that they do."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import Array
from .probes import Probes

SHAPES = 24  # of a function in x, at most, that are told apart
BLOCK = 25  # times at which a function is held at once, so that they fit in the cache
ROUNDING = 1e-13  # a shape this much weaker than the first is none

Line = Callable[[Array], Array]


class Field(NamedTuple):
    f: Callable[[Array, float], Array]
    takes_time: bool

    def histories(self, x: Array, t: Array) -> Array:
        return np.array([self.f(x, time) for time in t])

    def profile(self, t: float, x: Array) -> Array:
        return self.f(x, t)

    def lines(self, probes: Probes, t: Array) -> tuple[list[Line], list[Line]]:
        """Functions of x, and functions of t, that span its table at the witnesses and times."""
        if not self.takes_time or len(t) == 1:
            return [partial(self.profile, t[0])], []
        x = probes.x
        share = np.linspace(0, 1, len(x) + 2)[1:-1]
        weights = (share * (1 - share)) ** 2  # a singular end must not hide the rest
        sizes = abs(self.histories(x, t[[0, -1]])).max(axis=0)  # nor must growth towards infinity
        in_core = sizes[(probes.core[0] < x) & (x < probes.core[1])].max()
        weights /= np.maximum(sizes / (in_core or np.inf), 1)
        times, history = self.telling(x, weights, t)
        return [partial(self.profile, time) for time in times], [history]

    def telling(self, x: Array, weights: Array, t: Array) -> tuple[Array, Line]:
        """The times, and the histories at some points, that span its table.

        They are the pivots of random combinations, so the whole table is never held.
        """
        random = np.random.default_rng(0)
        mixing = weights[:, None] * random.uniform(-1, 1, (len(x), SHAPES))
        over_x, over_t = np.zeros((SHAPES, len(x))), []
        for block in np.array_split(t, len(t) // BLOCK):
            values = self.histories(x, block)
            over_x = over_x + random.uniform(-1, 1, (SHAPES, len(block))) @ values
            over_t.append(values @ mixing)
        times, places = t[pivots(np.vstack(over_t).T)], pivots(over_x * weights)
        points = x[np.resize(places, max(len(places), 3))]  # a `Sampler` is slow on a single point
        return times, partial(self.histories, points)


def side_by_side(lines: Sequence[Line], x: Array) -> Array:
    return np.column_stack([line(x) for line in lines or [np.ones_like]])


def pivots(matrix: Array) -> list[int]:
    """Columns that span the rest. Unlike a pivoted QR, this stops at the rank, which is often 1."""
    rest, chosen = matrix / (abs(matrix).max() or 1), list[int]()
    sizes = np.linalg.norm(rest, axis=0)
    small = ROUNDING * sizes.max()
    while sizes.max() > small and len(chosen) < len(rest):
        chosen.append(int(sizes.argmax()))
        direction = rest[:, chosen[-1]] / sizes.max()
        rest -= np.outer(direction, direction.conj() @ rest)
        sizes = np.linalg.norm(rest, axis=0)
    return chosen or [0]
