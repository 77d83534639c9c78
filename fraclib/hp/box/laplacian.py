"""The fractional Laplacian on a box, as a power of the ordinary one on all of space.

Each axis is continued far beyond both faces, and the eigenfunctions of -u'' on that long line are
found. Products of them are those of the Laplacian, so in that basis its power is a product with
(sum of their eigenvalues)^(alpha / 2). See chapter 20, "A power of a sum".
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...numerics import Array, Solver, by_parts
from ..fem.cells import Cells, shifted
from .eigenbasis import eigenpairs, orthonormalising
from .grid import Grid, along_axes, outer
from .parity import bases_by_parity, is_mirrored

# The first cell outside is this many times narrower than the finest scale inside, width / degree^2,
# so that it can follow the fastest decay that the inside can start.
FIRST_OUTER_DIVISOR = 4
# The line is this many times longer than it takes for the kernel to fall to the accuracy.
LINE_LENGTH_SAFETY = 4


class Block(NamedTuple):
    """Eigenfunctions of the fractional Laplacian on one axis: all, or those of one parity."""

    where: slice  # their place in the basis of the axis
    to_series: Array  # a column for each of them
    rates: Array  # their eigenvalues
    to_line: Array  # their coefficients in the eigenfunctions of the long line
    line_rates: Array  # the eigenvalues of those


class Laplacian:
    """The `Operator` k (-Laplacian)^(alpha / 2). Space outside is modelled to this `accuracy`."""

    is_symmetric = True
    has_exact_inverse = False

    def __init__(self, alpha: float, k: float, grid: Grid, accuracy: float) -> None:
        longest = max(cells.widths.sum() for cells in grid.axes)
        reach = LINE_LENGTH_SAFETY * longest * accuracy ** (-1 / (len(grid.axes) + alpha))
        keys = [(cells.widths.tobytes(), cells.degrees.tobytes()) for cells in grid.axes]
        distinct = dict(zip(keys, grid.axes, strict=True))  # the axes of a square are often alike
        made = {key: _axis(cells, alpha, reach, accuracy) for key, cells in distinct.items()}
        axes = [made[key] for key in keys]
        self.to_series = [np.hstack([block.to_series for block in axis]) for axis in axes]
        self._blocks = list(product(*axes))
        self._symbols = [
            k * outer(np.add, [block.line_rates for block in blocks]) ** (alpha / 2)
            for blocks in self._blocks
        ]

        # If the basis functions were plane waves, the operator would be diagonal, with the entries
        # (sum of rates^(2 / alpha))^(alpha / 2). They nearly are. Logarithms avoid an overflow.
        rates = [np.hstack([block.rates for block in axis]) for axis in axes]
        largest = max(map(np.max, rates))
        log_squares = [2 / alpha * np.log(each / largest) for each in rates]
        self._diagonal = k * largest * np.exp(alpha / 2 * outer(np.logaddexp, log_squares))

    def __call__(self, c: Array) -> Array:
        return by_parts(self._product, c)

    def _product(self, c: Array) -> Array:
        c = c.reshape([basis.shape[1] for basis in self.to_series])
        result = np.empty(c.shape)
        for blocks, symbol in zip(self._blocks, self._symbols, strict=True):
            where = tuple(block.where for block in blocks)
            on_line = along_axes([block.to_line for block in blocks], c[where])
            on_line *= symbol
            back = along_axes([block.to_line.T for block in blocks], on_line)
            result[where] = back.reshape(c[where].shape)
        return result.ravel()

    def preconditioner(self, shift: complex) -> Solver:
        """The inverse of the shift plus the diagonal approximation."""
        factors = 1 / (self._diagonal + shift)
        return lambda b: factors * b

    def slowest(self, count: int) -> tuple[Array, Array, Array]:
        """The basis functions with the least diagonal entries stand for the modes."""
        chosen = self._diagonal.argsort()[:count]
        modes = np.zeros((len(chosen), len(self._diagonal)))
        modes[np.arange(len(chosen)), chosen] = 1
        return self._diagonal[chosen], modes, np.ones(len(chosen))


def outer_layers(first: float, reach: float, accuracy: float) -> Array:
    """The distances of the nodes beyond a face, from a `first` width out to the reach.

    The cells there are linear, and their mass is taken at their middles, as in Guddati and Lim
    (2006). One of width h then lets exp(-2 x / h) through without any reflection. With widths in
    the ratio r, the reflection of any other decay is about exp(-pi^2 / log r).
    """
    step = math.pi**2 / -math.log(accuracy)
    return np.exp(np.arange(math.log(first), math.log(reach) + step, step)).cumsum()


def _axis(cells: Cells, alpha: float, reach: float, accuracy: float) -> list[Block]:
    """Diagonalise the Galerkin matrix of the operator on these cells, which is root.T @ root."""
    splits = is_mirrored(cells)
    on_line = _long_line(cells, reach, accuracy, splits)
    blocks, start = [], 0
    for (series, _), (line_rates, line_modes) in zip(
        bases_by_parity(cells, splits), on_line, strict=True
    ):
        functions = cells.term_norms[:, None] * series
        to_line = line_modes.T @ functions
        root = line_rates[:, None] ** (alpha / 4) * to_line
        combination = orthonormalising(functions, (root**2).sum(axis=0))
        rates, modes = eigenpairs(root @ combination)
        combination = combination @ modes
        where = slice(start, start + len(rates))
        blocks.append(Block(where, series @ combination, rates, to_line @ combination, line_rates))
        start = where.stop
    return blocks


def _long_line(
    cells: Cells, reach: float, accuracy: float, splits: bool
) -> Iterator[tuple[Array, Array]]:
    """For each parity, the eigenvalues of -u'' on the continued axis, and its eigenfunctions.

    Those are columns, which hold their orthonormal Legendre coefficients on the given cells.
    """
    finest = (cells.widths / cells.degrees**2 / FIRST_OUTER_DIVISOR)[[0, 0 if splits else -1]]
    below, above = (outer_layers(first, reach, accuracy) for first in finest)
    nodes = [shifted(cells.nodes[0], -below[::-1]), cells.nodes, shifted(cells.nodes[-1], above)]
    degrees = np.pad(cells.degrees, (len(below), len(above)), constant_values=1)
    line = Cells(np.concatenate(nodes), degrees, unit=cells.widths.sum())
    cell, n = line.terms
    is_inside = (len(below) <= cell) & (cell < len(below) + len(cells.degrees))
    in_mass = is_inside | (n == 0)  # outside, the midpoint rule sees only the mean of a cell
    for basis in bases_by_parity(line, splits):
        values, slopes = (line.term_norms[:, None] * each for each in basis)
        combination = orthonormalising(values[in_mass], (slopes**2).sum(axis=0))
        rates, modes = eigenpairs(slopes[n < degrees[cell]] @ combination)
        yield rates, values[is_inside] @ (combination @ modes)
