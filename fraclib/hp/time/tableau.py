"""The coefficients of Radau IIA collocation."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics import Array, gauss
from ..fem.cells import legendre


class Diagonal(NamedTuple):
    """The eigenvalues of a real matrix, and its eigenvectors. Of a conjugate pair one is kept."""

    values: Array
    to_eigen: Array
    from_eigen: Array


class Tableau(NamedTuple):
    """`rate` is the inverse of Butcher's matrix."""

    c: Array
    rate: Array
    to_legendre: Array
    diagonal: Diagonal


@cache
def tableau(stages: int) -> Tableau:
    c = np.append((special.roots_jacobi(stages - 1, 1, 0)[0] + 1) / 2, 1)
    to_legendre = np.linalg.inv(legendre(c, stages - 1))
    t, w = gauss(stages)
    rate = np.linalg.inv(c[:, None] * (w @ legendre(np.outer(c, t), stages - 1)) @ to_legendre)
    return Tableau(c, rate, to_legendre, diagonalised(rate))


def diagonalised(rate: Array) -> Diagonal:
    values, vectors = np.linalg.eig(rate)
    kept = values.imag >= 0
    twice = 1 + (values.imag[kept] > 0)
    return Diagonal(values[kept], np.linalg.inv(vectors)[kept], vectors[:, kept] * twice)
