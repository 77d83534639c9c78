"""Radau IIA collocation for a `Galerkin` system, with steps chosen on the way."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from ...meshes.cells import legendre
from ...numerics import Array, by_parts, gauss
from .ends import Ends
from .galerkin import Galerkin, factorised
from .scan import Pieces

STAGES = 8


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
    values, T = np.linalg.eig(rate)
    kept = values.imag >= 0
    twice = 1 + (values.imag[kept] > 0)
    return Tableau(c, rate, to_legendre, values[kept], np.linalg.inv(T)[kept], T[:, kept] * twice)


class Radau:
    """The state is M c, so the initial value needs no projection, and end values may jump."""

    def __init__(self, system: Galerkin, ends: Ends, pieces: Pieces, stages: int) -> None:
        self.system, self.ends, self.pieces, self.tableau = system, ends, pieces, tableau(stages)
        self._solvers: dict[str, list[Callable[[Array], Array]]] = {}
        self.work, self.price = 0.0, len(system.A) / 40  # in steps; the second of a new length

    def step(self, state: Array, start: float, stop: float) -> tuple[Array, Array]:
        """Return the new state, and the Legendre coefficients in time of the series of u."""
        system, rule, tau = self.system, self.tableau, stop - start
        t = self.pieces.inside(start + tau * rule.c, np.array(start))
        ends, solvers = self.ends(t), self._factorised(tau)
        load = tau * system.load(t, ends)

        def correction(residual: Array) -> Array:
            parts = rule.to_eigen @ residual.T
            solved = [solve(part) for solve, part in zip(solvers, parts, strict=True)]
            return (rule.from_eigen @ solved).real.T

        c = np.zeros((len(state) + 2, len(t)), np.result_type(state, load, ends))
        c[-2:] = ends.T
        # The eigenvectors are ill conditioned. A second round wins back the digits that they cost.
        for used in (slice(-2, None), slice(None)):
            mass, flow = (by_parts(B[:, used].__matmul__, c[used]) for B in (system.M, system.A))
            residual = load - tau * flow - (mass - state[:, None]) @ rule.rate.T
            c[:-2] += by_parts(correction, residual)
        self.work += 1
        return by_parts(system.M.dot, c[:, -1]), rule.to_legendre @ system.series(c)

    def _factorised(self, tau: float) -> list[Callable[[Array], Array]]:
        key, (M, A) = f"{tau:.7e}", (self.system.M[:, :-2], self.system.A[:, :-2])
        if key not in self._solvers:
            while self._solvers and (len(self._solvers) + 1) * 64 * M.size > 6e7:  # bytes
                del self._solvers[next(iter(self._solvers))]
            self._solvers[key], A = [], tau * A
            for value in self.tableau.eigenvalues:
                matrix = np.empty(M.shape, complex)
                np.multiply(M, value, out=matrix).real += A
                self._solvers[key].append(factorised(matrix))
            self.work += self.price
        return self._solvers[key]


Step = tuple[float, float, Array]  # its start, its stop, and u on it as `Radau.step` gives it


def repeat(radau: Radau, state: Array, grid: list[float]) -> Iterator[Step]:
    """Take the steps between the times of a grid."""
    for start, stop in pairwise(grid):
        state, u = radau.step(state, start, stop)
        yield start, stop, u


def march(
    radau: Radau,
    state: Array,
    tol: float,
    scale: float,
    first: float,
    longest: float,
    harmless: Callable[[float], float],
) -> Iterator[Step]:
    """Take steps whose last term in time is below tol times the larger of `scale` and u.

    No step crosses an edge of the pieces. One that starts at t is taken on trust if it is no longer
    than harmless(t). A length is kept for as long as it will do, since a new one costs much.
    """
    norm, edges, wanted = radau.system.cells.norm, radau.pieces.edges.tolist(), first
    for t, edge in pairwise(edges):
        left = 0
        while t < edge:
            trusted = max(harmless(t), 256 * math.ulp(t))
            wanted = min(max(wanted, trusted), longest)
            fewest = 2 ** max(math.ceil(math.log2((edge - t) / wanted) - 1e-9), 0)
            if (
                not left
                or (edge - t) / left > wanted * (1 + 1e-6)
                or left > 2 * fewest + radau.price
            ):
                left = fewest
            tau = (edge - t) / left
            new, u = radau.step(state, t, stop := edge if left == 1 else t + tau)
            size, last = norm(u[[0, -1]])
            excess = np.nan_to_num(last / (tol * max(size, scale) + 1e-300))  # the caller sees NaN
            wanted = tau * min(0.85 * (excess + 1e-14) ** (-1 / (len(u) - 1)), 16)
            if excess <= 1:
                wanted = max(wanted, tau)
            if excess <= 1 or tau <= trusted * (1 + 1e-6):
                yield t, stop, u
                state, t, left = new, stop, left - 1
