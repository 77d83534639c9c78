"""Evaluate users' functions. Every one of them is called through a `Sampler`."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from ... import checks
from ...numerics import Array
from .names import position
from .signatures import ignores_argument, is_untyped_vectorize, vet, with_time

Field = Callable[..., Any] | complex


class Undefined(ValueError):
    """A function failed at some point, or is not finite there."""


class Sampler:
    """A user's function or number, as a map from an array of points to finite values.

    On a box, each point is a row. A function that may depend on time is given a `trial` (x, t), at
    which to find that out.
    """

    takes_single_points = True  # as far as is known
    _limits: tuple[float, float] | None = None

    def __init__(
        self, name: str, f: Any, variable: str = "x", trial: tuple[Array, float] | None = None
    ) -> None:
        self.name, self.variable = name, variable
        self._scalar_only = is_untyped_vectorize(f)
        f = f.pyfunc if self._scalar_only else f
        timed = with_time(name, f, *trial) if trial and callable(f) else None
        self.function, self.takes_time = timed or f, timed is not None
        self._constant, self._vetted = ignores_argument(f), False

    def constant_outside(self, lower: float, upper: float) -> "Sampler":
        other = copy(self)
        other._limits = (lower, upper) if np.isfinite([lower, upper]).any() else None
        return other

    def __call__(self, x: Array, *t: float) -> Array:
        if len(x) == 1:  # one point would pass for a scalar, and two values for two points
            return self(x.repeat(3, axis=0), *t)[:1]
        t = t if self.takes_time else ()
        x = x.clip(*self._limits) if self._limits else x
        if x.flags.writeable:
            x = x.view()
            x.flags.writeable = False
        if callable(self.function):
            values = self._evaluate(x, t)
        else:
            values = np.full(len(x), checks.numeric(self.name, self.function))
        if np.count_nonzero(np.isfinite(values)) < len(x):  # quicker than all(), at every step
            i = np.argmin(np.isfinite(values))
            where = self._where(x[i], t)
            raise Undefined(f"{self.name} is {values[i]} at {where}; it must be finite there")
        return values

    def _evaluate(self, x: Array, t: tuple[float, ...]) -> Array:
        if self._scalar_only:
            return self._one_by_one(x, t)
        try:
            result = self.function(x, *t)
        except (TypeError, ValueError):  # it may accept only scalars
            return self._one_by_one(x, t)
        values = checks.numeric(self.name, result)
        if values.ndim == 0:  # a constant, or a formula for one point that reduced the array
            return np.full(len(x), values) if self._constant else self._one_by_one(x, t)
        values = self._shaped(values, x)
        if not self._vetted and values.any() and np.isfinite(values).all():
            self._vetted = True
            self._compare_with_single_points(values, x, t)
        return values

    def _shaped(self, values: Array, x: Array) -> Array:
        if values.shape in ((len(x),), (len(x), 1)):
            return values.ravel()
        mend = "it must give one value a point, or a single number"
        if self.variable == "t":
            mend = "it must give one value a time; for two ends, pass two functions (g0, g1)"
        raise ValueError(f"{self.name} gave shape {values.shape} for {len(x)} points; {mend}")

    def _one_by_one(self, x: Array, t: tuple[float, ...]) -> Array:
        return self._shaped(checks.numeric(self.name, [self._at_point(p, t) for p in x]), x)

    def _at_point(self, point: float, t: tuple[float, ...]) -> Any:
        try:
            return self.function(point, *t)
        except (TypeError, ValueError, IndexError, ArithmeticError) as error:
            try:
                return self.function(np.array([point]), *t)  # as x[0] or x @ x needs
            except Exception:
                where = self._where(point, t)
                raise Undefined(f"{self.name} failed at {where}: {error}") from error

    def _compare_with_single_points(self, values: Array, x: Array, t: tuple[float, ...]) -> None:
        """Warn if a reduction inside the formula, as in x * norm(x), has mixed the points."""
        for i in (int(abs(values).argmax()), 0, len(x) // 3, -1):
            try:
                with np.errstate(all="ignore"):
                    alone = complex(np.asarray(self.function(x[i], *t)).item())
            except Exception:  # it takes only arrays, so there is no other reading
                self.takes_single_points = False
                return
            if np.abs(alone - values[i]) > 1e-4 * abs(values[i]) + 1e-6 * abs(values).max():
                checks.warn(
                    f"{self.name} gives {values[i]:.6g} at {self._where(x[i], t)} as part of an "
                    f"array, but {alone if alone.imag else alone.real:.6g} at that point alone, "
                    "and the first is used; if it is written for one point, wrap it in "
                    "numpy.vectorize, and if not, take the sum, norm or random draw out of it"
                )
                return

    def _where(self, point: float, t: tuple[float, ...]) -> str:
        place = position(point) if self.variable == "x" else f"t = {point:g}"
        return place + "".join(f", t = {time:g}" for time in t)


def check_field(name: str, field: Any, variables: str) -> Any:
    """Return a finite number or a function of `variables`, and refuse anything else."""
    field = checks.unwrapped(field)
    if callable(field):
        vet(name, field, variables)
    elif checks.finite(name, field).ndim:
        v = variables[0]
        raise TypeError(
            f"{name} must be a number or a function, not an array; to interpolate samples, "
            f"pass lambda {v}: numpy.interp({v}, points, values)"
        )
    return field
