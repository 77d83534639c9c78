"""Tools for studying a scheme: rates, spectra, condition numbers and perturbations."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, eigsh, splu

from . import checks
from .linalg.blocks import BlockMatrix
from .meshes import Mesh
from .numerics import Array
from .operators import RiemannLiouville, SchemeLike

__all__ = ["interior_matrix", "rates", "spectral_radius"]


def rates(errors: ArrayLike, steps: ArrayLike | None = None) -> Array:
    """The observed orders of convergence: the slopes of log(error) against log(step).

    ``steps`` has the step of each error; without it, each step is half the one before. The result
    has one entry fewer than ``errors``, or one row fewer if that is a table.

    >>> rates([0.8, 0.2, 0.05]).round(2).tolist()
    [2.0, 2.0]
    >>> rates([0.9, 0.1], steps=[1 / 10, 1 / 30]).round(2).tolist()
    [2.0]
    """
    changes = np.diff(np.log2(errors), axis=0)
    if steps is None:
        return -changes
    h = checks.finite("steps", steps)
    if h.shape != (len(changes) + 1,) or not (np.all(h > 0) and np.diff(h).all()):
        raise ValueError(f"steps = {steps} do not fit; give a new positive step for each error")
    return (changes.T / np.diff(np.log2(h))).T


def interior_matrix(
    alpha: float, mesh: Mesh, scheme: SchemeLike | None = None, side: str = "left"
) -> Array:
    """The paper's square matrix :math:`D`, with a row and a column for each interior node.

    It is the matrix of `~fraclib.RiemannLiouville`, whose arguments these are, without the two
    columns that multiply the end values.

    >>> interior_matrix(2, Mesh.uniform(0, 3, 3), "11").tolist()
    [[-2.0, 1.0], [1.0, -2.0]]
    """
    return RiemannLiouville(alpha, mesh, side, scheme).matrix()[:, 1:-1]


def step_matrix(D: Array, tau: float) -> Array:
    """L = I - (tau / 2) D, the matrix that each Crank-Nicolson step inverts."""
    return np.eye(len(D)) - tau / 2 * D


def iteration_matrix(D: Array, tau: float) -> Array:
    """G = L^(-1) (I + (tau / 2) D), which takes one time level to the next."""
    return np.linalg.solve(step_matrix(D, tau), step_matrix(D, -tau))


def spectral_radius(D: Array, tau: float) -> float:
    """The spectral radius of a Crank–Nicolson step of length ``tau`` for :math:`U' = DU`.

    ``D`` is a square matrix, as from `interior_matrix`. If the result exceeds 1, some mode grows.
    If it does not, the scheme :ref:`may still be unstable <sec-radius>`.

    >>> spectral_radius(np.array([[-2.0]]), tau=3)
    0.5
    """
    if np.ndim(D) < 2 or np.shape(D)[-1] != np.shape(D)[-2]:
        raise np.linalg.LinAlgError(
            f"D has the shape {np.shape(D)}, but must be a square array; use interior_matrix"
        )
    checks.finite("tau", tau)
    z = tau / 2 * np.linalg.eigvals(D)
    return float(abs((1 + z) / (1 - z)).max())


def band_preconditioner(L: BlockMatrix, n: int, m: int) -> tuple[LinearOperator, LinearOperator]:
    """P and its inverse, where P is the band of L with 2 diagonals above and 2 m below."""
    strips = []
    for rows in np.array_split(np.arange(1, n + 1), 1 + n // 128):
        columns = np.arange(max(1, rows[0] - 2 * m), min(n, rows[-1] + 2) + 1)
        offset = np.subtract.outer(rows, columns)
        i, j = np.nonzero((offset >= -2) & (offset <= 2 * m))
        strips.append((L.block(rows, columns)[i, j], rows[i] - 1, columns[j] - 1))
    values, i, j = map(np.concatenate, zip(*strips, strict=True))
    P = sparse.csc_array((values, (i, j)), shape=(n, n))
    lu = splu(P, permc_spec="NATURAL")
    inverse = LinearOperator((n, n), lu.solve, lambda b: lu.solve(b, "T"), dtype=float)
    return aslinearoperator(P), inverse


def norm2(A: LinearOperator) -> float:
    """The largest singular value by Lanczos iteration, which is far cheaper than a full SVD."""
    start = np.random.default_rng(0).standard_normal(A.shape[1])
    square = eigsh(
        A.H @ A, k=1, v0=start, ncv=min(40, len(start)), tol=1e-5, return_eigenvectors=False
    )
    return float(np.sqrt(square[0]))


def perturbation_bound(L: Array, dL: Array, v: Array, dv: Array) -> float:
    """A bound on the relative change in the solution of L U = v, when dL and dv are added.

    It is infinite where the lemma of Appendix B does not apply.
    """
    largest, *_, smallest = linalg.svdvals(L)
    kappa, change = largest / smallest, np.linalg.norm(dL, 2) / largest
    if kappa * change >= 1:
        return np.inf
    return float(kappa / (1 - kappa * change) * (change + np.linalg.norm(dv) / np.linalg.norm(v)))
