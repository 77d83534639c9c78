"""The coefficients k_left, k_right and drift."""

import math
from dataclasses import dataclass

import numpy as np

from ..numerics import Array
from .callables.reader import UserFunction
from .callables.sampler import Sampler
from .callables.validation import Field

COEFFICIENT_NAMES = ("k_left", "k_right", "drift")
# The columns of a table of coefficients, in that order: those of diffusion, and that of the drift.
DIFFUSION, DRIFT = slice(0, 2), 2


@dataclass(frozen=True)
class RieszSide:
    """What the k of a Riesz problem comes to on each side. It is called as k is."""

    alpha: float
    k: Field

    @property
    def share(self) -> float:
        """-1 / (2 cos(pi alpha / 2)). For alpha <= 1 the `Kernel` holds all but the half."""
        return 0.5 / math.sin(math.pi * (self.alpha - 1) / 2) if self.alpha > 1 else 0.5

    def __call__(self, x: Array, t: float | None = None) -> Array:
        x = np.asarray(x)
        trial = None if t is None else (x.ravel(), t)
        side = Coefficient(UserFunction("k", self.k, "xt"), self.share, trial)
        return side(x.ravel(), t or 0.0).reshape(x.shape)


def as_given(name: str, k: Field) -> tuple[str, Field]:
    """The name and the value that the user gave, which for a side of a Riesz problem is its k."""
    return ("k", k.k) if isinstance(k, RieszSide) else (name, k)


def share_of(k: Field) -> float:
    """The factor from what the user gave to this coefficient."""
    return k.share if isinstance(k, RieszSide) else 1.0


class Coefficient:
    """`share` times a user's function, which is real, and not negative unless it is the drift.

    `trial` is as for a `Sampler`.
    """

    def __init__(
        self, function: UserFunction, share: float = 1.0, trial: tuple[Array, float] | None = None
    ) -> None:
        self.name = function.name
        self.f = function.f
        self.sampler = Sampler(function, trial)
        self.takes_time = self.sampler.takes_time
        self._share = share

    def __call__(self, x: Array, t: float = 0.0) -> Array:
        values = self.sampler(x, t)
        if np.iscomplexobj(values):
            raise ValueError(f"{self.name} is complex; a coefficient must be real")
        if self.name != "drift" and values.min() < 0:
            where = f" at x = {x[values.argmin()]:g}" if callable(self.f) else ""
            where += f", t = {t:g}" if self.takes_time else ""
            raise ValueError(
                f"{self.name} is negative ({values.min():g}){where}, which makes the problem "
                "ill-posed; use a diffusion coefficient of 0 or more"
            )
        return self._share * values


def require_diffusion(k: Array, x: Array, what: str) -> None:
    """Refuse a sum k of the two coefficients that is 0 at one of the points x."""
    if not k.all():
        raise ValueError(
            f"k_left and k_right are both 0 at x = {x[k.argmin()]:g}, so {what} not determined; "
            "make one of them positive"
        )
