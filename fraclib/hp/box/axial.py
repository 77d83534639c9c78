"""The sum over the axes of a box of the operator of an interval."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ...numerics import Array, by_parts
from ..adapt.contract import Solver
from ..fem.cells import Cells
from ..interval.analysis import IntervalAnalysis
from ..interval.system import IntervalSystem
from .eigenbasis import orthonormalised
from .grid import Grid, along_axes, outer


class Axis(NamedTuple):
    """Its basis is the real Schur vectors of its operator. `to_series` has a column for each.

    The `matrix` in that basis is triangular but for some blocks of two rows. The `rotation` of
    those rows makes it the complex `triangle`.
    """

    to_series: Array
    matrix: Array
    triangle: Array
    rotation: sparse.csr_array


class Axial:
    """Its `inverse` is that of Bartels and Stewart: Schur's form makes each matrix triangular.

    The matrices span many decades, and that form keeps their small entries only in practice. So
    each result is corrected by its residual.
    """

    is_symmetric, is_inverse_close = False, True

    def __init__(self, axes: Sequence[IntervalAnalysis], grid: Grid, is_comparison: bool) -> None:
        self._axes = made = [
            _axis(*each, is_comparison) for each in zip(axes, grid.axes, strict=True)
        ]
        self.to_series, self._matrices = [a.to_series for a in made], [a.matrix for a in made]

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
            rotated = along_axes([axis.rotation.conj().T for axis in self._axes], b)
            *others, last = (axis.triangle for axis in self._axes)
            _substitute(others, last.copy("F"), last.diagonal() + shift, rotated)
            c = along_axes([axis.rotation for axis in self._axes], rotated)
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


def _axis(analysis: IntervalAnalysis, cells: Cells, is_comparison: bool) -> Axis:
    system = IntervalSystem(analysis, cells, is_comparison)
    size = system.space.size
    A = system.stiffness().matrix[:, :size] * (system.divisor[0] / analysis.data.length)
    series = system.space.basis.to_series.toarray()[:, :size]
    combined = orthonormalised(cells.term_norms[:, None] * series, abs(A.diagonal()))
    A = combined.T @ A @ combined
    blocks, vectors = linalg.schur(A)
    triangle, rotation = linalg.rsf2csf(blocks, np.eye(size))
    in_schur = vectors.T @ A @ vectors
    return Axis(series @ combined @ vectors, in_schur, triangle, sparse.csr_array(rotation))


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
