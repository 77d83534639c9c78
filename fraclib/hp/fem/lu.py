"""LU factorisation of a dense matrix whose diagonal spans many orders of magnitude."""

import numpy as np
from scipy import linalg

from ...numerics import Array, Breakdown, Solver, by_parts


def factorised(matrix: Array) -> Solver:
    """A solver for a vector, or for each column of a matrix. `matrix` is overwritten.

    Rows and columns are first scaled to a unit diagonal, so that pivoting does not see the widths
    of the cells. The matrix must be C-contiguous.
    """
    scale = 1 / np.sqrt(np.where(matrix.diagonal() == 0, 1, abs(matrix.diagonal())))
    parts = matrix.view(float)  # real factors are quicker
    parts *= scale.repeat(parts.shape[1] // len(scale))
    parts *= scale[:, None]
    getrf, getrs = linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
    lu, pivots, singular = getrf(matrix.T, overwrite_a=True)  # the transpose needs no copy
    if singular:
        raise Breakdown("the Jacobian is singular")
    trsv = linalg.get_blas_funcs("trsv", (lu,))
    order = linalg.lapack.dlaswp(np.arange(len(lu))[:, None], pivots).ravel().argsort()

    def solve(b: Array) -> Array:
        if b.ndim == 1:  # two triangular solves take a third of the time of getrs
            halfway = trsv(lu, scale * b, trans=1)
            return scale * trsv(lu, halfway, lower=1, diag=1, trans=1)[order]
        return scale[:, None] * getrs(lu, pivots, scale[:, None] * b, trans=1)[0]

    return solve if np.iscomplexobj(matrix) else lambda b: by_parts(solve, b)
