"""Orthonormal bases and eigenvectors on cells whose widths span many decades.

The eigenvalues then span twice as many, and the usual methods would lose the small ones, which are
those that matter.
"""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from ...numerics import Array, Breakdown


def orthonormalising(functions: Array, stiffness: Array) -> Array:
    """The matrix T for which functions @ T has orthonormal columns, with the stiffest first.

    `stiffness` holds the diagonal of the stiffness matrix for the columns of `functions`. This is
    Gram-Schmidt from the softest up, by Cholesky's method, which keeps sharp features out of the
    soft functions.
    """
    mass = functions.T @ functions
    order = np.argsort(stiffness / mass.diagonal())
    inverse = lapack.dtrtri(linalg.cholesky(mass[np.ix_(order, order)]))[0]
    return inverse[order.argsort(), ::-1]


def eigenpairs(root: Array) -> tuple[Array, Array]:
    """The eigenvalues of root.T @ root, and its eigenvectors as columns, from the SVD of root.

    The one-sided Jacobi method of Drmač and Veselić (2008), LAPACK's dgejsv, finds each to full
    relative accuracy, however the rows and columns are scaled.
    """
    # In SciPy's codes: both scalings (F), no left vectors (N), right vectors (V), and no options.
    values, _, vectors, scales, _, failed = lapack.dgejsv(
        root, joba=2, jobu=3, jobv=0, jobr=0, jobt=0, jobp=0
    )
    if failed:
        raise Breakdown("the modes of an axis were not found; loosen tol")
    return (values * (scales[0] / scales[1])) ** 2, vectors
