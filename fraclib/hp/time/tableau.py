"""The coefficients of Radau IIA collocation, as in Hairer and Wanner (1996), Section IV.5.

With s stages the method has the order 2 s - 1, is L-stable, and has its last stage at the end of
the step.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics import Array, gauss
from ..fem.cells import legendre


class Diagonalisation(NamedTuple):
    """A real matrix as Re(from_eigen @ diag(values) @ to_eigen), with one of a conjugate pair."""

    values: Array
    to_eigen: Array
    from_eigen: Array


class Tableau(NamedTuple):
    """For a step of length 1. All but `c` are matrices, which act on the values at the stages."""

    c: Array  # the times of the stages
    R: Array  # the inverse of Butcher's A: from the change since the start to the derivative
    to_legendre: Array  # to the Legendre coefficients in time of the polynomial through them
    diagonalisation: Diagonalisation  # of R


@cache
def tableau(stages: int) -> Tableau:
    """Butcher's A[i, j] is the integral of the Lagrange polynomial of stage j from 0 to c[i]."""
    c = np.append((special.roots_jacobi(stages - 1, 1, 0)[0] + 1) / 2, 1)
    to_legendre = np.linalg.inv(legendre(c, stages - 1))
    t, w = gauss(stages)
    integrals = c[:, None] * (w @ legendre(np.outer(c, t), stages - 1))
    R = np.linalg.inv(integrals @ to_legendre)
    return Tableau(c, R, to_legendre, diagonalised(R))


def diagonalised(matrix: Array) -> Diagonalisation:
    values, vectors = np.linalg.eig(matrix)
    kept = values.imag >= 0
    multiplicity = 1 + (values.imag[kept] > 0)
    to_eigen = np.linalg.inv(vectors)[kept]
    return Diagonalisation(values[kept], to_eigen, vectors[:, kept] * multiplicity)
