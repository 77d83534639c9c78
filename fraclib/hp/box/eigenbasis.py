"""Bases and modes on cells whose widths span many decades, with the digits of the slow ones."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from ...numerics import Array, Breakdown


def orthonormalised(weighted: Array, stiffness: Array) -> Array:
    """Combinations that make the columns of `weighted` orthonormal, with the stiffest first.

    Each is made of one function and of softer ones, which keeps sharp features out of the soft.
    """
    mass = weighted.T @ weighted
    order = np.argsort(stiffness / mass.diagonal())
    inverse = lapack.dtrtri(linalg.cholesky(mass[np.ix_(order, order)]))[0]
    return inverse[order.argsort(), ::-1]


def modes_of(root: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of root.T @ root.

    Jacobi's method finds each to full relative accuracy. The usual ones lose all that lie 16
    decades below the largest.
    """
    values, _, vectors, scales, _, failed = lapack.dgejsv(
        root, joba=2, jobu=3, jobv=0, jobr=0, jobt=0, jobp=0
    )
    if failed:
        raise Breakdown("the modes of an axis were not found; loosen tol")
    return (values * (scales[0] / scales[1])) ** 2, vectors
