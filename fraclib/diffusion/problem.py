"""A space-fractional diffusion problem."""

import math
from collections.abc import Mapping, Set
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..numerics import Array
from .functions import Field, coefficient
from .signatures import vet


@dataclass(frozen=True, eq=False)
class Diffusion:
    r"""A diffusion problem with values given at both ends.

    .. math:: u_t + v\, u_x = k_L D_L^\alpha u + k_R D_R^\alpha u + f

    :math:`D_L^\alpha` and :math:`D_R^\alpha` are the left and the right Riemann-Liouville
    derivative, and the solver is given the interval. A number may stand for any of the functions. A
    function may take arrays or only scalars. Its arguments go by position, and a warning says so
    if their names (``x``, ``t``, ``time``, ``u``) disagree.

    :param alpha: The order, in :math:`(1, 2]`.
    :param initial: :math:`u(x, 0)`, or an array of its values at all the nodes of a mesh.
        `solve_steady` does not need it.
    :param source: :math:`f(x)` or :math:`f(x, t)`. The time goes to a second parameter that is
        required, or else to one named ``t`` or ``time``; other parameters keep their defaults. It
        is never evaluated at an end, so it may be singular there.
    :param boundary: The pair of values :math:`g(t)` at the lower and at the upper end, or one for
        both. Where a derivative starts, a value other than 0 is attained only if the source holds
        the matching term :math:`-k_L\, g\, x^{-\alpha} / \Gamma(1 - \alpha)`. Here :math:`x` is
        the distance from that end, and at the upper end :math:`k_R` replaces :math:`k_L`.
    :param k_left: :math:`k_L(x) \ge 0`, the coefficient of the left derivative.
    :param k_right: :math:`k_R(x) \ge 0`, the coefficient of the right derivative.
    :param drift: The velocity :math:`v(x)`; a positive one carries :math:`u` to the right.

    >>> Diffusion(1.5, initial=lambda x: x * (1 - x), k_right=0.5).k_left
    1.0
    """

    alpha: float
    initial: Field | ArrayLike | None = None
    _: KW_ONLY
    source: Field = 0.0
    boundary: tuple[Field, Field] = (0.0, 0.0)
    k_left: Field = 1.0
    k_right: Field = 0.0
    drift: Field = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", checks.number("alpha", self.alpha, above=1, at_most=2))
        object.__setattr__(self, "boundary", _ends(self.boundary))
        _check_field("source", self.source, "xt")
        for name in ("k_left", "k_right", "drift"):
            _check_field(name, getattr(self, name), "x")
        for name in ("k_left", "k_right"):
            if not callable(k := getattr(self, name)):
                coefficient(name, k, np.zeros(1))

    @classmethod
    def riesz(
        cls, alpha: float, initial: Field | ArrayLike | None = None, *, k: Field = 1.0, **rest: Any
    ) -> "Diffusion":
        r"""The symmetric problem :math:`u_t = -k (-\Delta)^{\alpha/2} u + \dots`, with 0 outside.

        This sets :math:`k_L = k_R = -k / (2 \cos(\pi\alpha/2))`. The ``rest`` may be ``source``,
        ``boundary`` and ``drift``.

        >>> Diffusion.riesz(2).k_left
        0.5
        """
        scale = -0.5 / math.cos(math.pi * checks.number("alpha", alpha, above=1, at_most=2) / 2)
        _check_field("k", k, "x")
        each = partial(_scaled, scale, k) if callable(k) else _scaled(scale, k, np.zeros(1)).item()
        return cls(alpha, initial, k_left=each, k_right=each, **rest)


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Diffusion):
        raise TypeError(f"problem must be a Diffusion, not {type(problem).__name__}")


def initial_of(problem: Diffusion) -> Field | ArrayLike:
    if problem.initial is None:
        raise ValueError("problem has no initial value; give Diffusion an initial(x), or 0")
    return problem.initial


def require_diffusion(k: Array, x: Array, what: str) -> None:
    """Refuse a sum k of the two coefficients that is 0 at one of the points x."""
    if not k.all():
        raise ValueError(
            f"k_left and k_right are both 0 at x = {x[k.argmin()]:g}, so {what} not determined; "
            "make one of them positive"
        )


def _scaled(scale: float, k: Field, x: Array) -> Array:
    return scale * coefficient("k", k, x)


def _check_field(name: str, field: Any, variables: str) -> None:
    if callable(field):
        vet(name, field, variables)
    elif checks.finite(name, field).ndim:
        v = variables[0]
        raise TypeError(
            f"{name} must be a number or a function, not an array; to interpolate samples, "
            f"pass lambda {v}: numpy.interp({v}, points, values)"
        )


def _ends(boundary: Any) -> tuple[Field, Field]:
    """The lower and the upper end, from a pair or from one value for both."""
    both = callable(boundary) or np.isscalar(boundary) or getattr(boundary, "ndim", 1) == 0
    pair = (boundary, boundary) if both else boundary
    # Iterating a dict or a DataFrame gives its keys, and a set has no order.
    ordered = not isinstance(pair, Mapping | Set) and getattr(pair, "ndim", 1) == 1
    if not (ordered and hasattr(pair, "__len__") and len(pair) == 2):
        raise ValueError(
            f"boundary must be a pair (g_lower, g_upper), not {boundary!r}; pass the two values, "
            "or functions of t, as a tuple"
        )
    lower, upper = pair
    for i, g in enumerate((lower, upper)):
        if isinstance(g, str):
            raise TypeError(
                f"boundary[{i}] is {g!r}, but an end can only be held at a value; give that "
                "number, or a function of t. To imitate an open end, move it far away and give 0"
            )
        _check_field(f"boundary[{i}]", g, "t")
    return lower, upper
