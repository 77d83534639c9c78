"""The sum over the axes of a box of the operator of an interval."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import linalg

from ...numerics import Array, by_parts
from ..cells import Cells
from ..contract import Solver
from ..survey import Survey
from ..system import System
from .graded import orthonormalised
from .grid import Grid, along_axes, outer


class Axial:
    """Its `inverse` is that of Bartels and Stewart: Schur's form makes each matrix triangular.

    The matrices span many decades, and that form keeps their small entries only in practice. So
    each result is corrected by its residual.
    """

    is_symmetric, is_inverse_close = False, True

    def __init__(self, axes: Sequence[Survey], grid: Grid, check: bool) -> None:
        made = [_axis(*each, check) for each in zip(axes, grid.axes, strict=True)]
        self.to_series, self._matrices = [basis for basis, _ in made], [A for _, A in made]
        forms = [linalg.rsf2csf(*linalg.schur(A)) for A in self._matrices]
        self._triangles = [np.array(T, order="F") for T, _ in forms]
        self._from_schur = [Q for _, Q in forms]
        self._to_schur = [Q.conj().T for Q in self._from_schur]

    def __call__(self, c: Array) -> Array:
        return by_parts(self._product, c)

    def _product(self, c: Array) -> Array:
        result, before = np.zeros(len(c)), 1
        for A in self._matrices[:-1]:
            result += (A @ c.reshape(before, len(A), -1)).ravel()
            before *= len(A)
        return result + (c.reshape(before, -1) @ self._matrices[-1].T).ravel()

    def inverse(self, shift: complex) -> Solver:
        def solve(b: Array) -> Array:
            rotated = along_axes(self._to_schur, b)
            *others, last = self._triangles
            _substitute(others, last.copy("F"), last.diagonal() + shift, rotated)
            c = along_axes(self._from_schur, rotated)
            return c if np.iscomplexobj(b) or np.iscomplexobj(shift) else c.real.copy()

        return solve

    def slowest(self, count: int) -> tuple[Array, Array, Array]:
        """They are products of the modes of the axes."""
        rates, modes, conditions = zip(*(_slowest(A, count) for A in self._matrices), strict=True)
        sums = outer(np.add, rates)
        chosen = sums.real.argsort()[:count]
        indices = np.unravel_index(chosen, [len(each) for each in rates])
        factors = zip(*(own.T[i] for own, i in zip(modes, indices, strict=True)), strict=True)
        condition = reduce(
            np.multiply, (own[i] for own, i in zip(conditions, indices, strict=True))
        )
        return sums[chosen], np.array([outer(np.multiply, each) for each in factors]), condition


def _axis(survey: Survey, cells: Cells, check: bool) -> tuple[Array, Array]:
    """The series of an orthonormal basis, and the operator in it."""
    system = System(survey, cells, check)
    size = system.space.size
    A = system.transport().matrix[:, :size] * (system.divisor[0] / survey.data.length)
    series = system.space.basis.to_series.toarray()[:, :size]
    combined = orthonormalised(cells.sizes[:, None] * series, abs(A.diagonal()))
    return series @ combined, combined.T @ A @ combined


def _substitute(triangles: list[Array], last: Array, diagonal: Array, b: Array) -> None:
    """Solve in place with the sum over the axes, where the `last` one has this diagonal."""
    if not triangles:
        last.ravel("K")[:: len(last) + 1] = diagonal
        b[:] = linalg.blas.ztrsv(last, b)
        return
    T, *others = triangles
    rows = b.reshape(len(T), -1)
    for i in reversed(range(len(T))):
        rows[i] -= T[i, i + 1 :] @ rows[i + 1 :]
        _substitute(others, last, diagonal + T[i, i], rows[i])


def _slowest(A: Array, count: int) -> tuple[Array, Array, Array]:
    """Rates, modes and their condition numbers. The reciprocals keep the digits of the slow."""
    reciprocals, left, right = linalg.eig(np.linalg.inv(A), left=True)
    chosen = np.argsort(-abs(reciprocals))[:count]
    cosines = abs((left.conj() * right).sum(axis=0))
    return 1 / reciprocals[chosen], right[:, chosen], 1 / cosines[chosen]
