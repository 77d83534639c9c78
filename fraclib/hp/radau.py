"""A step of Radau IIA collocation for a `Galerkin` system."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import special

from ..numerics import Array, by_parts, gauss
from .cells import legendre
from .ends import Ends
from .galerkin import Galerkin, factorised
from .load import Load
from .scan import Pieces

STAGES = 8
T = TypeVar("T")


class Tableau(NamedTuple):
    """`rate` is the inverse of Butcher's matrix. Of conjugate eigenvalues only one is kept."""

    c: Array
    rate: Array
    to_legendre: Array
    eigenvalues: Array
    to_eigen: Array
    from_eigen: Array


@cache
def tableau(stages: int) -> Tableau:
    c = np.append((special.roots_jacobi(stages - 1, 1, 0)[0] + 1) / 2, 1)
    to_legendre, (t, w) = np.linalg.inv(legendre(c, stages - 1)), gauss(stages)
    rate = np.linalg.inv(c[:, None] * (w @ legendre(np.outer(c, t), stages - 1)) @ to_legendre)
    return Tableau(c, rate, to_legendre, *diagonalised(rate))


def diagonalised(rate: Array) -> tuple[Array, Array, Array]:
    values, vectors = np.linalg.eig(rate)
    kept = values.imag >= 0
    twice = 1 + (values.imag[kept] > 0)
    return values[kept], np.linalg.inv(vectors)[kept], vectors[:, kept] * twice


def length_key(tau: float) -> str:
    """The same for lengths that differ by rounding."""
    return f"{tau:.7e}"


class State(NamedTuple):
    """It is M c, so the initial value needs no projection, and end values may jump.

    An iteration also starts from c, and from the values of u at the points.
    """

    moments: Array
    c: Array
    values: Array


class Radau:
    """For a linear system that does not change with time. `Iterated` takes all the others."""

    coupling = 0.0  # the share of an error in the fast modes that a step hands to the slow ones
    reaction_rate = 0.0  # the largest |slope| of the reaction

    def __init__(self, system: Galerkin, ends: Ends, pieces: Pieces, stages: int) -> None:
        self.system, self.ends, self.pieces, self.tableau = system, ends, pieces, tableau(stages)
        self._load = Load(system)
        self._known: dict[str, Any] = {}  # for each length of step
        self.work, self.price = 0.0, system.size / 40  # in steps; the second of a new length

    def step(self, state: State, start: float, stop: float) -> tuple[State, Array]:
        """Return the new state, and the Legendre coefficients in time of the series of u."""
        system, rule, tau = self.system, self.tableau, stop - start
        t = self.pieces.inside(start + tau * rule.c, np.array(start))
        load = tau * self._load(t, ends := self.ends(t))
        c = np.zeros((system.M.shape[1], len(t)), np.result_type(state.moments, load, ends))
        c[system.size :] = ends.T[system.survey.held]
        c, values = self._stages(state, t, tau, load, c)
        self.work += 1
        new = State(by_parts(system.M.dot, c[:, -1]), c[:, -1], values)
        return new, rule.to_legendre @ system.series(c)

    def _stages(
        self, state: State, t: Array, tau: float, load: Array, c: Array
    ) -> tuple[Array, Array]:
        """Fill in the unknowns of c at the times t. Also return the values for the new state."""
        system, n = self.system, self.system.size
        correct = self._remembered(tau, lambda: self._corrector(self.tableau, tau * system.A))
        # The eigenvectors are ill conditioned. A second round wins back the digits that they cost.
        for used in (slice(n, None), slice(None)):
            mass, flow = (by_parts(B[:, used].__matmul__, c[used]) for B in (system.M, system.A))
            change = (mass - state.moments[:, None]) @ self.tableau.rate.T
            c[:n] += correct(load - tau * flow - change)
        return c, state.values

    def _remembered(self, tau: float, make: Callable[[], T]) -> T:
        if (key := length_key(tau)) not in self._known:
            while self._known and (len(self._known) + 1) * 64 * self.system.M.size > 6e7:  # bytes
                del self._known[next(iter(self._known))]
            self._known[key] = make()
        return self._known[key]

    def _corrector(self, rule: Tableau, A: Array) -> Callable[[Array], Array]:
        """The solver of M d rate^T + A d = residual, with a column for each stage."""
        n, solvers = self.system.size, []
        for value in rule.eigenvalues:
            matrix = np.empty((n, n), complex)
            np.multiply(self.system.M[:, :n], value, out=matrix).real += A[:, :n]
            solvers.append(factorised(matrix))
        self.work += self.price

        def correction(residual: Array) -> Array:
            parts = rule.to_eigen @ residual.T
            solved = [solve(part) for solve, part in zip(solvers, parts, strict=True)]
            return (rule.from_eigen @ solved).real.T

        return partial(by_parts, correction)
