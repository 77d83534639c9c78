"""Refuse a problem that has no meaning on its interval, or no single answer."""

from typing import Any

import numpy as np

from ...numerics import Array
from ...problem.coefficients import require_diffusion
from ...problem.conditions import Point, is_essential, is_flux
from ...problem.equation import Diffusion
from ..time.caputo import Caputo
from .data import DRIFT, STEADY, IntervalData

LEAST_MARGIN = 1e-3  # the power of a reaction is measured to about this
STILL = 1e-12  # a share of the greatest drift, below which there is none


def with_points(problem: Diffusion, breakpoints: Array, *names: str) -> Array:
    """The corners, and the place of each of the named data that is a `Point`."""
    lower, upper = breakpoints[[0, -1]]
    for name in names:
        if not isinstance(point := getattr(problem, name), Point):
            continue
        if not lower <= point.x <= upper:
            raise ValueError(
                f"{name} is a Point at x = {point.x:g}, outside the interval "
                f"[{lower:g}, {upper:g}]; move it inside"
            )
        if point.x in (lower, upper) and is_essential(problem.boundary[int(point.x == upper)]):
            raise ValueError(
                f"{name} is a Point at the end x = {point.x:g}, where u is given, so it would be "
                "lost at once; move it inside, or give that end a Flux"
            )
        if _lasts(problem, name) and problem.alpha <= 0.5:
            why = " and time_order keeps its spike for ever," * (name == "initial")
            raise ValueError(
                f"{name} is a Point,{why} so for alpha <= 1/2 u has no finite L2 norm to measure "
                "tol against; spread the mass over a short interval"
            )
        breakpoints = np.union1d(breakpoints, point.x)
    return breakpoints


def _lasts(problem: Diffusion, name: str) -> bool:
    """Whether the named `Point` acts at all times. With memory, a release does."""
    return name == "source" or Caputo(problem.time_order).has_memory


def spike_margin(data: IntervalData, name: str) -> float:
    """The q <= 1 for which a reaction within h of the named `Point` changes its mass like h^q."""
    point, alpha = getattr(data.problem, name), data.alpha
    if not (data.reaction and isinstance(point, Point)) or (name == "source" and alpha >= 1):
        return 1.0
    # A release is as high as 1 / h for a time h^alpha, and a source as high as h^(alpha - 1).
    extent, height = (1 + alpha, 1) if name == "initial" else (1, 1 - alpha)
    mass: Any = point.mass if name == "initial" else data.mass(STEADY)[0]
    inside = np.clip(point.x, data.x[0], data.x[-1])
    margin = (
        extent - height * data.reaction.growth_exponent(inside, mass / data.length) if mass else 1
    )
    if margin < LEAST_MARGIN:
        raise ValueError(
            f"{name} is a Point, but for large u the reaction is not finite or grows at least like "
            f"u^{extent / height:.3g}, so it would use up or multiply the mass at once; spread "
            "the mass over a short interval"
        )
    return min(margin, 1.0)


def require_spreading(data: IntervalData, what: str) -> None:
    require_diffusion(data.coefficients(data.x, 0)[:, :DRIFT].sum(axis=1), data.x, what)


def require_level(data: IntervalData, slope: Any) -> None:
    """Without a held end, an exchange or a reaction with a `slope`, little can fix the level of u.

    Two given fluxes leave the mass open, and two outflows leave a constant open. An infinite end
    is as good as a wall if a drift brings all the mass back from it.
    """
    if set(data.essential) - set(data.infinite) or data.h.any() or np.any(slope):
        return
    drift = data.coefficients(data.x, 0)[:, DRIFT]
    at_ends = data.coefficients(np.nextafter(data.interval[[0, -1]], data.x[[0, -1]]), 0)
    still = abs(at_ends[:, DRIFT]) <= STILL * abs(drift).max()
    is_given = np.array([is_flux(end) for end in data.boundary])
    for end in data.infinite:
        is_inwards = not still[end] and (at_ends[end, DRIFT] < 0) == end
        if not (is_inwards and (data.problem.conservative or not np.ptp(drift))):
            return
        is_given[end] = True
    constants_solve = not (data.problem.conservative and np.ptp(drift))
    if (is_given | still).all() or ((~is_given | still).all() and constants_solve):
        trapped = ", the drift keeps the mass from escaping" * bool(data.infinite)
        raise ValueError(
            f"boundary is {data.problem.boundary}{trapped}, and no reaction depends on u, so there "
            "is no steady state or more than one; give a finite end a Reservoir, add a reaction, "
            "or use solve with a long t_end"
        )
