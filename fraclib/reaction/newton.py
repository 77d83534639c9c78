"""Newton's method for L u = load + r(u), where L is linear and u holds values at some points.

It is damped by the natural monotonicity test of Deuflhard (2004): a step is taken if the next
correction, with the same Jacobian, is shorter than this one.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..numerics import Array, Breakdown, Solver
from .term import DIFFERENCE_STEP, Reaction

# A damped iteration from a poor guess takes some dozens of steps, so this many mean failure.
MAX_NEWTON_ITERATIONS = 100
# A Jacobian is kept while each correction is below this share of the last, and so gains a digit.
FAST_CONTRACTION = 0.1
# If not even this share of a correction passes the test, the direction itself is at fault.
MIN_DAMPING = 1e-8
# A steady state may leave the invariant region by this share of its norm, as an unresolved one
# does. Beyond that it solves the reflected reaction and not the user's.
MAX_VIOLATION = 1e-2


class Newton:
    """Solves L u = load + r(u) at the points x. `factorise(r_u)` gives the solver of L - r_u.

    A factorisation is kept, from call to call too, for as long as it converges quickly. Norms are
    root mean squares with the quadrature `weights`. If `real`, r_u loses its imaginary part.
    """

    def __init__(
        self,
        reaction: Reaction,
        x: Array,
        weights: Array,
        factorise: Callable[[Array], Solver],
        real: bool = False,
    ) -> None:
        self.reaction = reaction
        self.x = x
        self.r_u = np.zeros(len(x))
        self._factorise = factorise
        self._real = real
        self._root_weights = np.sqrt(weights / weights.sum())
        self._largest_norm = 0.0
        self._solve: Solver | None = None

    def __call__(self, u: Array, t: float, tol: float, load: Array | float = 0.0) -> Array:
        """Iterate from u, until a correction is below `tol` times the result."""
        first_norm = self._norm(u)
        self._largest_norm = max(self._largest_norm, first_norm)
        if is_fresh := self._solve is None:
            self._linearise(u, t)
        correction = self._correction(u, t, load)
        damping = 1.0
        for _ in range(MAX_NEWTON_ITERATIONS):
            size = self._norm(correction)
            if not math.isfinite(size):
                raise Breakdown("the Jacobian is singular")
            if size <= tol * self._norm(u + correction):
                return u + correction
            candidate = u + damping * correction
            if 0 < self._norm(candidate) < 1e-14 * first_norm:  # no relative test would accept 0
                candidate = 0 * candidate
                first_norm = 0
            cause = "its steps do not shrink"
            try:
                following = self._correction(candidate, t, load)
                contraction = self._norm(following) / size
            except Breakdown as error:
                cause = str(error)
                contraction = math.inf

            if contraction <= 1 - damping / 4:
                u, correction = candidate, following
                damping = min(1, 4 * damping)
                is_fresh = False
                if contraction < FAST_CONTRACTION:
                    continue
            elif is_fresh:
                if size <= DIFFERENCE_STEP * self._norm(u):  # below what r_u resolves: rounding
                    return u + self._correction(u, t, load)
                damping /= 3
                if damping < MIN_DAMPING:
                    raise Breakdown(cause)
                continue
            self._linearise(u, t)
            is_fresh = True
            correction = self._correction(u, t, load)
        raise Breakdown(f"it has not converged after {MAX_NEWTON_ITERATIONS} steps")

    def _linearise(self, u: Array, t: float) -> None:
        r_u = self.reaction.derivative(u, self.x, t, self._largest_norm)
        self.r_u = r_u.real if self._real else r_u
        try:
            self._solve = self._factorise(self.r_u)
        except np.linalg.LinAlgError:
            raise Breakdown("the Jacobian is singular") from None

    def _correction(self, u: Array, t: float, load: Array | float) -> Array:
        assert self._solve is not None
        return self._solve(load + self.reaction(u, self.x, t) - self.r_u * u) - u

    def _norm(self, u: Array) -> float:
        return float(np.hypot.reduce(abs(u) * self._root_weights))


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
    """A steady state at the points x, and an error. The arguments are as for `Newton`.

    The user's reaction is tried first. If that fails, or leads out of the invariant region, the
    restricted one is tried. Its solution is wrong where it leaves the region, and the relative norm
    of that part is the error.
    """

    def attempt(r: Reaction) -> tuple[Array, float]:
        u = Newton(r, x, weights, factorise, real)(guess, 0, tol, load)
        return u, math.sqrt(weights @ reaction.violation(u) ** 2 / (weights @ abs(u) ** 2 or 1))

    try:
        unrestricted, outside = attempt(reaction.restricted(-math.inf, math.inf))
    except Breakdown:
        u, violation = attempt(reaction)
        if violation > MAX_VIOLATION:
            raise
        return u, violation
    if outside > tol:
        with suppress(Breakdown):
            u, violation = attempt(reaction)
            if violation < min(outside / 10, MAX_VIOLATION):
                return u, violation
    return unrestricted, 0


def no_steady_state(cause: Breakdown) -> Breakdown:
    return Breakdown(
        f"Newton's method found no steady state, because {cause}. There may "
        "be none; if there is, give an initial value nearer to it, such as the result of solve"
    )
