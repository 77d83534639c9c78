"""Restarted GMRES, as in Saad and Schultz (1986), for a system that is close to the identity."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ...numerics import STAGNATION_LEVEL, Array, Breakdown
from ..fem.arnoldi import orthogonalised

# The vectors of one cycle. A preconditioned solve without a steep reaction needs under ten.
KRYLOV_DIMENSION = 30
# The limit on the cycles. A solve that needs more is better retried with a shorter step.
MAX_GMRES_CYCLES = 20
# A cycle that leaves more than this share of the residual has stagnated, and so will the next.
MAX_CYCLE_CONTRACTION = 0.9


def gmres(apply: Callable[[Array], Array], b: Array, tol: float) -> Array:
    """Solve apply(x) = b from x = 0, until the residual is `tol` times b.

    Unlike SciPy's, it trusts the residual of its recurrence. That saves one product in four, and
    ends also where rounding keeps the true one a little above `tol`.
    """
    size = linalg.norm(b, check_finite=False)
    if not size or not np.isfinite(size):
        return b
    b = b / size
    x = 0 * b
    residual = b
    last_norm = 1.0
    for _ in range(MAX_GMRES_CYCLES):
        correction, norm = _cycle(apply, residual, tol)
        x = x + correction
        if norm <= tol:
            return size * x
        residual = b - apply(x)
        norm = linalg.norm(residual, check_finite=False)
        if not norm < MAX_CYCLE_CONTRACTION * last_norm:  # also if it is NaN
            break
        last_norm = norm
    if norm <= STAGNATION_LEVEL * linalg.norm(x, check_finite=False):
        return size * x
    raise Breakdown("the Jacobian is singular, or the reaction is too steep for a box")


def _cycle(apply: Callable[[Array], Array], residual: Array, tol: float) -> tuple[Array, float]:
    """The best correction in one Krylov space, and the norm of the residual that it leaves.

    Arnoldi's process builds the basis, and a QR factorisation of its Hessenberg matrix solves the
    least-squares problem.
    """
    basis = np.empty((KRYLOV_DIMENSION + 1, len(residual)), residual.dtype)
    hessenberg = np.zeros((KRYLOV_DIMENSION + 1, KRYLOV_DIMENSION), residual.dtype)
    size = linalg.norm(residual)
    basis[0] = residual / size
    for j in range(1, KRYLOV_DIMENSION + 1):
        basis[j], hessenberg[: j + 1, j - 1] = orthogonalised(apply(basis[j - 1]), basis[:j])
        q, r = np.linalg.qr(hessenberg[: j + 1, :j], mode="complete")
        norm = size * abs(q[0, -1])
        if not norm > tol:  # also if it is NaN
            break
    if not np.isfinite(r).all() or not r.diagonal().all():
        raise Breakdown("the Jacobian is singular")
    return linalg.solve_triangular(r[:j], size * q[0, :j].conj()) @ basis[:j], norm
