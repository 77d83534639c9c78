"""A space-fractional diffusion problem, and how its functions are sampled."""

import inspect
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..numerics import Array

Field = Callable[..., Any] | complex


@dataclass(frozen=True, eq=False)
class Diffusion:
    """u_t + drift u_x = k_left D_left u + k_right D_right u + source, with values at both ends.

    D is the Riemann-Liouville derivative, and the mesh gives the interval. A number may stand
    for any of the functions. A function may take arrays or only scalars.

    :param alpha: The order, in (1, 2].
    :param initial: u(x) at time 0, or an array of its values at all the nodes. `solve_steady`
        does not need it.
    :param source: f(x, t), or f(x) if it cannot take a second argument. It is never evaluated
        at an end, so it may be singular there.
    :param boundary: The values g(t) at the lower and at the upper end. Where a derivative starts,
        a value other than 0 is attained only if the source holds the matching singular term
        -k g distance^(-alpha) / Gamma(1 - alpha).
    :param k_left: k(x) >= 0, the coefficient of the left derivative.
    :param k_right: k(x) >= 0, the coefficient of the right derivative.
    :param drift: The velocity v(x); a positive one carries u to the right.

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
        pair: Any = self.boundary
        if callable(pair) or np.isscalar(pair):
            pair = (pair, pair)
        if not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"boundary must be a pair (g_lower, g_upper), not {pair!r}")
        object.__setattr__(self, "boundary", tuple(pair))
        fields = {name: getattr(self, name) for name in ("source", "k_left", "k_right", "drift")}
        for name, field in (fields | {f"boundary[{i}]": g for i, g in enumerate(pair)}).items():
            if not callable(field) and checks.finite(name, field).ndim:
                raise TypeError(f"{name} must be a number or a function, not an array")
        for name in ("k_left", "k_right"):
            if not callable(fields[name]):
                coefficient(name, fields[name], np.zeros(1))

    @classmethod
    def riesz(
        cls, alpha: float, initial: Field | ArrayLike | None = None, *, k: Field = 1.0, **rest: Any
    ) -> "Diffusion":
        """The symmetric problem u_t = -k (-Laplacian)^(alpha/2) u + ..., with u = 0 outside.

        This sets k_left = k_right = -k / (2 cos(pi alpha / 2)). The ``rest`` may be ``source``,
        ``boundary`` and ``drift``.

        >>> Diffusion.riesz(2).k_left
        0.5
        """
        scale = -0.5 / math.cos(math.pi * checks.number("alpha", alpha, above=1, at_most=2) / 2)

        def scaled(x: Array) -> Array:
            return scale * coefficient("k", k, x)

        each = scaled if callable(k) else scaled(np.zeros(1)).item()
        return cls(alpha, initial, k_left=each, k_right=each, **rest)


def depends_on_time(source: Field) -> bool:
    """Whether `source` is f(x, t) rather than f(x) or a number."""
    if isinstance(source, np.ufunc):
        return source.nin == 2
    if not callable(source):
        return False
    try:
        inspect.signature(source).bind(0.0, 0.0)
    except TypeError:
        return False
    except ValueError:  # a compiled function may not reveal its signature
        pass
    return True


def sample(name: str, f: Any, x: Array, *t: float, variable: str = "x") -> Array:
    """Evaluate a user's function, or number, at the read-only points x."""
    if len(x) == 1:  # NumPy would let a scalar function take this array, but with a warning
        return sample(name, f, x.repeat(2), *t, variable=variable)[:1]
    values = f
    if callable(f):
        try:
            values = f(x, *t)
        except (TypeError, ValueError):  # it may accept only scalars
            values = [_at_point(name, f, point, t, variable) for point in x]
    values = checks.numeric(name, values)
    if values.shape != x.shape:
        if values.ndim:
            raise ValueError(
                f"{name} gave shape {values.shape} for {len(x)} points; "
                "it must give one value a point, or a single number"
            )
        values = np.full(x.shape, values)
    if not np.isfinite(values).all():
        i = np.argmin(np.isfinite(values))
        where = _where(variable, x[i], t)
        raise ValueError(f"{name} is {values[i]} at {where}; it must be finite there")
    return values


def coefficient(name: str, f: Field, x: Array, signed: bool = False) -> Array:
    """Sample a real coefficient, which must not be negative unless it is `signed`."""
    values = sample(name, f, x)
    if np.iscomplexobj(values):
        raise ValueError(f"{name} is complex; a coefficient must be real")
    if not signed and values.min() < 0:
        where = f" at x = {x[values.argmin()]:g}" if callable(f) else ""
        raise ValueError(
            f"{name} is negative ({values.min():g}){where}, which makes the problem ill-posed; "
            "use a diffusion coefficient of 0 or more"
        )
    return values


def _where(variable: str, point: float, t: tuple[float, ...]) -> str:
    return f"{variable} = {point:g}" + "".join(f", t = {time:g}" for time in t)


def _at_point(name: str, f: Any, point: float, t: tuple[float, ...], variable: str) -> Any:
    try:
        return f(point, *t)
    except (TypeError, ValueError, ArithmeticError) as error:
        raise ValueError(f"{name} failed at {_where(variable, point, t)}: {error}") from error
