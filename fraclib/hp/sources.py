"""The terms that do not depend on u: the source, a point source, inflows and plain end values."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ..numerics import Array
from ..problem.conditions import is_plain

if TYPE_CHECKING:
    from .system import System

# From some times, and the value or the flux of each end at them, to a column of moments for each.
Source = Callable[[Array, Array], Array]


def sources_of(system: "System") -> list[Source]:
    data = system.data
    sources = [spread(system), *(inflow(system, end) for end in data.free)]
    if data.point:
        moments = system.point_moments(data.point.x)
        sources.append(lambda t, ends: np.outer(moments, data.mass(t)))
    for end in data.held:
        if is_plain(data.problem.boundary[end]) and data.alpha < 2:
            sources.append(jump(system, end))
    return sources


def spread(system: "System") -> Source:
    f, x = system.data.f, system.space.x
    if f.takes_time:
        return lambda t, ends: system.moments(np.array([f(x, time) for time in t]).T)
    moments = system.moments(f(x)[:, None])
    return lambda t, ends: moments


def inflow(system: "System", end: int) -> Source:
    return lambda t, ends: np.outer(system.end_moments(end), ends[end])


def jump(system: "System", end: int) -> Source:
    """A plain value g is a jump from 0, which adds g k kernel(distance) to the flux.

    Its slope is sampled like the source, so that the two can cancel.
    """
    data, space = system.data, system.space

    @cache
    def kernel(order: int) -> Array:
        """Seen from this end, at the points and at the other end."""
        distance = np.append(abs(space.x - data.interval[-end]), data.length)
        return data.kernels[end](distance, order)[:, None]

    def source(t: Array, ends: Array) -> Array:
        if not ends[end].any():
            return np.zeros(1)
        k = system.coefficients(t)[:, end] * ends[end]
        # The conservative form integrates by parts all but the value of k at this end.
        outside = np.broadcast_to(k[end - 2], k.shape) if data.problem.conservative else k
        load = system.moments(system.divisor[:-2, None] * outside[:-2] * kernel(1)[:-1])
        if (outside != k).any():
            flux = space.weights[:, None] * (k - outside)[:-2] * kernel(0)[:-1]
            load += (2 * end - 1) * (space.gather @ (space.slopes.T @ flux))
        if data.free:
            arriving = system.divisor[-1 - end] * outside[-1 - end] * kernel(0)[-1]
            load -= np.outer(system.end_moments(1 - end), arriving)
        return load

    return source
