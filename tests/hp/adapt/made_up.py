"""Cells and series to try the parts of the adaptive loop on, without solving any equation."""

import numpy as np

from fraclib.hp.fem.cells import Cells, legendre
from fraclib.numerics import gauss

TOL, ENDS = 1e-6, np.array([0.0, 1.0])


def cells_on(nodes, degree):
    return Cells(np.array(nodes) + 0j, np.full(len(nodes) - 1, degree))


def projected(f, cells):
    """The Legendre series of f."""
    t, w = gauss(60)
    values = f(cells.nodes[:-1, None].real + np.outer(cells.widths, t))
    top = cells.degrees.max()
    return (values * w @ legendre(t, top) * (2 * np.arange(top + 1) + 1))[cells.terms]
