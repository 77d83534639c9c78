"""Quadrature on a box: the product of a Gauss rule along each axis."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ...numerics import Array, by_parts, gauss
from ..fem.cells import Cells, gap, legendre
from ..interval.space import points_past
from ..sampling.edge_detection import Partition
from .grid import Grid, along_axes, lattice, outer

BLOCK = 2**18  # points at which a function is held at once


class Rule:
    """It is exact for a function of the `grid` times one of the `data`, up to `most` points.

    Each of the `bases` has the series of a function of its axis in each column, and they are
    orthonormal for the mean. So the moments of a function are the coefficients of its projection.
    `pieces` says which corners to keep off, and a `is_comparison` keeps further off.
    """

    def __init__(
        self,
        grid: Grid,
        bases: Sequence[Array],
        data: Grid,
        pieces: list[Partition],
        is_comparison: bool = False,
        most: float = math.inf,
    ) -> None:
        overlaps = [_Overlaps(*each) for each in zip(grid.axes, data.axes, strict=True)]
        highest = max(cells.degrees.max() for cells in data.axes)
        while highest > 0 and math.prod(each.counts(highest).sum() for each in overlaps) > most:
            highest -= 1
        rules = [
            each.rule(highest, own, is_comparison)
            for each, own in zip(overlaps, pieces, strict=True)
        ]
        self.axes, self._weights = [x for x, _, _ in rules], [w for _, w, _ in rules]
        self.count = math.prod(map(len, self.axes))
        self._values = [terms @ basis for (_, _, terms), basis in zip(rules, bases, strict=True)]
        self._tests = [v.T * w for v, w in zip(self._values, self._weights, strict=True)]

    @cached_property
    def x(self) -> Array:
        return lattice(self.axes)

    @cached_property
    def weights(self) -> Array:
        return outer(np.multiply, self._weights)

    def values(self, c: Array) -> Array:
        return by_parts(lambda part: along_axes(self._values, part), c)

    def load_vector(self, values: Array) -> Array:
        return by_parts(lambda part: along_axes(self._tests, part), values)

    def project(self, f: Callable[..., Array], *t: float) -> Array:
        """The moments of a function of points, which is sampled in slabs."""
        first, *others = self.axes
        slabs = []
        for part in np.array_split(first, min(self.count // BLOCK + 1, len(first))):
            slab = f(lattice([part, *others]), *t).reshape(len(part), -1)
            slabs.append(_along_later_axes(self._tests[1:], slab))
        return (self._tests[0] @ np.vstack(slabs)).ravel()


def _along_later_axes(matrices: list[Array], slab: Array) -> Array:
    count = len(slab)
    for matrix in matrices[::-1]:  # each product moves its axis to the front
        slab = matrix @ slab.reshape(-1, matrix.shape[1]).T
    return slab.reshape(-1, count).T


class _Overlaps:
    """Of the cells of one axis with those of the data."""

    def __init__(self, cells: Cells, data: Cells) -> None:
        self._cells, self._knots = cells, np.union1d(cells.nodes, data.nodes)
        self._cell, piece = (
            each.nodes.searchsorted(self._knots[:-1], side="right") - 1 for each in (cells, data)
        )
        self._of_data = data.degrees[piece]

    def counts(self, highest: int) -> Array:
        """One point more than it takes, for what the lines through the data have missed."""
        return (self._cells.degrees[self._cell] + self._of_data.clip(max=highest)) // 2 + 2

    def rule(
        self, highest: int, pieces: Partition, is_comparison: bool
    ) -> tuple[Array, Array, Array]:
        """The points, their weights, and the terms of a series at them."""
        cells, counts = self._cells, self.counts(highest)
        t, w = np.hstack([gauss(count) for count in counts])
        cell, start = self._cell.repeat(counts), self._knots[:-1].repeat(counts)
        width = gap(start, self._knots[1:].repeat(counts))
        x = points_past(start, width * t, pieces, is_comparison)
        shares = (gap(cells.nodes[cell], start) + width * t) / cells.widths[cell]
        terms = cells.by_cell(cell, legendre(shares, cells.degrees.max()))
        return x, width * w / cells.widths.sum(), terms
