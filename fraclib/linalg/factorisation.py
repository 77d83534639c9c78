"""Factorise a `BlockMatrix` once, for many solves: dense LU, or its compressed form."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from .. import checks
from ..numerics import Array
from .blocks import BlockMatrix, assemble
from .skeletons import Level, Telescope, compress
from .threads import one_thread

# Up to this many unknowns, a solve in time is quicker by dense LU. The benchmark `against_dense`
# times the two just above it.
MAX_DENSE_UNKNOWNS = 700


def is_fast(method: str, unknowns: int) -> bool:
    """Whether `method` means the near-linear algorithms at this size."""
    checks.choice("method", method, ("auto", "dense", "fast"))
    return method == "fast" or (method == "auto" and unknowns > MAX_DENSE_UNKNOWNS)


def factorise(matrix: BlockMatrix, n: int, fast: bool) -> Callable[[Array], Array]:
    """Return a solver for rows and columns 1..n."""
    if fast:
        return invert(compress(matrix, n)).apply
    interior = np.arange(1, n + 1)
    # The transpose is in LAPACK's layout, and pivoting on it ignores the scale of the rows.
    lu, pivots, singular = lapack.dgetrf(assemble(matrix, interior, interior).T, overwrite_a=True)
    if singular:
        raise np.linalg.LinAlgError("Singular matrix")
    return lambda b: lapack.dgetrs(lu, pivots, b, trans=1)[0]


def _inverse(blocks: Array) -> Array:
    """The inverse of each block in a stack, with pivots that ignore the scale of its rows."""
    return np.linalg.inv(blocks.swapaxes(1, 2)).swapaxes(1, 2)


def invert(matrix: Telescope) -> Telescope:
    """The inverse has the same nested form, by the Woodbury identity at each level.

    This is a fast direct solver of the kind of Martinsson and Rokhlin (2005). S holds each box's
    response, on its skeleton columns, to a load on its skeleton rows.
    """
    (D, U, V), *parents = matrix.levels
    box, slot = np.nonzero(~matrix.live)
    D = D.copy()
    D[box, slot, slot] = 1
    with one_thread():
        G = _inverse(D)
        levels = [Level(G, -G @ U, V @ G)]
        S = levels[0].V @ U
        for D, U, V in parents:
            S = np.block([[S[0::2], 0 * S[0::2]], [0 * S[1::2], S[1::2]]])
            M = _inverse(np.eye(S.shape[1]) + S @ D)
            G = D @ M
            response = S @ U
            levels.append(Level(G, U - G @ response, V @ M))
            S = levels[-1].V @ response
    return Telescope(levels, matrix.live)
