"""A hierarchical basis of the continuous piecewise polynomials.

The *bubbles* of a cell are the integrals of P_1, P_2, ..., which vanish at both its nodes. The
piecewise linear functions are *plateaus*: each rises from 0 to 1 across one cell, stays there over
any narrower cells, and falls across a wider one. Unlike hats, they never ask for the difference of
two nearly equal values across a tiny cell, nor for two large values that cancel on a huge one.
Below order 1, two plateaus that rise close together are nearly the same function, and hats are
used. See chapters/solver, "An infinite end".
"""

import numpy as np
from scipy import sparse

from ...numerics import Array
from .cells import Cells


class Basis:
    """The basis on some cells, as matrices that act on the vector c of its coefficients.

    The ends are 0 and 1. The first `free_dofs` entries of c are unknown, and the values at the
    `essential` ends follow them. `end_widths` is as in `plateaus`.

    to_shapes  Gives the coefficients of 1 - t, t and the bubbles, for each cell in turn.
    to_series  Gives the Legendre series of u.
    to_modes   Gives the coefficients of u' in the modes P_n / h, with n below the cell's degree.
    at_ends    Gives the two end values.
    column     For each mode with n > 0, the index in c of the bubble whose derivative it is.
    """

    def __init__(self, cells: Cells, essential: list[int], end_widths: Array, hats: bool) -> None:
        cell, n = cells.terms
        mode_count = int(cells.degrees.sum())
        first_mode = cells.degrees.cumsum() - cells.degrees
        self.column = np.arange(mode_count) - 1
        self.free_dofs = mode_count + 1 - len(essential)

        # nodal[i, j] is the value of function j at node i. The columns that belong to the first
        # modes of the cells are left for the piecewise linear functions.
        linear = np.eye(len(cells.nodes)) if hats else plateaus(cells.widths, end_widths)
        if hats and not essential:  # with 1 itself in the basis, rounding cannot leak mass
            linear[:, 0] = 1
        ends_in_order = [end for end in (0, 1) if end not in essential] + essential
        lower, upper = mode_count - 1 + np.argsort(ends_in_order)
        nodal = np.zeros((len(cells.nodes), mode_count + 1))
        nodal[:, [lower, *self.column[first_mode[1:]], upper]] = linear
        self.at_ends = nodal[[0, -1]]

        bubble_terms = np.flatnonzero(n >= 2)
        bubble_modes = first_mode[cell[bubble_terms]] + n[bubble_terms] - 1
        bubbles = self.column[bubble_modes]
        at_cell_ends = nodal[(cell + n)[n < 2]]
        rises = np.diff(nodal, axis=0)
        self.to_shapes = _stacked(
            at_cell_ends, np.flatnonzero(n < 2), bubble_terms, bubbles, len(n)
        )
        self.to_modes = _stacked(rises, first_mode, bubble_modes, bubbles, mode_count)
        self.to_series = _series_of_shapes(n) @ self.to_shapes


def plateaus(widths: Array, end_widths: Array) -> Array:
    """The values of the plateaus, with a row for each node and a column for each plateau.

    Each end counts as one more cell, with one of the `end_widths`, beyond which every function is
    0. Every cell but the widest has a plateau, which reaches to the nearest wider cell on one side.
    If an end has no width, only the first or the last plateau reaches it. If its width is infinite,
    any may run into it.
    """
    rank = np.hstack([end_widths[0], widths, end_widths[1]]).argsort(kind="stable").argsort()
    i, j = np.flatnonzero(rank < rank.max()), np.arange(len(rank))[:, None]
    is_wider = rank[j] > rank[i]
    below = np.where(is_wider & (j < i), j, -1).max(axis=0)
    above = np.where(is_wider & (j > i), j, len(rank)).min(axis=0)
    # An end, or else the narrower cell. The last entry is for a side that has no wider one.
    preference = np.hstack([-1, rank[1:-1], -1, np.inf])
    other = np.where(preference[below] <= preference[above], below, above)
    node = j[:-1]
    return ((np.minimum(i, other) <= node) & (node < np.maximum(i, other))).astype(float)


def derivative_matrix(degree: int) -> Array:
    """Column n holds the Legendre coefficients of the derivative of P_n on [0, 1]."""
    m, n = np.ogrid[: degree + 1, : degree + 1]
    return (4.0 * m + 2) * ((n > m) & ((n - m) % 2 == 1))


def _series_of_shapes(n: Array) -> sparse.csr_array:
    """The matrix from shapes to Legendre coefficients, for terms with these degrees.

    1 - t and t are (P_0 -+ P_1) / 2, and the bubble of degree n is (P_n - P_(n-2)) / (4n - 2).
    """
    own = np.where(n < 2, 0.5, 1 / (4 * n - 2))
    ramp = 0.5 * (n[1:] == 1)
    diagonals = [-ramp, own, ramp, -(own * (n >= 2))[2:]]
    return sparse.diags_array(diagonals, offsets=[-1, 0, 1, 2], format="csr")


def _stacked(dense: Array, rows: Array, i: Array, j: Array, height: int) -> sparse.csr_array:
    """A matrix of this height with `dense` in the given rows, and a 1 at each (i, j)."""
    r, c = np.nonzero(dense)
    values = np.append(dense[r, c], np.ones(len(i)))
    indices = np.append(rows[r], i), np.append(c, j)
    return sparse.csr_array((values, indices), shape=(height, dense.shape[1]))
