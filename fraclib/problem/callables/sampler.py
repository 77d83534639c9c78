"""Evaluate a user's function on an array of points, whether it takes arrays or only scalars."""

from copy import copy
from functools import partial
from typing import Any

import numpy as np

from ... import checks
from ...numerics import Array
from ..solution import NotKept
from .names import position
from .reader import Call, UserFunction
from .symbolic_zero import is_identically_zero


class Undefined(ValueError):
    """A function failed at some point, or is not finite there."""


class PointwiseFunction:
    """A number, or f(x) or f(x, t), as a map from an array of points to an array of values.

    If f fails on an array, or reduces it to one number, it is called at each point in turn, unless
    it `is_uniform`, and so has the same value at all of them. On a box, each point is a row.
    """

    variable = "x"  # or "t", if the points are times
    takes_time = False  # besides the points
    takes_single_points = True  # as far as is known

    def __init__(self, name: str, f: Any, is_scalar_only: bool, is_uniform: bool) -> None:
        self.name = name
        self._f = f
        self._is_scalar_only = is_scalar_only
        self._is_uniform = is_uniform
        self._is_compared = False

    def __call__(self, x: Array, *t: float) -> Array:
        """One finite value for each point. Raise `Undefined` if there is none."""
        if len(x) == 1:  # one point would pass for a scalar, and two values for two points
            return self(x.repeat(3, axis=0), *t)[:1]
        if x.flags.writeable:
            x = x.view()
            x.flags.writeable = False
        if callable(self._f):
            values = self._evaluate(x, t)
        else:
            values = np.full(len(x), checks.numeric(self.name, self._f))
        if np.count_nonzero(np.isfinite(values)) < len(x):  # quicker than all(), at every step
            i = np.argmin(np.isfinite(values))
            where = self._where(x[i], t)
            raise Undefined(f"{self.name} is {values[i]} at {where}; it must be finite there")
        return values

    def _evaluate(self, x: Array, t: tuple[float, ...]) -> Array:
        if self._is_scalar_only:
            return self._one_by_one(x, t)
        try:
            result = self._f(x, *t)
        except (TypeError, ValueError, ArithmeticError):  # it may accept only scalars
            return self._one_by_one(x, t)
        values = checks.numeric(self.name, result)
        if values.ndim == 0:  # a constant, or a formula for one point that reduced the array
            return np.full(len(x), values) if self._is_uniform else self._one_by_one(x, t)
        values = self._shaped(values, x)
        if not self._is_compared and values.any() and np.isfinite(values).all():
            self._is_compared = True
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
            return self._f(point, *t)
        except NotKept as error:
            raise ValueError(f"{self.name} {self._advice_for(error)}") from None
        except (TypeError, ValueError, IndexError, ArithmeticError) as error:
            try:
                return self._f(np.array([point]), *t)  # as x[0] or x @ x needs
            except Exception:
                where = self._where(point, t)
                raise Undefined(f"{self.name} failed at {where}: {error}") from error

    def _advice_for(self, error: NotKept) -> str:
        """Nobody can list the times at which a solve will sample its data."""
        if not (self.takes_time or self.variable == "t"):
            return f"failed: {error}"
        return (
            f"reads a Solution at t = {error.t:g}, but that has values only at its kept times, and "
            "this solve picks its own. Keep many times, and interpolate between them: for "
            "sol(x, t), write scipy.interpolate.CubicSpline(sol.t, [sol(x, s) for s in sol.t])(t)"
        )

    def _compare_with_single_points(self, values: Array, x: Array, t: tuple[float, ...]) -> None:
        """Warn if a reduction inside the formula, as in x * norm(x), has mixed the points."""
        for i in (int(abs(values).argmax()), 0, len(x) // 3, -1):
            try:
                with np.errstate(all="ignore"):
                    alone = complex(np.asarray(self._f(x[i], *t)).item())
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


class Sampler(PointwiseFunction):
    """A `UserFunction` of the place, of the place and the time, or of the time alone.

    One that may take the time as well as the place needs a `trial`: points and a time at which it
    may be called to find that out. Without a trial it is given its first variable alone.
    """

    def __init__(self, function: UserFunction, trial: tuple[Array, float] | None = None) -> None:
        self.function = function
        self.variable = function.variables[0]
        self.is_constant = not callable(function.f)
        self._call = function.find_call(*trial) if trial else Call("x")
        self.takes_time = "t" in self._call.variables
        self._limits: tuple[float, float] | None = None
        f = function.f if self.is_constant else partial(function.evaluate, self._call)
        is_scalar_only = function.is_scalar_only and not function.is_on_box
        super().__init__(function.name, f, is_scalar_only, function.is_uniform)

    def __call__(self, x: Array, *t: float) -> Array:
        """The time is ignored unless the function takes it."""
        x = x.clip(*self._limits) if self._limits else x
        return super().__call__(x, *t) if self.takes_time else super().__call__(x)

    def constant_outside(self, lower: float, upper: float) -> "Sampler":
        """The same between these two points, and continued by its values at them."""
        other = copy(self)
        other._limits = (lower, upper) if np.isfinite([lower, upper]).any() else None
        return other

    def is_plainly_zero(self, at_any_time: bool) -> bool:
        """Whether its formula shows that it is 0: at any time, or else at time 0."""
        if self.is_constant:
            return not self.function.f
        unknown = (self.function.axes or "x") + "t" * at_any_time
        return is_identically_zero(lambda v: self._call(self.function.formula, v), unknown)
