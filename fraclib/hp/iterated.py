"""Radau steps with a reaction, or with coefficients that depend on time, by Newton's method."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg

from ..numerics import Array, by_parts
from ..problem.reaction import Breakdown
from .ends import Ends
from .galerkin import Galerkin
from .radau import Radau, State, diagonalised, length_key
from .scan import Pieces

MAX_ITERATIONS = 30


class Iterated(Radau):
    """The Jacobian is frozen, and kept from step to step while the iteration converges quickly.

    It stops at `tol` times the larger of `scale` and u. A step that fails raises `Breakdown`.
    """

    def __init__(
        self, system: Galerkin, ends: Ends, pieces: Pieces, stages: int, tol: float, scale: float
    ) -> None:
        super().__init__(system, ends, pieces, stages)
        self.tol, self.scale, self._size = max(tol, 1e-15), scale, 0.0
        self._roots = np.sqrt(system.rule.weights / system.survey.length)[:, None]
        self._last = np.empty(0), np.empty(0)  # u at the end of the last step, and the slope there

    def _stages(
        self, state: State, t: Array, tau: float, load: Array, c: Array
    ) -> tuple[Array, Array]:
        system, timed = self.system, self.system.survey.k_takes_time
        k = system.coefficients(t) if timed else None
        self._size = max(self._size, abs(state.values) @ self._roots[:, 0] ** 2)
        known, key = self._last[0] is state.values, length_key(tau)
        slope = self._last[1] if known else self._slope(state.values, t[0])
        c = c.astype(np.result_type(c, state.c))
        c[: system.size] = state.c[: system.size, None]
        while True:
            stale = key in self._known
            frozen, correct = self._remembered(tau, partial(self._frozen, slope, tau, k))
            try:
                c, values, count = self._iterate(state, t, tau, load, c, k, frozen, correct)
                break
            except Breakdown:
                del self._known[key]
                if not stale:
                    raise
        if timed or (stale and count > 6 + self.price / 2):
            del self._known[key]

        self._last = values, (last := self._slope(values, t[-1]))
        self.reaction_rate, change = abs(last).max(), abs(last - slope).max()
        self.coupling = min(tau * change, 1) * (change > 1e-6 * self.reaction_rate)  # or rounding
        return c, values

    def _slope(self, u: Array, t: float) -> Array:
        reaction = self.system.survey.reaction
        return reaction.slope(u, self.system.rule.x, t, self._size) if reaction else 0 * u.real

    def _frozen(
        self, slope: Array, tau: float, k: Array | None
    ) -> tuple[Array, Callable[[Array], Array]]:
        """The slope that it uses, and the corrector."""
        system, rule, slope = self.system, self.tableau, slope.real
        A = system.A if k is None else system.transport.matrix(k.mean(axis=2))
        A = tau * (A - system.weighted_mass(slope) if slope.any() else A)
        if k is None or not k[:, :2].any():
            return slope, self._corrector(rule, A)
        # This is exact if the coefficients change by a common factor, even one that starts at 0.
        factor = k[:, :2].sum(axis=(0, 1))
        factor = np.maximum(factor / factor.mean(), 1e-6)
        values, to_eigen, from_eigen = diagonalised(rule.rate / factor[:, None])
        rule = rule._replace(eigenvalues=values, to_eigen=to_eigen / factor, from_eigen=from_eigen)
        return slope, self._corrector(rule, A)

    def _iterate(
        self,
        state: State,
        t: Array,
        tau: float,
        load: Array,
        c: Array,
        k: Array | None,
        slope: Array,
        correct: Callable[[Array], Array],
    ) -> tuple[Array, Array, int]:
        """Return c, the last values and the number of iterations."""
        system, reaction, x = self.system, self.system.survey.reaction, self.system.rule.x
        u, last = state.values[:, None], math.inf

        def linear(d: Array) -> Array:
            flow = by_parts(system.A.dot, d) if k is None else system.transport.apply(k, d)
            return tau * flow + by_parts(system.M.dot, d) @ self.tableau.rate.T

        # This is updated and not formed anew, since after a short step its rounding looks large.
        residual = load + np.outer(state.moments, self.tableau.rate.sum(axis=1)) - linear(c)
        for count in range(1, MAX_ITERATIONS + 1):
            made: Any = 0
            if reaction:
                r = reaction.at_stages(u, x, t)
                # Only the first guess is not the values of c.
                r = r + slope[:, None] * (system.values(c) - u) if count == 1 else r
                made = tau * system.moments(r)
            step = np.vstack([correct(residual + made), 0 * c[system.size :]])
            c = c + step
            u, before = system.values(c), u
            size, scale = self._norm(u - before), max(self._norm(u), self.scale)
            ratio, last, self.work = size / last, size, self.work + 0.5
            if not math.isfinite(scale):
                raise Breakdown("u overflows; rescale the data, or end sooner")
            is_rounding = ratio > 0.5 and size < 1e-11 * scale
            left = size * min(10 * ratio, 1)
            if size == 0 or is_rounding or (count > 1 and left <= self.tol * scale):
                return c, u[:, -1], count
            if ratio > (2 if count < 4 else 0.9):
                break
            residual = residual - linear(step)
        raise Breakdown(
            "Newton's method fails even on short steps; if the reaction or a coefficient has a "
            "moving jump, or the start is a Point, smooth that"
        )

    def _norm(self, u: Array) -> float:
        """The root mean square over the points and the stages. BLAS guards against overflow."""
        return linalg.norm((u * self._roots).ravel(), check_finite=False) / math.sqrt(u.shape[1])
