"""A user's reaction, and its slope in u, which they are not asked for."""

import math
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np

from ..numerics import EPS, Array
from ..problem.callables.names import FOR_SLOPES, position
from ..problem.callables.sampler import Sampler, Undefined
from ..problem.callables.signatures import as_reaction, ignores_argument, is_untyped_vectorize

# The slope at 0 of the polynomial through the values at 1, 2, ... 6, and through 0 at 0.
_ONE_SIDED = np.array([6, -15 / 2, 20 / 3, -15 / 4, 6 / 5, -1 / 6])
_HUGE = 2.0**100  # a value of u at which a constant term of r is lost in rounding
NOT_POINTWISE = (
    "reaction is read point by point, but its value at one point depends on u at others, as with "
    f"numpy.gradient. That is not supported. {FOR_SLOPES}"
)


class Breakdown(RuntimeError):
    """A solution blew up, or Newton's method failed. The message has the cause and a mend."""


class Reaction:
    """r(u, x, t) for arrays u and x of one length. Where it fails, it raises `Breakdown`."""

    low, high = -math.inf, math.inf  # see `restricted`

    def __init__(self, r: Any, x: Array) -> None:
        scalar_only = is_untyped_vectorize(r)
        placed, variables = as_reaction(r.pyfunc if scalar_only else r, np.ones(len(x)), x)
        self.takes_place, self.takes_time = "x" in variables, "t" in variables
        self._sampler = _ByIndex(placed, scalar_only, ignores_argument(r) and not self.takes_place)
        with suppress(Breakdown):  # the sampler vets its first call, and a constant u hides a mean
            self(np.linspace(0.1, 0.9, len(x)), x, 0)

    def needs_neighbours(self, x: Array) -> bool:
        """Whether r takes only arrays, and its value at one point depends on u at another."""
        u, is_moved = np.linspace(0.1, 0.9, len(x)), np.arange(len(x)) % 3 == 1
        if self._sampler.takes_single_points:
            return False
        try:
            before, after = self(u, x, 0), self(u + 0.05 * is_moved, x, 0)
        except Breakdown:
            return False
        return bool((abs(after - before) > 1e-9 * abs(before))[~is_moved].any())

    def restricted(self, low: float, high: float) -> "Reaction":
        """The same between two levels that u cannot cross, and its odd reflection beyond them.

        A computed u does cross them a little, and must not meet a pole or a blow-up out there.
        """
        other = copy(self)
        other.low, other.high = low, high
        return other

    def violation(self, u: Array) -> Array:
        """How far each value lies outside those levels."""
        return u.real - u.real.clip(self.low, self.high)

    def __call__(self, u: Array, x: Array, t: float) -> Array:
        if (self.low, self.high) == (-math.inf, math.inf) or not self.violation(u).any():
            return self._given(u, x, t)
        edge = u.clip(self.low, self.high)
        mirrored = (2 * edge - u).clip(self.low, self.high)
        return 2 * self._given(edge, x, t) - self._given(mirrored, x, t)

    def _given(self, u: Array, x: Array, t: float) -> Array:
        self._sampler.state = u, x, t
        try:
            with np.errstate(all="ignore"):  # an iterate may overflow, and is then taken back
                return self._sampler(np.arange(len(u)))
        except Undefined as error:
            mend = "it must be finite there"
            if " inf " not in str(error) and (u.real < 0).any():
                mend = "a computed u can dip just below 0, so guard any root or logarithm with abs"
            raise Breakdown(f"{str(error).partition(';')[0]}; {mend}") from error.__cause__

    def at_level(self, u: float, x: Array, t: float) -> Array:
        """For one value of u. It is 0 if r fails there, since a solution may never come near it."""
        with suppress(Breakdown):
            return self(np.full(len(x), u, float), x, t)
        return np.zeros(len(x))

    def at_stages(self, u: Array, x: Array, t: Array) -> Array:
        """For each column of u at its own time, or for one column at all the times."""
        if not self.takes_time and x.ndim == 1:  # one call is quicker, unless the points are many
            return self(u.ravel(), x.repeat(u.shape[1]), t[-1]).reshape(u.shape)
        columns = np.broadcast_to(u.T, (len(t), len(x)))
        return np.column_stack([self(each, x, time) for each, time in zip(columns, t, strict=True)])

    def derivative(
        self, u: Array, x: Array, t: float, size: float, direction: complex = 1
    ) -> Array:
        """To about seven digits, if u is typically of this size or larger."""
        step = 1e-8 * direction * (abs(u) + (max(size, abs(u).mean()) or 1))
        here = self(u, x, t)
        try:
            return (self(u + step, x, t) - here) / step
        except Breakdown:  # u is at the top of the range where r is defined
            return (here - self(u - step, x, t)) / step

    def linear_coefficient(self, x: Array, t: float) -> Array:
        """To rounding, if r is linear in u."""
        return (self(np.full(len(x), _HUGE), x, t) - self(np.zeros(len(x)), x, t)) / _HUGE

    def is_linear(self, x: Array, t: float, levels: Array) -> bool:
        """At each of the levels of u, and at values of both signs and all sizes."""
        count = np.arange(len(x))
        scattered = (-1.0) ** count * _HUGE ** np.sin(count)
        try:
            offset, slope = self(np.zeros(len(x)), x, t), self.linear_coefficient(x, t)
            for u in (scattered, *np.outer(levels, np.ones(len(x)))):
                rounding = 100 * EPS * (abs(offset) + abs(slope * u))
                if (abs(self(u, x, t) - offset - slope * u) > rounding).any():
                    return False
        except Exception:  # it is not defined for every u
            return False
        return True

    def growth(self, x: float, size: complex) -> float:
        """The power of u with which r grows at x and time 0, far beyond this size of u."""
        try:
            r = abs(self(size * np.array([1e8, 1e10, 1e12]), np.full(3, x), 0))
        except Breakdown:
            return np.inf
        return float(np.diff(np.log10(r)).min() / 2) if r.all() else 0.0

    def step_at_zero(self, x: Array) -> float:
        """The step for `derivative_at_zero`: the one at which the slope is most settled."""
        steps, changes, slopes = [], [np.inf], [np.zeros(len(x))] * 2
        offset = abs(self(np.zeros(len(x)), x, 0)).max()
        for step in np.exp(-np.arange(1, 90)):  # with a rational ratio, rounding errors may repeat
            try:
                slopes = [slopes[1], self.derivative_at_zero(x, step)]
            except Breakdown:  # the step is too long
                continue
            gap, size = abs(slopes[1] - slopes[0]).max() + EPS * offset / step, abs(slopes[1]).max()
            change = gap / size if size else np.inf
            # From here on, rounding can hide a term such as exp(u) - 1 altogether.
            if step < 1e-14 and min(changes) < 1e-6 and np.diff([*changes[-5:], change]).max() >= 0:
                break
            steps.append(step)
            changes.append(change)
        if min(changes) < 1e-6:
            return steps[np.maximum(changes[1:-1], changes[2:]).argmin()]  # once may be luck
        if abs(slopes[1]).max() <= abs(slopes[0]).max():  # it tends to 0
            return steps[-1]
        raise ValueError(
            "reaction has no finite slope at u = 0, so it cannot be linearised there; "
            "give its linear part alone"
        )

    def derivative_at_zero(self, x: Array, step: float) -> Array:
        """To near rounding. It looks only at u >= 0, where a concentration is defined."""
        values = np.array([self(np.full(len(x), j * step), x, 0) for j in range(7)])
        return _ONE_SIDED @ (values[1:] - values[0]) / step


class _ByIndex(Sampler):
    """Samples r at the entries of u and x with the given indices."""

    state: tuple[Array, Array, float]

    def __init__(self, r: Any, scalar_only: bool, constant: bool) -> None:
        super().__init__("reaction", lambda i: r(self.state[0][i], self.state[1][i], self.state[2]))
        self._scalar_only, self._constant = scalar_only, constant

    def _where(self, point: Any, t: tuple[float, ...]) -> str:
        u, x, time = self.state
        return f"u = {u[point]:.3g}, {position(x[point])}, t = {time:g}"
