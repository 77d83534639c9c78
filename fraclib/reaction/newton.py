"""Newton's method for a linear system with a reaction, on the values of u at some points."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..numerics import Array
from .term import Breakdown, Reaction

MAX_ITERATIONS = 100
NOISE = 1e-8  # a step this small that cannot be made smaller is rounding
NEAR = 1e-2  # a solution may stray this far from its range, if it is not yet resolved

Solver = Callable[[Array], Array]


class Newton:
    """Solves L u = load + r(u). `factorise(slope)` gives the solver of L - slope.

    A factorisation is kept, from call to call too, for as long as it converges quickly. `weights`
    make a mean of values at the points x. If `real`, a complex slope loses its imaginary part.
    """

    def __init__(
        self,
        reaction: Reaction,
        x: Array,
        weights: Array,
        factorise: Callable[[Array], Solver],
        real: bool = False,
    ) -> None:
        self.reaction, self.x, self.factorise, self._real = reaction, x, factorise, real
        self._roots, self._size = np.sqrt(weights / weights.sum()), 0.0
        self._solve: Solver | None = None
        self.slope = np.zeros(len(x))

    def __call__(self, u: Array, t: float, tol: float, load: Array | float = 0.0) -> Array:
        """Start from u."""
        self._size, start = max(self._size, self._norm(u)), self._norm(u)
        fresh = self._solve is None and self._linearise(u, t)
        step, damping = self._step(u, t, load), 1.0
        for _ in range(MAX_ITERATIONS):
            size = self._norm(step)
            if not math.isfinite(size):
                raise Breakdown("the Jacobian is singular")
            if size <= tol * self._norm(u + step):
                return u + step
            trial = u + damping * step
            if 0 < self._norm(trial) < 1e-14 * start:  # no relative test would ever accept 0
                trial, start = 0 * trial, 0
            try:
                following, cause = self._step(trial, t, load), "its steps do not shrink"
                ratio = self._norm(following) / size
            except Breakdown as error:
                cause, ratio = str(error), math.inf
            if ratio <= 1 - damping / 4:
                u, step, damping, fresh = trial, following, min(1, 4 * damping), False
                if ratio < 0.1:
                    continue
            elif fresh:
                if size <= NOISE * self._norm(u):
                    return u + self._step(u, t, load)
                if (damping := damping / 3) < 1e-8:
                    raise Breakdown(cause)
                continue
            fresh, step = self._linearise(u, t), self._step(u, t, load)
        raise Breakdown(f"it has not converged after {MAX_ITERATIONS} steps")

    def _linearise(self, u: Array, t: float) -> bool:
        slope = self.reaction.derivative(u, self.x, t, self._size)
        self.slope = slope.real if self._real else slope
        try:
            self._solve = self.factorise(self.slope)
        except np.linalg.LinAlgError:
            raise Breakdown("the Jacobian is singular") from None
        return True

    def _step(self, u: Array, t: float, load: Array | float) -> Array:
        assert self._solve is not None
        return self._solve(load + self.reaction(u, self.x, t) - self.slope * u) - u

    def _norm(self, u: Array) -> float:
        return float(np.hypot.reduce(abs(u) * self._roots))


def steady_values(
    reaction: Reaction,
    x: Array,
    weights: Array,
    factorise: Callable[[Array], Solver],
    guess: Array,
    tol: float,
    load: Array | float = 0.0,
    real: bool = False,
) -> tuple[Array, float]:
    """A steady state. One within the range of a confined reaction is preferred to one outside.

    That is no state of the true reaction as far as it strays, so return that share of u too.
    """

    def attempt(r: Reaction) -> tuple[Array, float]:
        u = Newton(r, x, weights, factorise, real)(guess, 0, tol, load)
        return u, math.sqrt(weights @ reaction.violation(u) ** 2 / (weights @ abs(u) ** 2 or 1))

    try:
        free, outside = attempt(reaction.restricted(-math.inf, math.inf))
    except Breakdown:
        u, violation = attempt(reaction)
        if violation > NEAR:
            raise
        return u, violation
    if outside > tol:
        with suppress(Breakdown):
            u, violation = attempt(reaction)
            if violation < min(outside / 10, NEAR):
                return u, violation
    return free, 0


def no_steady_state(cause: Breakdown) -> Breakdown:
    return Breakdown(
        f"Newton's method found no steady state, because {cause}. There may "
        "be none; if there is, give an initial value nearer to it, such as the result of solve"
    )
