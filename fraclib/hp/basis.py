"""A basis of the continuous piecewise polynomials, and its values at quadrature points.

The coefficients are those of u' in the modes of `operators.elements`, and then the two end values.
The first mode of a cell is the rise of u across it. The widest cell has no rise of its own: it
takes up whatever the others and the ends leave. Unlike hats, such steps never ask for the
difference of two nearly equal values across a tiny cell. Below order 1 it is the other way round:
two steps that rise close together are nearly the same function, and hats are used.
"""

import numpy as np
from scipy import sparse

from ..numerics import Array
from .cells import Cells


class Basis:
    """Sparse maps from the coefficients: `to_modes` of u', and `to_series` of u.

    `to_shapes` gives those of 1 - t, t and the integrals of P_1, P_2, ... on each cell, and
    `at_ends` the two end values. Of the ends 0 and 1, those that are `held` come last.
    """

    def __init__(self, cells: Cells, held: list[int], hats: bool) -> None:
        (cell, n), count, size = cells.terms, len(cells.degrees), int(cells.degrees.sum())
        widest = int(cells.widths.argmax())
        first = cells.degrees.cumsum() - cells.degrees
        self.column = np.arange(size) - (np.arange(size) > first[widest])  # of each mode

        node, rise = np.arange(count + 1)[:, None], np.arange(count)
        nodal = np.zeros((count + 1, size + 1))
        ends = [end for end in (0, 1) if end not in held] + held
        columns = [*self.column[np.delete(first, widest)], *(size - 1 + np.argsort(ends))]
        if hats:
            nodal[[*range(1, count), 0, count], columns] = 1
        else:
            rise = np.delete(rise, widest)
            steps = ((rise < node) & (node <= widest)) * 1.0 - ((widest < node) & (node <= rise))
            nodal[:, columns] = np.hstack([steps, node <= widest, node > widest])
        if not held:  # with 1 itself in the basis, rounding cannot leak mass
            nodal[:, -2] = 1
        self.at_ends = nodal[[0, -1]]
        inner = np.flatnonzero(n >= 2)
        modes = first[cell[inner]] + n[inner] - 1
        bubbles = self.column[modes]
        self.to_shapes = _stacked(
            nodal[(cell + n)[n < 2]], np.flatnonzero(n < 2), inner, bubbles, len(n)
        )
        self.to_modes = _stacked(np.diff(nodal, axis=0), first, modes, bubbles, size)

        # The integral of P_m is (P_(m+1) - P_(m-1)) / (4m + 2).
        own, ramp = np.where(n < 2, 0.5, 1 / (4 * n - 2)), 0.5 * (n[1:] == 1)
        diagonals = [-ramp, own, ramp, -(own * (n >= 2))[2:]]
        shapes = sparse.diags_array(diagonals, offsets=[-1, 0, 1, 2], format="csr")
        self.to_series = shapes @ self.to_shapes


def _stacked(dense: Array, rows: Array, i: Array, j: Array, height: int) -> sparse.csr_array:
    """A matrix with `dense` in the given rows, and a 1 at each (i, j)."""
    r, c = np.nonzero(dense)
    entries = np.append(dense[r, c], np.ones(len(i))), (np.append(rows[r], i), np.append(c, j))
    return sparse.csr_array(entries, shape=(height, dense.shape[1]))


def derivative_matrix(degree: int) -> Array:
    """Column n holds the Legendre coefficients of the derivative of P_n on [0, 1]."""
    m, n = np.ogrid[: degree + 1, : degree + 1]
    return (4.0 * m + 2) * ((n > m) & ((n - m) % 2 == 1))
