"""The left integral of a `Kernel` between Legendre polynomials on cells of any widths.

A mode is P_n / h on one cell of width h, and 0 elsewhere. Modes with n below the cell's degree
make up the derivative of a continuous piecewise polynomial.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.legendre import legder
from scipy import special

from ...numerics import Array, gauss
from ...operators.exponentials import decay
from .cells import legendre
from .kernel import Kernel

MAX_DEGREE = 20
DEAD = 200  # a rate times a width, from which on nothing crosses the cell
BY_GAUSS, POINTS = (1e-9, 100), 48  # that rule is exact to rounding for exponents in this range
_N = np.arange(MAX_DEGREE + 1)
_TERMS = 2 * len(_N)  # in the overlap of two modes, as a polynomial in their shift


def left_integral(kernel: Kernel, h: Array, degrees: Array, order: int = 0) -> tuple[Array, Array]:
    """The integral of each mode (columns): against each mode, and at the upper end of each cell.

    With `order` 1, the first result is for the derivative of the integral.
    """
    size = degrees.sum()
    against, at_ends = np.zeros((size, size)), np.zeros((len(h), size))
    own, own_end = _own_cells(kernel, h, order)
    for i, (stop, p) in enumerate(zip(degrees.cumsum(), degrees, strict=True)):
        against[stop - p : stop, stop - p : stop] = own[i, :p, :p]
        at_ends[i, stop - p : stop] = own_end[i, :p]
    if kernel.alpha < 2:
        for i, rows in enumerate(_from_earlier_cells(kernel, h, degrees, order)):
            start = rows.shape[1]
            against[start : start + degrees[i], :start], at_ends[i, :start] = rows[:-1], rows[-1]
    return against, at_ends


def _own_cells(kernel: Kernel, h: Array, order: int) -> tuple[Array, Array]:
    """As `left_integral`, for each cell by itself."""
    if kernel.tempering:
        moments = kernel.moments(h, _TERMS, order)
    else:
        moments = np.outer(h ** (1 - kernel.alpha), _unit_moments(kernel, order))
    own = np.tensordot(moments / h[:, None] ** order, _overlaps(order), 1)
    return own, moments[:, _N] * (-1.0) ** _N


@lru_cache(maxsize=8)
def _unit_moments(kernel: Kernel, order: int) -> Array:
    return kernel.moments(np.ones(1), _TERMS, order)[0]


@cache
def _overlaps(order: int) -> Array:
    """The series in d of the integral of P_m(x) P_n(x - d) over [d, 1], or of minus its slope."""
    d, (t, w) = gauss(_TERMS)[0][:, None], gauss(len(_N))
    later, earlier = (legendre(shift + (1 - d) * t, MAX_DEGREE) for shift in (d, 0))
    values = np.einsum("dq,dqm,dqn->dmn", (1 - d) * w, later, earlier).reshape(_TERMS, -1)
    series = np.linalg.solve(legendre(d[:, 0], _TERMS - 1), values).reshape(-1, len(_N), len(_N))
    series[np.arange(_TERMS)[:, None, None] > _N[:, None] + _N + 1] = 0  # these are rounding
    return np.pad(legder(series, order, -2), ((0, order), (0, 0), (0, 0)))


def _from_earlier_cells(kernel: Kernel, h: Array, degrees: Array, order: int) -> Iterator[Array]:
    """For each cell, the rows of its modes and of its upper end, in the columns before its own."""
    s, weights = kernel.exponentials((h / degrees**2).min(), h.sum(), order)
    across, arriving, start = decay(h, s), np.empty((degrees.sum(), len(s))), 0
    for i, p in enumerate(degrees):
        transforms = _laplace(h[i] * s, p)
        live = np.searchsorted(s, DEAD / h[i])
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
    i, j = z.searchsorted(BY_GAUSS)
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
    t, w = gauss(POINTS)
    n, k = _N[:, None], _N
    derivatives = (-1.0) ** (n + k) * special.binom(n, k) * special.poch(n + 1, k)
    return t, legendre(t, MAX_DEGREE).T * w, derivatives
