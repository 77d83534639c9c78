"""What can hold at an end, and a release at a point."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from .functions import Field, Sampler, check_field


@dataclass(frozen=True)
class Reservoir:
    """Everything beyond this end is held at ``g``, a number or a function of ``t``.

    >>> from fraclib import Diffusion, solve_steady
    >>> bath = Diffusion.riesz(1.5, boundary=Reservoir(300))
    >>> print(f"{solve_steady(bath, (0, 1))(0.5):.6f}")
    300.000000
    """

    g: Field

    def __post_init__(self) -> None:
        check_field("the g of a Reservoir", self.g, "t")


@dataclass(frozen=True)
class Flux:
    """The total flux into the interval is ``q``, a number or a function of ``t``.

    It counts what the drift carries. ``Flux(0)`` is a wall.
    """

    q: Field

    def __post_init__(self) -> None:
        check_field("the q of a Flux", self.q, "t")


@dataclass(frozen=True)
class Outflow:
    """Only the drift carries anything across this end. Without a drift it is a wall."""


@dataclass(frozen=True)
class Point:
    """A point mass at ``x``, as the initial value or as the source.

    As a source, ``mass`` is released in each unit of time, and may be a function of ``t``. As the
    initial value it has no values to show, so the solution at time 0 is given as 0. It may lie at
    an end that has a `Flux` or an `Outflow`.
    """

    x: float
    mass: Field = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", checks.number("the x of a Point", self.x))
        check_field("the mass of a Point", self.mass, "t")


End = Field | Reservoir | Flux | Outflow


def is_held(end: End) -> bool:
    """Whether the value of u is given there."""
    return not isinstance(end, Flux | Outflow)


def is_plain(end: End) -> bool:
    """Whether it is a bare value, beyond which u is 0."""
    return not isinstance(end, Reservoir | Flux | Outflow)


def datum(end: End) -> Field:
    """Its value or its flux."""
    if isinstance(end, Outflow):
        return 0.0
    return end.g if isinstance(end, Reservoir) else end.q if isinstance(end, Flux) else end


def samplers(ends: tuple[End, End]) -> list[Sampler]:
    return [Sampler(f"boundary[{i}]", datum(end), "t") for i, end in enumerate(ends)]


def pair_of(boundary: Any) -> tuple[End, End]:
    """The lower and the upper end, from a pair or from one condition for both."""
    single = callable(boundary) or np.isscalar(boundary) or getattr(boundary, "ndim", 1) == 0
    pair = (boundary, boundary) if single or not is_plain(boundary) else boundary
    # Iterating a dict or a DataFrame gives its keys, and a set has no order.
    ordered = not isinstance(pair, Mapping | Set) and getattr(pair, "ndim", 1) == 1
    if not (ordered and hasattr(pair, "__len__") and len(pair) == 2):
        raise ValueError(
            f"boundary must be a pair (lower, upper), not {boundary!r}; pass the two values, "
            "functions of t or conditions as a tuple"
        )
    lower, upper = pair
    for i, end in enumerate((lower, upper)):
        if isinstance(end, str | Point) or any(end is kind for kind in (Reservoir, Flux, Outflow)):
            raise TypeError(
                f"boundary[{i}] is {end!r}, which is no condition; give Reservoir(g) for a value, "
                "Flux(q) for an inflow, Flux(0) for a wall, or Outflow()"
            )
        if is_plain(end):
            check_field(f"boundary[{i}]", end, "t")
    return lower, upper
