"""Whether a problem fits its domain: what only a box takes, and what a box does not."""

from typing import Any

from .callables.names import ONLY_ZERO_ON_BOX
from .coefficients import COEFFICIENT_NAMES, as_given
from .conditions import FOR_EXIT_TIMES, Point, datum, is_essential
from .equation import Diffusion, riesz_of

PER_AXIS = ("alpha", *COEFFICIENT_NAMES)
USE_BOX = "pass a box such as ((0, 2), (-1, 1))"


def require_one_dimension(problem: Diffusion) -> None:
    """Refuse a value for each axis, on a domain that is not a box."""
    for name in PER_AXIS:
        if isinstance(given := getattr(problem, name), tuple):
            one = "number" if name == "alpha" else "number or function"
            for_box = (
                ". A box takes only numbers" if any(map(callable, given)) else f", or {USE_BOX}"
            )
            raise TypeError(
                f"{name} has a value for each axis, but the domain has only one; give one {one}"
                + for_box
            )


def axes_of(problem: Diffusion, dimension: int) -> list[Diffusion]:
    """The operator along each axis of a box, as a problem without data.

    With constant coefficients the conservative form is the same equation, so it is allowed.
    """
    _require_box_takes(problem)
    if riesz := riesz_of(problem):
        if any(_spread("drift", problem.drift, dimension)):
            raise ValueError(
                "on a box, Diffusion.riesz cannot take a drift. Diffusion can, but it acts along "
                "each axis, which is another operator unless alpha = 2"
            )
        alpha, k = riesz
        axes = [Diffusion.riesz(alpha, k=k, time_order=problem.time_order)] * dimension
    else:
        values = {name: _spread(name, getattr(problem, name), dimension) for name in PER_AXIS}
        given = ({name: values[name][i] for name in PER_AXIS} for i in range(dimension))
        axes = [Diffusion(**each, time_order=problem.time_order) for each in given]
    for i, axis in enumerate(axes):
        if not any(as_given(name, getattr(axis, name))[1] for name in COEFFICIENT_NAMES[:2]):
            cause = "k is" if riesz else f"k_left and k_right are, on the axis {i},"
            raise ValueError(
                f"{cause} 0, but a box needs diffusion along every axis to hold u at 0 on its "
                "faces; give a small positive value"
            )
    return axes


def _require_box_takes(problem: Diffusion) -> None:
    for i, end in enumerate(problem.boundary):
        if not is_essential(end) or callable(datum(end)) or datum(end) != 0:
            raise ValueError(
                f"a box cannot take boundary[{i}] = {end!r}, which is not supported there. "
                + ONLY_ZERO_ON_BOX
            )
    if any(problem.tempering):
        raise ValueError("a box cannot take tempering, which is supported only on an interval")
    for name in ("initial", "source"):
        if isinstance(getattr(problem, name), Point):
            raise ValueError(
                f"a box cannot take a Point as {name}; give a narrow Gaussian. {FOR_EXIT_TIMES}"
            )
    for name in COEFFICIENT_NAMES:
        given = getattr(problem, name)
        for each in given if isinstance(given, tuple) else [given]:
            own_name, k = as_given(name, each)
            if callable(k):
                raise ValueError(
                    f"a box cannot take a {own_name} that varies: only constant coefficients are "
                    "supported there, and not functions"
                )


def _spread(name: str, given: Any, dimension: int) -> tuple[Any, ...]:
    """A value for each axis, from a tuple of them or from one for all."""
    if not isinstance(given, tuple):
        return (given,) * dimension
    if len(given) != dimension:
        raise ValueError(
            f"{name} has {len(given)} values, but the box has {dimension} axes; give one for each, "
            "or one for all"
        )
    return given
