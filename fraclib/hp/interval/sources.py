"""The terms that do not depend on u: the source, a point source, and what comes from the ends."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ...numerics import Array
from ...problem.conditions import Robin, is_plain

if TYPE_CHECKING:
    from .system import IntervalSystem

# From some times, and the value or the flux of each end at them, to a column of moments for each.
Source = Callable[[Array, Array], Array]
# From an order of 0 or 1, times t and end values g, to the flux for k = 1 or its slope.
Added = Callable[..., Array]


def sources_of(system: "IntervalSystem") -> list[Source]:
    data = system.data
    sources = [spread(system), *(inflow(system, end) for end in data.natural)]
    if data.point:
        moments = system.point_load(data.point.x)
        sources.append(lambda t, ends: np.outer(moments, data.mass(t)))
    for end in data.essential:
        if is_plain(data.boundary[end]) and data.alpha < 2:
            sources.append(jump(system, end))
    return sources + [exterior(system, end) for end in system.analysis.outside]


def spread(system: "IntervalSystem") -> Source:
    f, x = system.data.f, system.space.x
    if f.takes_time:
        return lambda t, ends: system.load_vector(np.array([f(x, time) for time in t]).T)
    moments = system.load_vector(f(x)[:, None])
    return lambda t, ends: moments


def inflow(system: "IntervalSystem", end: int) -> Source:
    condition = system.data.boundary[end]
    moments = system.end_load(end) * (condition.h if isinstance(condition, Robin) else 1)
    return lambda t, ends: np.outer(moments, ends[end])


def jump(system: "IntervalSystem", end: int) -> Source:
    """A plain value g is a jump from 0, which adds g k kernel(distance) to the flux.

    Its slope is sampled like the source, so that the two can cancel.
    """
    kernel = cache(partial(system.data.kernels[end], _distances(system, end)))
    source = from_beyond(system, end, lambda order, t, g: np.outer(kernel(order), g))
    return lambda t, ends: source(t, ends) if ends[end].any() else np.zeros(1)


def exterior(system: "IntervalSystem", end: int) -> Source:
    influence = system.analysis.influences[end][system.is_comparison]
    of_time = cache(partial(influence.at, _distances(system, end)))
    return from_beyond(system, end, lambda order, t, g: of_time(order)(t))


def _distances(system: "IntervalSystem", end: int) -> Array:
    """From this end to the points, and to the other end."""
    return np.append(abs(system.space.x - system.data.interval[-end]), system.data.length)


def from_beyond(system: "IntervalSystem", end: int, added: Added) -> Source:
    """What lies beyond an end adds to the flux of the derivative that starts there."""
    data, space = system.data, system.space

    def source(t: Array, ends: Array) -> Array:
        k, flux = system.coefficients(t)[:, end], partial(added, t=t, g=ends[end])
        # The conservative form integrates by parts all but the value of k at this end.
        outside = np.broadcast_to(k[end - 2], k.shape) if data.problem.conservative else k
        load = system.load_vector(system.divisor[:-2, None] * outside[:-2] * flux(1)[:-1])
        if (outside != k).any():
            rest = space.weights[:, None] * (k - outside)[:-2] * flux(0)[:-1]
            load += (2 * end - 1) * (space.gather @ (space.slopes.T @ rest))
        if data.natural:
            arriving = system.divisor[-1 - end] * outside[-1 - end] * flux(0)[-1]
            load -= np.outer(system.end_load(1 - end), arriving)
        return load

    return source
