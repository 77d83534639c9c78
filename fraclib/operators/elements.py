"""The left integral of order 2 - alpha between Legendre polynomials on cells of any widths.

A mode is P_n / h on one cell of width h, and 0 elsewhere. Modes with n below the cell's degree
make up the derivative of a continuous piecewise polynomial.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from scipy import special

from ..meshes.cells import legendre
from ..numerics import Array, gauss, power
from .exponentials import decay, rates

MAX_DEGREE = 20
_N = np.arange(MAX_DEGREE)


def left_integral(alpha: float, h: Array, degrees: Array) -> tuple[Array, Array]:
    """The integral of each mode (columns): against each mode, and at the upper end of each cell."""
    size = degrees.sum()
    against, at_ends = np.zeros((size, size)), np.zeros((len(h), size))
    own, own_end = own_cell(alpha)
    for i, (stop, p) in enumerate(zip(degrees.cumsum(), degrees, strict=True)):
        against[stop - p : stop, stop - p : stop] = h[i] ** (1 - alpha) * own[:p, :p]
        at_ends[i, stop - p : stop] = h[i] ** (1 - alpha) * own_end[:p]
    if alpha < 2:
        for i, rows in enumerate(_from_earlier_cells(alpha, h, degrees)):
            start = rows.shape[1]
            against[start : start + degrees[i], :start], at_ends[i, :start] = rows[:-1], rows[-1]
    return against, at_ends


@lru_cache(maxsize=8)
def own_cell(alpha: float) -> tuple[Array, Array]:
    """As `left_integral`, for the one cell [0, 1].

    The integral of P_n is t^(2 - alpha) times a Jacobi polynomial, so Gauss-Jacobi is exact.
    """
    order = 2 - alpha
    x, w = special.roots_jacobi(MAX_DEGREE, 0, order)
    jacobi = special.eval_jacobi(_N, -order, order, np.append(x, 1)[:, None])
    jacobi /= special.poch(_N + 1, order)
    tests = legendre((x + 1) / 2, MAX_DEGREE - 1).T * w / 2 ** (order + 1)
    return tests @ jacobi[:-1], jacobi[-1]


def _from_earlier_cells(alpha: float, h: Array, degrees: Array) -> Iterator[Array]:
    """For each cell, the rows of its modes and of its upper end, in the columns before its own."""
    length = h.sum()
    s, ds = rates((h / degrees**2).min(), length)
    weights = s ** (alpha - 2) * ds * special.rgamma(2 - alpha) * special.rgamma(alpha - 1)
    # Near alpha = 1 much of the weight lies at rates too slow to matter. One rate 0 takes it all.
    rest = power(length, 1 - alpha) - weights @ decay(length, s)
    s, weights = np.append(0, s), np.append(rest, weights)
    across, arriving, start = decay(h, s), np.empty((degrees.sum(), len(s))), 0
    for i, p in enumerate(degrees):
        transforms = _laplace(h[i] * s, p)
        live = np.searchsorted(s, 200 / h[i])  # faster rates die within this cell
        yield np.vstack([transforms, across[i]]) @ arriving[:start].T
        arriving[:start, :live] *= across[i, :live]
        arriving[:start, live:] = 0
        arriving[start : start + p] = (-1.0) ** _N[:p, None] * transforms * weights
        start += p


def _laplace(z: Array, count: int) -> Array:
    """The integrals of exp(-z t) P_n(t) over [0, 1], for n < count and increasing z.

    They are Bessel functions, but these three formulas are quicker.
    """
    t, by_gauss, by_parts = _laplace_rules()
    i, j = z.searchsorted((1e-9, 100))
    result = np.empty((count, len(z)))
    result[:, :i] = 0
    result[0, :i], result[1:2, :i] = 1 - z[:i] / 2, -z[:i] / 6
    result[:, i:j] = by_gauss[:count] @ np.exp(-t[:, None] * z[i:j])
    inverse = (1 / z[None, j:]).repeat(count, axis=0)
    result[:, j:] = by_parts[:count, :count] @ inverse.cumprod(axis=0)
    return result


@cache
def _laplace_rules() -> tuple[Array, Array, Array]:
    """Gauss nodes, P_n times the weights, and the k-th derivative of P_n at 0."""
    t, w = gauss(48)
    n, k = _N[:, None], _N
    derivatives = (-1.0) ** (n + k) * special.binom(n, k) * special.poch(n + 1, k)
    return t, legendre(t, MAX_DEGREE - 1).T * w, derivatives
