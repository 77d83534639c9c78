"""The terms of the stiffness matrix A. Each is linear in u, and in one coefficient k.

With a test function phi, the left derivative gives the integral of (k phi)' times the flux
I^(2 - alpha) u', and the drift that of phi v u'. In the conservative form, k stays with the flux.
k is given at the points of the space, and then at the two ends. See chapter 14, "The equations".
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, cached_property
from typing import Protocol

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

# `left_integral` on the cells of the space, for a given kernel.
ElementIntegrals = Callable[[Kernel], tuple[Array, Array]]


class Term(Protocol):
    """One part of A. `column` says which coefficient it takes."""

    column: int

    def matrix(self, k: Array) -> Array:
        """Its matrix for this coefficient, with the shape (free_dofs, dofs)."""

    def apply(self, k: Array, c: Array) -> Array:
        """The product with each column of c, for the same column of k."""


def terms_of(analysis: IntervalAnalysis, space: IntervalSpace) -> list[Term]:
    """The terms of the stiffness matrix: the two derivatives, the drift, and those at the ends."""
    data, cells = analysis.data, space.cells
    derivative = int(data.avoids_flux)

    @cache  # the two sides often have the same kernel
    def integrals(kernel: Kernel) -> tuple[Array, Array]:
        return left_integral(kernel, cells.widths, cells.degrees + derivative, derivative)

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


class InteriorTerm(ABC):
    """The integral of k phi w, or if it is `in_flux` of k phi' w, for a w that is linear in u."""

    def __init__(self, space: IntervalSpace, column: int, in_flux: bool) -> None:
        self.space = space
        self.column = column
        self.in_flux = in_flux
        self._tests = (space.slopes if in_flux else space.shapes).T

    @abstractmethod
    def _series_matrix(self) -> Array:
        """The matrix from c to the Legendre series of w, or of its projection on the cells."""

    @cached_property
    def _to_series(self) -> Array:
        return self._series_matrix()

    def matrix(self, k: Array) -> Array:
        space = self.space
        against_terms = self._tests * (space.weights * k[:-2]) @ space.terms
        return space.gather @ (against_terms @ self._to_series)

    def apply(self, k: Array, c: Array) -> Array:
        space = self.space
        w = space.terms @ by_parts(self._to_series.dot, c)
        return space.gather @ (self._tests @ (space.weights[:, None] * k[:-2] * w))


class Drift(InteriorTerm):
    """w is u', or after an integration by parts it is -u."""

    def __init__(self, space: IntervalSpace, in_flux: bool) -> None:
        super().__init__(space, DRIFT, in_flux)

    def _series_matrix(self) -> Array:
        cells, basis = self.space.cells, self.space.basis
        if self.in_flux:
            return -basis.to_series.toarray()
        return cells.mode_series @ basis.to_modes.toarray()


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


class FractionalDerivative(InteriorTerm):
    """The left derivative, for the side 0, or the right one, for 1.

    w is the fractional integral of u' in the conservative form, and otherwise minus the derivative
    of that. Its value at a natural end is left out, since the condition there gives it.
    """

    def __init__(
        self, data: IntervalData, space: IntervalSpace, side: int, integrals: ElementIntegrals
    ) -> None:
        super().__init__(space, side, data.problem.conservative and not data.avoids_flux)
        self._data = data
        self._integrals = integrals

    def matrix(self, k: Array) -> Array:
        if self._data.avoids_flux or np.ptp(k) > 4 * EPS * k.max():
            return super().matrix(k)
        modes = self.space.basis.to_modes  # a constant k needs no quadrature
        return k[0] * (modes.T.tocsr()[: self.space.free_dofs] @ self._between_modes @ modes)

    @property
    def _between_modes(self) -> Array:
        """Each mode against the integral of each other. The right side is the left transposed."""
        left = self._integrals(self._data.kernels[self.column])[0]
        return left.T if self.column else left

    def _series_matrix(self) -> Array:
        """A Legendre coefficient of w is (2n + 1) times its integral against the mode P_n / h."""
        cells, side = self.space.cells, self.column
        cell, n = cells.terms
        h = cells.widths[cell]
        is_mode = n < cells.degrees[cell]
        if self._data.avoids_flux:  # the integrals are already those of the derivative
            of_modes = (2 * side - 1) * (2 * n + 1)[:, None] * self._between_modes[:, is_mode]
            left, right = self._data.kernels
            if left != right and side == 0:  # the end terms that `Kernel.moments` leaves out
                of_modes -= cells.mode_series * (left(h) - right(h))[:, None]
        elif self.in_flux:
            of_modes = cells.mode_series @ ((h * (2 * n + 1))[is_mode, None] * self._between_modes)
        else:
            of_modes = ((2 * n + 1) / h)[:, None] * self._integrated_by_parts()
        return np.ascontiguousarray(of_modes @ self.space.basis.to_modes)

    def _integrated_by_parts(self) -> Array:
        """At [term, mode], the integral of -P_n F' over the cell, for the integral F of the mode.

        That is the integral of P_n' F, plus P_n F at the lower node, minus F at the upper one.
        """
        cells, kernel = self.space.cells, self._data.kernels[self.column]
        cell, n = cells.terms
        mode_cell, m = cell[n > 0], n[n > 0] - 1
        at_nodes = np.zeros((len(cells.nodes), len(m)))
        if self.column == 0:
            at_nodes[1:] = self._integrals(kernel)[1]
        else:
            mirrored = left_integral(kernel, cells.widths[::-1], cells.degrees[::-1])[1]
            mirrored_index = np.lexsort([m, -mode_cell]).argsort()
            at_nodes[:-1] = mirrored[::-1, mirrored_index] * (-1.0) ** m
        at_nodes[[-end for end in self._data.natural]] = 0
        slopes = cells.by_cell(mode_cell, derivative_matrix(cells.degrees.max())[m])
        inside = slopes.T @ self._between_modes
        return inside + (-1.0) ** n[:, None] * at_nodes[cell] - at_nodes[cell + 1]
