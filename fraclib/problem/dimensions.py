"""Whether a problem fits its domain: what only a box takes, and what a box does not."""

from typing import Any

from .. import checks
from .callables.names import axis_of
from .callables.signatures import is_from_library, second_coordinate, vet
from .coefficients import NAMES, Coefficient
from .conditions import Exterior, Point, datum, is_essential
from .equation import Diffusion, riesz_of

PER_AXIS = ("alpha", *NAMES)
_USE_BOX = "pass a box such as ((0, 2), (-1, 1))"


def require_one_dimension(problem: Diffusion, on_mesh: bool = False) -> None:
    """On a mesh, an argument y may still stand for the time."""
    for name in PER_AXIS:
        if isinstance(getattr(problem, name), tuple):
            raise TypeError(
                f"{name} has a value for each axis, but the domain has only one; give one number "
                f"or function, or {_USE_BOX}"
            )
    functions: dict[str, Any] = {"source": problem.source, "reaction": problem.reaction}
    for name in NAMES:
        k = Coefficient(name, getattr(problem, name))
        functions[k.name] = k.f
    outside = {
        f"the g of boundary[{i}]": end.g
        for i, end in enumerate(problem.boundary)
        if isinstance(end, Exterior)
    }
    for name, f in (functions | outside | {"initial": problem.initial}).items():
        if not (argument := second_coordinate(name, f)):
            continue
        if axis_of(argument) == "y" and not is_from_library(f):
            fault = f"{name} is a function of x and {argument}, but the domain has one dimension"
            mend = f"{_USE_BOX}, or if {argument} is the time, name it t"
            if not on_mesh or name == "initial":
                raise TypeError(f"{fault}; {mend}")
            checks.warn(f"{fault}, so {argument} is read as the time; {mend}")
        if name in functions:
            vet(name, f, "uxt" if name == "reaction" else "xt")


def axes_of(problem: Diffusion, dimension: int) -> list[Diffusion]:
    """The operator along each axis of a box, as a problem without data.

    With constant coefficients the conservative form is the same equation, so it is allowed.
    """
    _require_box_takes(problem)
    if riesz := riesz_of(problem):
        if any(_spread("drift", problem.drift, dimension)):
            raise ValueError(
                "on a box, Diffusion.riesz cannot take a drift; leave it out, or use Diffusion, "
                "which acts along each axis"
            )
        alpha, k = riesz
        axes = [Diffusion.riesz(alpha, k=k, time_order=problem.time_order)] * dimension
    else:
        values = {name: _spread(name, getattr(problem, name), dimension) for name in PER_AXIS}
        given = ({name: values[name][i] for name in PER_AXIS} for i in range(dimension))
        axes = [Diffusion(**each, time_order=problem.time_order) for each in given]
    for i, axis in enumerate(axes):
        if not any(Coefficient(name, getattr(axis, name)).f for name in NAMES[:2]):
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
                f"a box cannot take boundary[{i}] = {end!r}, since u is 0 all around it; leave "
                "boundary out"
            )
    if any(problem.tempering):
        raise ValueError("a box cannot take tempering; leave it out")
    for name in ("initial", "source"):
        if isinstance(getattr(problem, name), Point):
            raise ValueError(f"a box cannot take a Point as {name}; give a narrow Gaussian")
    for name in NAMES:
        given = getattr(problem, name)
        for each in given if isinstance(given, tuple) else [given]:
            if callable((k := Coefficient(name, each)).f):
                raise ValueError(f"a box cannot take a {k.name} that varies; give a number")


def _spread(name: str, given: Any, dimension: int) -> tuple[Any, ...]:
    if not isinstance(given, tuple):
        return (given,) * dimension
    if len(given) != dimension:
        raise ValueError(
            f"{name} has {len(given)} values, but the box has {dimension} axes; give one for each, "
            "or one for all"
        )
    return given
