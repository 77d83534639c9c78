"""The fractional Laplacian on a box, as a power of the ordinary one on all of space.

Each axis is continued far beyond both faces, and the modes of -u'' on that long line are found.
Products of them are the modes of the Laplacian, so its power is a product with (sum of their
rates)^(alpha / 2). See "Rectangles and boxes" in the book.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics import Array, by_parts
from ..fem.basis import Basis
from ..fem.cells import Cells, shifted
from .eigenbasis import modes_of, orthonormalised
from .grid import Grid, along_axes, outer

FINER = 4  # the first cell outside is this much narrower than the finest detail inside
FURTHER = 4  # a margin for the reach of the line


class Axis(NamedTuple):
    """Its basis is the modes of the fractional Laplacian on the interval, with these `rates`.

    `to_series` has a column for each. `to_line` gives their coefficients in the modes of the long
    line, which have the `line_rates`.
    """

    to_series: Array
    rates: Array
    to_line: Array
    line_rates: Array


class Laplacian:
    """k (-Laplacian)^(alpha / 2). What lies outside the box is modelled to this `accuracy`."""

    is_symmetric, is_inverse_close = True, False

    def __init__(self, alpha: float, k: float, grid: Grid, accuracy: float) -> None:
        longest = max(cells.widths.sum() for cells in grid.axes)
        reach = FURTHER * longest * accuracy ** (-1 / (len(grid.axes) + alpha))
        keys = [(cells.widths.tobytes(), cells.degrees.tobytes()) for cells in grid.axes]
        unlike = dict(zip(keys, grid.axes, strict=True))
        made = {key: _axis(cells, alpha, reach, accuracy) for key, cells in unlike.items()}
        self._axes = axes = [made[key] for key in keys]
        self.to_series = [axis.to_series for axis in axes]
        self._symbol = k * outer(np.add, [axis.line_rates for axis in axes]) ** (alpha / 2)

        # The rates of the axes, combined as those of plane waves are, nearly make the operator.
        largest = max(axis.rates.max() for axis in axes)
        squares = [2 / alpha * np.log(axis.rates / largest) for axis in axes]
        self._diagonal = k * largest * np.exp(alpha / 2 * outer(np.logaddexp, squares))

    def __call__(self, c: Array) -> Array:
        return by_parts(self._product, c)

    def _product(self, c: Array) -> Array:
        on_line = along_axes([axis.to_line for axis in self._axes], c)
        on_line *= self._symbol
        return along_axes([axis.to_line.T for axis in self._axes], on_line)

    def inverse(self, shift: complex) -> Callable[[Array], Array]:
        factors = 1 / (self._diagonal + shift)
        return lambda b: factors * b

    def slowest(self, count: int) -> tuple[Array, Array, Array]:
        chosen = self._diagonal.argsort()[:count]
        modes = np.zeros((len(chosen), len(self._diagonal)))
        modes[np.arange(len(chosen)), chosen] = 1
        return self._diagonal[chosen], modes, np.ones(len(chosen))


def layers(first: float, reach: float, accuracy: float) -> Array:
    """The distances of the nodes beyond a face.

    The cells there are linear, and their mass is taken at their middles. One of width h then lets
    exp(-2 x / h) through without any reflection, and with widths in the ratio r, that of any other
    decay is about exp(-pi^2 / log r).
    """
    step = math.pi**2 / -math.log(accuracy)
    return np.exp(np.arange(math.log(first), math.log(reach) + step, step)).cumsum()


def _axis(cells: Cells, alpha: float, reach: float, accuracy: float) -> Axis:
    line_rates, line_modes = _long_line(cells, reach, accuracy)
    basis = Basis(cells, [0, 1], np.zeros(2), hats=False)
    series = basis.to_series.toarray()[:, : basis.size]
    to_line = line_modes.T @ (cells.term_norms[:, None] * series)
    root = line_rates[:, None] ** (alpha / 4) * to_line
    combined = orthonormalised(cells.term_norms[:, None] * series, (root**2).sum(axis=0))
    rates, modes = modes_of(root @ combined)
    combined = combined @ modes
    return Axis(series @ combined, rates, to_line @ combined, line_rates)


def _long_line(cells: Cells, reach: float, accuracy: float) -> tuple[Array, Array]:
    """The rates of -u'', and of each mode the terms inside the interval, times their sizes."""
    finest = (cells.widths / cells.degrees**2 / FINER)[[0, -1]]
    below, above = (layers(first, reach, accuracy) for first in finest)
    nodes = [shifted(cells.nodes[0], -below[::-1]), cells.nodes, shifted(cells.nodes[-1], above)]
    degrees = np.pad(cells.degrees, (len(below), len(above)), constant_values=1)
    line = Cells(np.concatenate(nodes), degrees, unit=cells.widths.sum())
    basis, (cell, n) = Basis(line, [0, 1], np.zeros(2), hats=False), line.terms

    is_inside = (len(below) <= cell) & (cell < len(below) + len(cells.degrees))
    values = line.term_norms[:, None] * basis.to_series.toarray()[:, : basis.size]
    slopes = (
        line.term_norms[:, None] * (line.mode_series @ basis.to_modes).toarray()[:, : basis.size]
    )
    combined = orthonormalised(values[is_inside | (n == 0)], (slopes**2).sum(axis=0))
    rates, modes = modes_of(slopes[n < degrees[cell]] @ combined)
    return rates, values[is_inside] @ combined @ modes
