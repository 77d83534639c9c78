"""The terms with derivatives in x. Each is linear in u, and in one coefficient.

A coefficient k is given at the points of the space, and then at the two ends.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Protocol

import numpy as np

from ...numerics import EPS, Array, by_parts
from ...problem.conditions import is_flux
from ..fem.basis import derivative_matrix
from ..fem.elements import left_integral
from ..fem.kernel import Kernel
from .analysis import IntervalAnalysis
from .data import DRIFT, EXCHANGE, IntervalData
from .space import IntervalSpace

Integrals = Callable[[Kernel], tuple[Array, Array]]


class Term(Protocol):
    """Its share of A in M c' + A c = load. `column` says which coefficient it takes."""

    column: int

    def matrix(self, k: Array) -> Array: ...

    def apply(self, k: Array, c: Array) -> Array:
        """The product with each column of c, for the same column of k."""


def terms_of(analysis: IntervalAnalysis, space: IntervalSpace) -> list[Term]:
    data, cells, order = analysis.data, space.cells, int(analysis.data.avoids_flux)

    @cache  # the two sides often have the same kernel
    def integrals(kernel: Kernel) -> tuple[Array, Array]:
        return left_integral(kernel, cells.widths, cells.degrees + order, order)

    # If the two forms agree, take the one that keeps the mass between walls to the last bit.
    is_given = [is_flux(end) for end in data.boundary]
    in_flux = data.problem.conservative or (all(is_given) and not analysis.varies.any())
    terms: list[Term] = [Side(data, space, side, integrals) for side in (0, 1)]
    terms.append(Drift(space, in_flux))
    # Integration by parts leaves v u at an end, unless it is part of a flux that is given.
    for end in data.natural:
        if is_given[end] != in_flux:
            terms.append(Crossing(space, DRIFT, end, sign=1 if end == in_flux else -1))
        if data.h[end]:
            terms.append(Crossing(space, EXCHANGE, end, sign=1))
    return terms


class Integral:
    """Of k, times a test function or its slope, times a `series` that is linear in c."""

    def __init__(self, space: IntervalSpace, column: int, in_flux: bool) -> None:
        self.space, self.column, self.in_flux = space, column, in_flux
        self._tests = (space.slopes if in_flux else space.shapes).T

    @cached_property
    def series(self) -> Array:
        raise NotImplementedError

    def matrix(self, k: Array) -> Array:
        space = self.space
        return space.gather @ (self._tests * (space.weights * k[:-2]) @ space.terms @ self.series)

    def apply(self, k: Array, c: Array) -> Array:
        space = self.space
        values = space.terms @ by_parts(self.series.dot, c)
        return space.gather @ (self._tests @ (space.weights[:, None] * k[:-2] * values))


class Drift(Integral):
    def __init__(self, space: IntervalSpace, in_flux: bool) -> None:
        super().__init__(space, DRIFT, in_flux)

    @cached_property
    def series(self) -> Array:
        cells, basis = self.space.cells, self.space.basis
        if self.in_flux:
            return -basis.to_series.toarray()
        return cells.mode_series @ basis.to_modes.toarray()


class Crossing:
    """A flux k u across a free end: what the drift carries, or what a `Robin` end gives off."""

    def __init__(self, space: IntervalSpace, column: int, end: int, sign: int) -> None:
        self.column, self._end, self._value = column, end - 2, space.basis.at_ends[end]
        self._tests = sign * self._value[: space.size]

    def matrix(self, k: Array) -> Array:
        return np.outer(self._tests, k[self._end] * self._value)

    def apply(self, k: Array, c: Array) -> Array:
        return np.outer(self._tests, k[self._end] * (self._value @ c))


class Side(Integral):
    """The left derivative, 0, or the right one, 1. Its flux at a free end is left out."""

    def __init__(
        self, data: IntervalData, space: IntervalSpace, side: int, integrals: Integrals
    ) -> None:
        super().__init__(space, side, data.problem.conservative and not data.avoids_flux)
        self._data, self._integrals = data, integrals

    def matrix(self, k: Array) -> Array:
        if self._data.avoids_flux or np.ptp(k) > 4 * EPS * k.max():
            return super().matrix(k)
        modes = self.space.basis.to_modes  # a constant k needs no quadrature
        return k[0] * (modes.T.tocsr()[: self.space.size] @ self._against @ modes)

    @property
    def _against(self) -> Array:
        """The flux of each mode against each other. The right side is the left one transposed."""
        against = self._integrals(self._data.kernels[self.column])[0]
        return against.T if self.column else against

    @cached_property
    def series(self) -> Array:
        """Of the flux in the conservative form, and otherwise of minus its slope."""
        cells, side = self.space.cells, self.column
        cell, n = cells.terms
        h, is_mode = cells.widths[cell], n < cells.degrees[cell]
        if self._data.avoids_flux:
            modes = (2 * side - 1) * (2 * n + 1)[:, None] * self._against[:, is_mode]
            left, right = self._data.kernels
            if left != right and side == 0:  # what the kernels' `moments` leave to be added
                modes -= cells.mode_series * (left(h) - right(h))[:, None]
        elif self.in_flux:
            modes = cells.mode_series @ ((h * (2 * n + 1))[is_mode, None] * self._against)
        else:
            modes = ((2 * n + 1) / h)[:, None] * self._by_parts()
        return np.ascontiguousarray(modes @ self.space.basis.to_modes)

    def _by_parts(self) -> Array:
        """The integral of each term of a series against minus the slope of each mode's flux."""
        cells, kernel = self.space.cells, self._data.kernels[self.column]
        cell, n = cells.terms
        mode_cell, m = cell[n > 0], n[n > 0] - 1
        at_nodes = np.zeros((len(cells.nodes), len(m)))
        if self.column == 0:
            at_nodes[1:] = self._integrals(kernel)[1]
        else:
            mirrored = left_integral(kernel, cells.widths[::-1], cells.degrees[::-1])[1]
            at_nodes[:-1] = mirrored[::-1, np.lexsort([m, -mode_cell]).argsort()] * (-1.0) ** m
        at_nodes[[-end for end in self._data.natural]] = 0
        slopes = cells.by_cell(mode_cell, derivative_matrix(cells.degrees.max())[m])
        return slopes.T @ self._against + (-1.0) ** n[:, None] * at_nodes[cell] - at_nodes[cell + 1]


class IntervalStiffness:
    """The sum of the terms, for k[point, column, time]. `matrix` is that of the mean over time."""

    def __init__(self, space: IntervalSpace, terms: list[Term], k: Array) -> None:
        self._terms, self._k = [term for term in terms if k[:, term.column].any()], k
        self.matrix, mean = np.zeros((space.size, space.cells.unknowns + 2)), k.mean(axis=2)
        for term in self._terms:
            self.matrix += term.matrix(mean[:, term.column])
        strength = abs(k[:, :EXCHANGE]).sum(axis=(0, 1))
        self.strength = strength / strength.mean() if strength.any() else 1 + strength

        # Damp the last mode of each cell where transport outweighs diffusion. Otherwise a layer
        # that is not resolved sends ripples through every cell; see "Orders near 1" in the book.
        A, degrees = self.matrix, space.cells.degrees
        last, q = space.basis.column[(degrees.cumsum() - 1)[degrees > 2]], degrees[degrees > 2]
        skew = abs(A[last, last - 1] - A[last - 1, last]) / 2
        self._last = last
        self._upwind = np.maximum(skew * (2 * q - 3) / (2 * q - 1) - A[last, last], 0)
        A[last, last] += self._upwind

    @cached_property
    def change(self) -> float:
        """The most that a coefficient changes over the times, relative to its greatest value."""
        sizes = abs(self._k).max(axis=(0, 2))
        return float((np.ptp(self._k, axis=2).max(axis=0) / np.where(sizes, sizes, 1)).max())

    def __call__(self, c: Array) -> Array:
        """A c, with a column for each time."""
        if len(self.strength) == 1:
            return by_parts(self.matrix.dot, c)
        result = np.zeros((len(self.matrix), c.shape[1]), c.dtype)
        for term in self._terms:
            result += term.apply(self._k[:, term.column], c)
        result[self._last] += np.outer(self._upwind, self.strength) * c[self._last]
        return result
