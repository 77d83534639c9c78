"""GMRES, for a system that a preconditioner has brought close to the identity."""

import numpy as np
from scipy import linalg

from ...numerics import Array, Breakdown
from ..adapt.contract import Solver

RESTART = 30  # vectors; a solve without a steep reaction needs under ten
MAX_CYCLES = 20
STAGNANT = 0.9  # a cycle that leaves more of the residual than this has got stuck
NOISE = 1e-11  # but below this share of the solution, that is rounding


def gmres(apply: Solver, b: Array, tol: float) -> Array:
    """Solve apply(x) = b, until the residual is `tol` times b.

    Unlike SciPy's, it trusts the residual of its recurrence. That saves one product in four, and
    ends also where rounding keeps the true one a little above `tol`.
    """
    size = linalg.norm(b, check_finite=False)
    if not size or not np.isfinite(size):
        return b
    b = b / size
    x, residual, before = 0 * b, b, 1.0
    for _ in range(MAX_CYCLES):
        correction, left = _cycle(apply, residual, tol)
        x = x + correction
        if left <= tol:
            return size * x
        residual = b - apply(x)
        if not (left := linalg.norm(residual, check_finite=False)) < STAGNANT * before:
            break
        before = left
    if left <= NOISE * linalg.norm(x, check_finite=False):
        return size * x
    raise Breakdown("the Jacobian is singular, or the reaction is too steep for a box")


def _cycle(apply: Solver, residual: Array, tol: float) -> tuple[Array, float]:
    """The best correction in one Krylov space, and the size of the residual that it leaves."""
    basis = np.empty((RESTART + 1, len(residual)), residual.dtype)
    hessenberg = np.zeros((RESTART + 1, RESTART), residual.dtype)
    size = linalg.norm(residual)
    basis[0] = residual / size
    for j in range(1, RESTART + 1):
        w = apply(basis[j - 1])
        for _ in range(2):  # once is not enough where nearly all of w cancels
            parts = (basis[:j] @ w.conj()).conj()
            w -= parts @ basis[:j]
            hessenberg[:j, j - 1] += parts
        hessenberg[j, j - 1] = linalg.norm(w, check_finite=False)
        q, r = np.linalg.qr(hessenberg[: j + 1, :j], mode="complete")
        if not (left := size * abs(q[0, -1])) > tol:
            break
        basis[j] = w / hessenberg[j, j - 1]
    if not np.isfinite(r).all() or not r.diagonal().all():
        raise Breakdown("the Jacobian is singular")
    return linalg.solve_triangular(r[:j], size * q[0, :j].conj()) @ basis[:j], left
