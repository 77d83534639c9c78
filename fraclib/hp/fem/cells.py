"""Cells with a polynomial degree on each, which may be far narrower than float64 can tell apart.

A position is held as a complex number: the nearest float, plus 1j times what that leaves over.
NumPy sorts and searches such numbers in the right order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from ...numerics import Array

RATIO = 0.35  # of one cell to the next, towards a singular point or away from infinity


def shifted(position: Array, distance: Array) -> Array:
    """The position that lies `distance` further on."""
    first, second = position.real, position.imag + distance
    nearest = first + second
    taken = nearest - first
    return nearest + 1j * ((first - (nearest - taken)) + (second - taken))


def gap(start: Array, stop: Array) -> Array:
    """The distance from one position to another."""
    return (stop.real - start.real) + (stop.imag - start.imag)


def legendre(t: Array, degree: int) -> Array:
    """The Legendre polynomials of [0, 1] at t, along a new last axis."""
    return legvander(2 * t - 1, degree)


@dataclass(frozen=True, eq=False)
class Cells:
    """A function on them is a `series`: the Legendre coefficients of each cell in turn.

    Norms take `unit` as the unit of length, or if that is 0, the length of all the cells.
    """

    nodes: Array
    degrees: Array
    unit: float = 0

    @cached_property
    def widths(self) -> Array:
        return gap(self.nodes[:-1], self.nodes[1:])

    @cached_property
    def relative_widths(self) -> Array:
        """The widths in that unit."""
        return self.widths / (self.unit or self.widths.sum())

    @property
    def unknowns(self) -> int:
        """Of a continuous function with given end values."""
        return int(self.degrees.sum()) - 1

    @property
    def burden(self) -> float:
        """What counts against the limit of unknowns."""
        return self.unknowns

    @property
    def series_length(self) -> int:
        return len(self.term_norms)

    @cached_property
    def terms(self) -> tuple[Array, Array]:
        """The cell and the degree of each term of a series."""
        cell, n = np.nonzero(np.arange(self.degrees.max() + 1) <= self.degrees[:, None])
        return cell, n

    @cached_property
    def term_norms(self) -> Array:
        """The L2 norm of each term."""
        cell, n = self.terms
        return np.sqrt(self.relative_widths[cell] / (2 * n + 1))

    @cached_property
    def mode_series(self) -> sparse.csr_array:
        """The map from the modes of `elements` to a series."""
        cell, n = self.terms
        rows = np.flatnonzero(n < self.degrees[cell])
        entries = 1 / self.widths[cell[rows]], (rows, np.arange(len(rows)))
        return sparse.csr_array(entries, shape=(len(n), len(rows)))

    def norm(self, series: Array) -> Array:
        """The L2 norm of each function. On a finite interval that is its root mean square."""
        return np.hypot.reduce(abs(series) * self.term_norms, axis=-1)  # squares could overflow

    def magnitudes(self, series: Array) -> Array:
        """Of the terms, for each row."""
        return abs(series)

    def place(self, series: Array) -> tuple[float, ...]:
        """The middle of the cell with the largest term."""
        worst = self.terms[0][(abs(series) * self.term_norms).argmax()]
        return (float(self.nodes[worst : worst + 2].real.mean()),)

    def peak(self, series: Array) -> float:
        """Roughly the greatest |u|."""
        return abs(self.evaluate(series, self.nodes.real)).max()

    def lowered(self) -> "Cells":
        """Those of a check."""
        return Cells(self.nodes, self.degrees - 2, self.unit)

    def raised(self, series: Array, lower: "Cells") -> Array:
        """A series on these cells, for each row of series on some of them with lower degrees."""
        cell, n = lower.terms
        firsts = np.flatnonzero(self.terms[1] == 0)[self.nodes.searchsorted(lower.nodes[0]) :]
        result = np.zeros((len(series), len(self.term_norms)), series.dtype)
        result[:, firsts[cell] + n] = series
        return result

    def extremes(self, series: Array) -> tuple[float, float]:
        """Roughly: the least and the greatest mean over a cell."""
        means = series[..., self.terms[1] == 0].real
        return means.min(), means.max()

    def padded(self, series: Array) -> Array:
        """The series with one row for each cell."""
        result = np.zeros((*series.shape[:-1], len(self.degrees), self.degrees.max() + 1))
        result = result.astype(series.dtype, copy=False)
        result[(..., *self.terms)] = series
        return result

    def by_cell(self, cell: Array, values: Array) -> sparse.csr_array:
        """A matrix whose row i has values[i] in the columns of the terms of cell[i]."""
        counts, n = self.degrees[cell] + 1, np.arange(values.shape[1])
        used = n < counts[:, None]
        columns = np.searchsorted(self.terms[0], cell)[:, None] + n
        parts = values[used], columns[used], np.append(0, counts.cumsum())
        return sparse.csr_array(parts, shape=(len(cell), len(self.term_norms)))

    def at(self, x: Array) -> sparse.csr_array:
        """The map from a series to its values at the points x, which are 0 outside the cells."""
        is_inside = (self.nodes[0].real <= x) & (x <= self.nodes[-1].real)
        x = x.clip(*self.nodes[[0, -1]].real)
        cell = np.searchsorted(self.nodes[1:-1], x, side="right")
        t = gap(self.nodes[cell], x) / self.widths[cell]
        return self.by_cell(cell, legendre(t, self.degrees.max()) * is_inside[:, None])

    def evaluate(self, series: Array, x: Array) -> Array:
        """Values at the points x, for one series or for each row."""
        return (self.at(x) @ series.T).T
