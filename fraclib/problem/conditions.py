"""What can hold at an end, and a release at a point."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from .callables.names import ONLY_ZERO_ON_BOX
from .callables.validation import Field, check_field
from .summary import Summarised


@dataclass(frozen=True, repr=False)
class Reservoir(Summarised):
    """A Dirichlet condition: :math:`u` is ``g`` at this end and everywhere beyond it.

    ``g`` is a number or a function of ``t``. ``Reservoir(0)`` is an absorbing boundary.

    >>> from fraclib import Diffusion, solve_steady
    >>> bath = Diffusion.riesz(1.5, boundary=Reservoir(300))
    >>> print(f"{solve_steady(bath, (0, 1))(0.5):.6f}")
    300.000000
    """

    g: Field

    def __post_init__(self) -> None:
        object.__setattr__(self, "g", check_field("the g of a Reservoir", self.g, "t"))


@dataclass(frozen=True, repr=False)
class Exterior(Summarised):
    r"""A nonlocal Dirichlet condition, or volume condition: :math:`u` is ``g`` from this end on.

    ``g`` is a number, ``g(x)`` or ``g(x, t)``. It may have kinks and jumps, and if it jumps at the
    end itself, the value from outside counts. It must grow more slowly than
    :math:`|x|^\alpha e^{\lambda |x|}`, where :math:`\lambda` is the tempering of the derivative
    that starts at this end.

    >>> from fraclib import Diffusion, solve_steady
    >>> slope = Diffusion.riesz(1.5, boundary=Exterior(lambda x: 3 * x))
    >>> print(f"{solve_steady(slope, (0, 1))(0.2):.6f}")
    0.600000
    """

    g: Field

    def __post_init__(self) -> None:
        object.__setattr__(self, "g", check_field("the g of an Exterior", self.g, "xt"))


@dataclass(frozen=True, repr=False)
class Flux(Summarised):
    """A Neumann condition: the total flux into the interval is ``q``.

    ``q`` is a number or a function of ``t``. It includes what the drift carries, so it is not the
    slope of :math:`u`. ``Flux(0)`` is a wall: a no-flux, or reflecting, boundary.
    """

    q: Field

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", check_field("the q of a Flux", self.q, "t"))


@dataclass(frozen=True, repr=False)
class Robin(Summarised):
    """A Robin condition: the total flux into the interval is ``h * (g - u)``, as at a membrane.

    ``h`` is a number that is 0 or more, and ``g`` a number or a function of ``t``. As in a `Flux`,
    this counts what the drift carries. So ``Robin(0)`` is a wall.

    >>> from fraclib import Diffusion, solve_steady
    >>> rod = Diffusion(2, source=1, boundary=(Robin(2), Reservoir(0)))
    >>> print(f"{solve_steady(rod, (0, 1))(0):.6f}")
    0.166667
    """

    h: float
    g: Field = 0.0

    def __post_init__(self) -> None:
        if callable(self.h):
            raise TypeError("the h of a Robin end cannot be a function; give a number")
        if np.all(self.h == np.inf):
            raise ValueError("the h of a Robin end is infinite; to hold u at g, give Reservoir(g)")
        if (h := checks.number("the h of a Robin end", self.h)) < 0:
            raise ValueError(
                f"the h of a Robin end is negative ({h:g}); the inflow is h * (g - u) at either "
                "end, so give a loss as h > 0"
            )
        object.__setattr__(self, "h", h)
        object.__setattr__(self, "g", check_field("the g of a Robin end", self.g, "t"))


@dataclass(frozen=True, repr=False)
class Outflow(Summarised):
    """An outlet: only the drift carries anything across this end. Without a drift it is a wall.

    At order 2, this is the Neumann condition :math:`u_x = 0`.
    """


@dataclass(frozen=True, repr=False)
class Point(Summarised):
    """A point mass (a Dirac delta) at ``x``, as the initial value or as the source.

    As a source, ``mass`` is released in each unit of time, and may be a function of ``t``. As the
    initial value it has no values to show, so the solution at time 0 is given as 0. It may lie at
    an end where :math:`u` is not given.
    """

    x: float
    mass: Field = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", checks.number("the x of a Point", self.x))
        object.__setattr__(self, "mass", check_field("the mass of a Point", self.mass, "t"))


# Exit times are a common reason to ask for a Point, and they can be had where one is refused.
FOR_EXIT_TIMES = (
    "For a walker's mean exit time, solve_steady with source=1 instead, and for its survival "
    "probability, solve with initial=1; u(x) is then the answer for a start at x, if the problem "
    "is symmetric"
)

CONDITIONS = Reservoir, Exterior, Flux, Robin, Outflow
End = Field | Reservoir | Exterior | Flux | Robin | Outflow


def is_essential(end: End) -> bool:
    """Whether the condition gives the value of u, as Dirichlet's does. The others are natural."""
    return not isinstance(end, Flux | Robin | Outflow)


def is_flux(end: End) -> bool:
    """Whether the condition gives the total flux, with the part that the drift carries."""
    return isinstance(end, Flux | Robin)


def is_plain(end: End) -> bool:
    """Whether the condition is a bare value, beyond which u is 0."""
    return not isinstance(end, CONDITIONS)


def datum(end: End) -> Field:
    """The number or function that the condition gives: a value g, or an inflow q."""
    if isinstance(end, Outflow):
        return 0.0
    if isinstance(end, Flux):
        return end.q
    return end.g if isinstance(end, Reservoir | Exterior | Robin) else end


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
        if isinstance(end, str) and "periodic" in end.lower():
            raise TypeError(
                f"boundary[{i}] is {end!r}, which is no condition here, since periodic ends are "
                "not supported; on a periodic domain, use the FFT"
            )
        if isinstance(end, str | Point) or any(end is kind for kind in CONDITIONS):
            raise TypeError(
                f"boundary[{i}] is {end!r}, which is no condition; on an interval, give "
                "Reservoir(g) for a value, Flux(q) for an inflow, Flux(0) for a wall, Outflow(), "
                f"Robin(h, g) or Exterior(g). {ONLY_ZERO_ON_BOX}"
            )
        if is_plain(end):
            check_field(f"boundary[{i}]", end, "t")
    return lower, upper
