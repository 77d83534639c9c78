"""The terms of the stiffness matrix A. Each is linear in u, and in one coefficient k.

With a test function phi, the left derivative gives the integral of (k phi)' times the flux
I^(2 - alpha) u', and the drift that of phi v u'. In the conservative form, k stays with the flux.
k is given at the points of the space, and then at the two ends. See chapter 14, "The equations".
"""

from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np

from ...numerics import EPS, Array, by_parts
from ...problem.coefficients import DRIFT
from ...problem.conditions import is_flux
from ..fem.basis import derivative_matrix
from ..fem.elements import left_integral
from ..fem.kernel import Kernel
from .analysis import IntervalAnalysis
from .data import IntervalData
from .space import IntervalSpace
from .weak_form import ROBIN_COLUMN


class Term(Protocol):
    """One part of A. `column` says which coefficient it takes."""

    column: int

    def matrix(self, k: Array) -> Array:
        """Its matrix for this coefficient, with the shape (free_dofs, dofs)."""

    def apply(self, k: Array, c: Array) -> Array:
        """The product with each column of c, for the same column of k."""


def terms_of(analysis: IntervalAnalysis, space: IntervalSpace) -> list[Term]:
    """The terms of the stiffness matrix: the two derivatives, the drift, and those at the ends."""
    data = analysis.data
    integrals = {kernel: Integrals(kernel, space, data.avoids_flux) for kernel in data.kernels}
    # If the two forms agree, take the one that keeps the mass between walls to the last bit.
    has_given_flux = [is_flux(end) for end in data.boundary]
    is_constant = not analysis.coefficients.varies.any()
    in_flux = data.problem.conservative or (all(has_given_flux) and is_constant)
    terms: list[Term] = [FractionalDerivative(data, space, side, integrals) for side in (0, 1)]
    terms.append(Drift(space, in_flux))
    # Integration by parts leaves v u at an end, unless it is part of a flux that is given.
    for end in data.natural:
        if has_given_flux[end] != in_flux:
            terms.append(BoundaryTerm(space, DRIFT, end, sign=1 if end == in_flux else -1))
        if data.h[end]:
            terms.append(BoundaryTerm(space, ROBIN_COLUMN, end, sign=1))
    return terms


class Drift:
    """The integral of k phi u', or if it is `in_flux`, that of -k phi' u."""

    column = DRIFT

    def __init__(self, space: IntervalSpace, in_flux: bool) -> None:
        self._space = space
        self._in_flux = in_flux

    @cached_property
    def _tests_and_trials(self) -> tuple[Any, Any]:
        shapes, slopes = self._space.shapes, self._space.slopes
        return (-slopes.T, shapes) if self._in_flux else (shapes.T, slopes)

    def matrix(self, k: Array) -> Array:
        tests, trials = self._tests_and_trials
        return self._space.galerkin(tests.T, k[:-2], trials)

    def apply(self, k: Array, c: Array) -> Array:
        space, (tests, trials) = self._space, self._tests_and_trials
        values = trials @ (space.basis.to_shapes @ c)
        return space.gather(tests @ (space.weights[:, None] * k[:-2] * values))


class BoundaryTerm:
    """sign * k phi u at a natural end: what the drift carries out, or a `Robin` end gives off."""

    def __init__(self, space: IntervalSpace, column: int, end: int, sign: int) -> None:
        self.column = column
        self._end = end - 2
        self._value = space.basis.at_ends[end]
        self._tests = sign * self._value[: space.free_dofs]

    def matrix(self, k: Array) -> Array:
        return np.outer(self._tests, k[self._end] * self._value)

    def apply(self, k: Array, c: Array) -> Array:
        return np.outer(self._tests, k[self._end] * (self._value @ c))


class Integrals:
    """`left_integral` for one kernel, and its first matrix in the basis, each made on demand."""

    def __init__(self, kernel: Kernel, space: IntervalSpace, derivative: int) -> None:
        h, degrees, of_slopes = space.cells.widths, space.cells.degrees, space.basis.of_slopes
        self.of_modes = cache(lambda: left_integral(kernel, h, degrees + derivative, derivative))
        self.of_basis = cache(lambda: of_slopes(of_slopes(self.of_modes()[0].T).T))


class FractionalDerivative:
    """The left derivative, for the side 0, or the right one, for 1.

    It is the integral of k phi' w in the conservative form, where w is the fractional integral of
    u'. Otherwise it is that of k phi w, where w is minus the derivative of that. The value at a
    natural end is left out, since the condition there gives it.
    """

    def __init__(
        self,
        data: IntervalData,
        space: IntervalSpace,
        side: int,
        integrals: dict[Kernel, Integrals],
    ) -> None:
        self._space = space
        self.column = side
        self._in_flux = data.problem.conservative and not data.avoids_flux
        self._data = data
        self._integrals = integrals[data.kernels[side]]

    def matrix(self, k: Array) -> Array:
        space = self._space
        if self._data.avoids_flux or np.ptp(k) > 4 * EPS * k.max():
            against_terms = self._tests @ space.weighted(space.terms, k[:-2])
            return space.gather(against_terms @ self._to_series)
        left = self._integrals.of_basis()  # a constant k needs no quadrature
        return k[0] * (left.T if self.column else left)[: space.free_dofs]

    def apply(self, k: Array, c: Array) -> Array:
        space = self._space
        w = space.terms @ by_parts(self._to_series.dot, c)
        return space.gather(self._tests @ (space.weights[:, None] * k[:-2] * w))

    @cached_property
    def _tests(self) -> Any:
        return (self._space.slopes if self._in_flux else self._space.shapes).T

    @property
    def _between_modes(self) -> Array:
        """Each mode against the integral of each other. The right side is the left transposed."""
        left = self._integrals.of_modes()[0]
        return left.T if self.column else left

    @cached_property
    def _to_series(self) -> Array:
        """From c to the series of w, whose coefficients are (2n + 1) times integrals with modes."""
        cells, side = self._space.cells, self.column
        cell, n = cells.terms
        h = cells.widths[cell]
        is_mode = n < cells.degrees[cell]
        if self._data.avoids_flux:  # the integrals are already those of the derivative
            of_modes = (2 * side - 1) * (2 * n + 1)[:, None] * self._between_modes[:, is_mode]
            left, right = self._data.kernels
            if left != right and side == 0:  # the end terms that `Kernel.moments` leaves out
                of_modes -= cells.mode_series * (left(h) - right(h))[:, None]
        elif self._in_flux:
            of_modes = cells.mode_series @ ((h * (2 * n + 1))[is_mode, None] * self._between_modes)
        else:
            of_modes = ((2 * n + 1) / h)[:, None] * self._integrated_by_parts()
        return self._space.basis.of_slopes(of_modes)

    def _integrated_by_parts(self) -> Array:
        """At [term, mode], the integral of -P_n F' over the cell, for the integral F of the mode.

        That is the integral of P_n' F, plus P_n F at the lower node, minus F at the upper one.
        """
        cells, kernel = self._space.cells, self._data.kernels[self.column]
        cell, n = cells.terms
        mode_cell, m = cell[n > 0], n[n > 0] - 1
        at_nodes = np.zeros((len(cells.nodes), len(m)))
        if self.column == 0:
            at_nodes[1:] = self._integrals.of_modes()[1]
        else:
            mirrored = left_integral(kernel, cells.widths[::-1], cells.degrees[::-1])[1]
            mirrored_index = np.lexsort([m, -mode_cell]).argsort()
            at_nodes[:-1] = mirrored[::-1, mirrored_index] * (-1.0) ** m
        at_nodes[[-end for end in self._data.natural]] = 0
        slopes = cells.by_cell(mode_cell, derivative_matrix(cells.degrees.max())[m])
        inside = slopes.T @ self._between_modes
        return inside + (-1.0) ** n[:, None] * at_nodes[cell] - at_nodes[cell + 1]
