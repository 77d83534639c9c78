"""One step of Arnoldi's process, which builds an orthonormal basis of a Krylov space."""

import numpy as np
from scipy import linalg

from ...numerics import Array


def orthogonalised(w: Array, basis: Array) -> tuple[Array, Array]:
    """The next row of the basis, from w, and the coefficients of w in all the rows."""
    column = 0
    for _ in range(2):  # Gram-Schmidt once is not enough where nearly all of w cancels
        parts = (basis @ w.conj()).conj()
        w = w - parts @ basis
        column = column + parts
    size = linalg.norm(w, check_finite=False)
    return w / (size or 1), np.append(column, size)
