"""What each term and each end on an interval does to the maximum principle."""

import numpy as np

from ...problem.coefficients import DIFFUSION, DRIFT
from ...problem.conditions import Robin, is_flux, is_plain
from ...reaction.invariant_region import Crossable, restricted
from ...reaction.term import Reaction
from ..sampling.probes import times_needed
from .coefficient_table import CoefficientTable
from .data import IntervalData
from .smoothness import IntervalSmoothness


def restricted_reaction(
    reaction: Reaction, data: IntervalData, smoothness: IntervalSmoothness, table: CoefficientTable
) -> Reaction:
    """The reaction, restricted to the invariant region of these data."""
    x, t = smoothness.x, smoothness.t
    given = list(data.initial(x))  # values that u takes, or is drawn towards
    inflows = [data.released_mass, *data.source_mass(t)]
    if any(map(is_plain, data.boundary)):
        given.append(0)  # u is 0 beyond that end
    for end, condition in enumerate(data.boundary):
        is_value = end in data.essential or isinstance(condition, Robin)
        (given if is_value else inflows).extend(data.g[end](t))
    for end, partition in smoothness.exterior.items():
        g, beyond = data.exterior[end].sampler, partition.samples()
        for time in times_needed(t, g.takes_time):
            values = g(beyond, time)
            given += [values.min(), values.max()]
    sources = (data.f(x, time) for time in times_needed(t, data.f.takes_time))
    times = times_needed(t, reaction.takes_time)
    return restricted(
        reaction, x, times, np.array(given), sources, inflows, _crossable(data, table)
    )


def _crossable(data: IntervalData, table: CoefficientTable) -> Crossable:
    """A drift can heap u up against a wall or a slower drift, but keeps its sign.

    Where k varies inside a fractional flux, even the sign can change.
    """
    varies_in_flux = table.varies & data.problem.conservative
    if varies_in_flux[DIFFUSION].any() and data.alpha < 2:
        return Crossable.ALL
    meets_wall = table.k[..., DRIFT].any() and any(map(is_flux, data.boundary))
    return Crossable.ALL_BUT_ZERO if varies_in_flux[DRIFT] or meets_wall else Crossable.NONE
