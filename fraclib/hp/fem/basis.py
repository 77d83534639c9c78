"""A basis of the continuous piecewise polynomials, and its values at quadrature points.

A cell's bubbles vanish at both its nodes. The other functions are plateaus: each rises from 0 to 1
across one cell, stays there over any narrower cells, and falls across a wider one. Unlike hats,
they never ask for the difference of two nearly equal values across a tiny cell, nor for two large
values that cancel on a huge one. Below order 1, two plateaus that rise close together are nearly
the same function, and hats are used.
"""

import numpy as np
from scipy import sparse

from ...numerics import Array
from .cells import Cells


class Basis:
    """Sparse maps from the coefficients: `to_modes` of u', and `to_series` of u.

    `to_shapes` gives those of 1 - t, t and the integrals of P_1, P_2, ... on each cell, and
    `at_ends` the two end values. Of the ends 0 and 1, those that are `held` come last,
    after the `size` unknowns. `end_widths` is as in `plateaus`.
    """

    def __init__(self, cells: Cells, held: list[int], end_widths: Array, hats: bool) -> None:
        (cell, n), size = cells.terms, int(cells.degrees.sum())
        first = cells.degrees.cumsum() - cells.degrees
        self.column = np.arange(size) - 1  # of each mode, except the first of a cell

        values = np.eye(len(cells.nodes)) if hats else plateaus(cells.widths, end_widths)
        if hats and not held:  # with 1 itself in the basis, rounding cannot leak mass
            values[:, 0] = 1
        ends = [end for end in (0, 1) if end not in held] + held
        lower, upper = size - 1 + np.argsort(ends)
        nodal = np.zeros((len(cells.nodes), size + 1))
        nodal[:, [lower, *self.column[first[1:]], upper]] = values
        self.at_ends, self.size = nodal[[0, -1]], size + 1 - len(held)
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
        of_shapes = sparse.diags_array(diagonals, offsets=[-1, 0, 1, 2], format="csr")
        self.to_series = of_shapes @ self.to_shapes


def plateaus(widths: Array, end_widths: Array) -> Array:
    """The values at the nodes, with a column for each cell but the widest.

    An end counts as one more cell, beyond which every function is 0. If that cell has no width,
    only the first or the last plateau reaches the end. If it is infinite, any may run into it.
    """
    rank = np.hstack([end_widths[0], widths, end_widths[1]]).argsort(kind="stable").argsort()
    preference = np.hstack([-1, rank[1:-1], -1])  # an end, or else the narrower cell
    node, columns = np.arange(len(rank) - 1), []
    for i in np.flatnonzero(rank < rank.max()):
        wider = np.flatnonzero(rank > rank[i])
        nearest = np.append(wider[wider < i][-1:], wider[wider > i][:1])
        other = nearest[preference[nearest].argmin()]
        columns.append((min(i, other) <= node) & (node < max(i, other)))
    return np.transpose(columns).astype(float)


def _stacked(dense: Array, rows: Array, i: Array, j: Array, height: int) -> sparse.csr_array:
    """A matrix with `dense` in the given rows, and a 1 at each (i, j)."""
    r, c = np.nonzero(dense)
    entries = np.append(dense[r, c], np.ones(len(i))), (np.append(rows[r], i), np.append(c, j))
    return sparse.csr_array(entries, shape=(height, dense.shape[1]))


def derivative_matrix(degree: int) -> Array:
    """Column n holds the Legendre coefficients of the derivative of P_n on [0, 1]."""
    m, n = np.ogrid[: degree + 1, : degree + 1]
    return (4.0 * m + 2) * ((n > m) & ((n - m) % 2 == 1))
