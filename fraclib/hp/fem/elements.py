"""The element integrals: the matrix of the fractional integral between cells of any widths.

A *mode* is P_n / h on one cell of width h, and 0 elsewhere. The modes with n below the degree of
their cell make up the derivative of a continuous piecewise polynomial. The left integral of a mode
is its convolution with a `Kernel`. See chapter 14, "The equations", where the matrix is called S.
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

# The highest degree of a cell. On a geometric layer it gains over twelve digits, and a cell that
# needs more is divided.
MAX_DEGREE = 20
# If a rate times a width exceeds this, its exponential is set to 0 across that cell, since further
# products would be subnormal and slow.
UNDERFLOW_EXPONENT = 200
# A Gauss rule with that many points is exact to rounding for exp(-z t) P_n(t), in this range of z.
LAPLACE_GAUSS_RANGE, LAPLACE_GAUSS_POINTS = (1e-9, 100), 48
_DEGREES = np.arange(MAX_DEGREE + 1)
_OVERLAP_TERMS = 2 * len(_DEGREES)  # of the overlap of two modes, as a polynomial in their shift


def left_integral(
    kernel: Kernel, h: Array, degrees: Array, derivative: int = 0
) -> tuple[Array, Array]:
    """The left integral of each mode on cells of the widths h, in two matrices.

    The first has the shape (modes, modes). Its entry (i, j) is the integral of mode i times the
    left integral of mode j, or if `derivative` is 1, times the derivative of that. The second has
    the shape (cells, modes), and holds the left integral at the upper end of each cell.
    """
    size = degrees.sum()
    galerkin = np.zeros((size, size))
    at_ends = np.zeros((len(h), size))
    own, own_end = _diagonal_blocks(kernel, h, derivative)
    for i, (stop, p) in enumerate(zip(degrees.cumsum(), degrees, strict=True)):
        galerkin[stop - p : stop, stop - p : stop] = own[i, :p, :p]
        at_ends[i, stop - p : stop] = own_end[i, :p]
    if kernel.alpha < 2:  # at 2 the integral is the identity
        for i, rows in enumerate(_blocks_below_diagonal(kernel, h, degrees, derivative)):
            start = rows.shape[1]
            galerkin[start : start + degrees[i], :start] = rows[:-1]
            at_ends[i, :start] = rows[-1]
    return galerkin, at_ends


def _diagonal_blocks(kernel: Kernel, h: Array, derivative: int) -> tuple[Array, Array]:
    """As `left_integral` for each cell by itself, indexed [cell, m, n] and [cell, n].

    With the distance d of the two points as a variable, an entry is the integral of the kernel
    times the overlap of the two modes. That is a polynomial in d, so the moments give it.
    """
    if kernel.tempering:
        moments = kernel.moments(h, _OVERLAP_TERMS, derivative)
    else:  # a power only scales with h
        moments = np.outer(h ** (1 - kernel.alpha), _unit_moments(kernel, derivative))
    blocks = np.tensordot(moments / h[:, None] ** derivative, _overlaps(derivative), 1)
    return blocks, moments[:, _DEGREES] * (-1.0) ** _DEGREES


@lru_cache(maxsize=8)
def _unit_moments(kernel: Kernel, derivative: int) -> Array:
    return kernel.moments(np.ones(1), _OVERLAP_TERMS, derivative)[0]


@cache
def _overlaps(derivative: int) -> Array:
    """The overlap of P_m(x) and P_n(x - d) is their integral over [d, 1].

    Entry [j, m, n] is the coefficient of P_j(d) in it, or in minus its derivative.
    """
    d = gauss(_OVERLAP_TERMS)[0][:, None]
    t, w = gauss(len(_DEGREES))
    later, earlier = (legendre(shift + (1 - d) * t, MAX_DEGREE) for shift in (d, 0))
    values = np.einsum("dq,dqm,dqn->dmn", (1 - d) * w, later, earlier).reshape(_OVERLAP_TERMS, -1)
    series = np.linalg.solve(legendre(d[:, 0], _OVERLAP_TERMS - 1), values)
    series = series.reshape(-1, len(_DEGREES), len(_DEGREES))
    j = np.arange(_OVERLAP_TERMS)[:, None, None]
    series[j > _DEGREES[:, None] + _DEGREES + 1] = 0  # the degree is m + n + 1; these are rounding
    return np.pad(legder(series, derivative, -2), ((0, derivative), (0, 0), (0, 0)))


def _blocks_below_diagonal(
    kernel: Kernel, h: Array, degrees: Array, derivative: int
) -> Iterator[Array]:
    """For each cell, a row for each of its modes and one for its upper end, in the earlier columns.

    With the kernel as a sum of exponentials, an entry is a sum of products of the Laplace
    transforms of the two modes. `arriving[j]` holds the transforms of mode j, weighted, and damped
    by the distance from its cell to the present one.
    """
    s, weights = kernel.exponentials((h / degrees**2).min(), h.sum(), derivative)
    across = decay(h, s)
    arriving = np.empty((degrees.sum(), len(s)))
    start = 0
    for i, p in enumerate(degrees):
        transforms = _laplace(h[i] * s, p)
        yield np.vstack([transforms, across[i]]) @ arriving[:start].T
        live = np.searchsorted(s, UNDERFLOW_EXPONENT / h[i])
        arriving[:start, :live] *= across[i, :live]
        arriving[:start, live:] = 0
        arriving[start : start + p] = (-1.0) ** _DEGREES[:p, None] * transforms * weights
        start += p


def _laplace(z: Array, count: int) -> Array:
    """The integrals of exp(-z t) P_n(t) over [0, 1], with a row for each n < count.

    They are Bessel functions. It is quicker to take Taylor's series for a small z, a Gauss rule for
    a moderate one, and integration by parts for a large one. z must increase.
    """
    t, by_gauss, by_parts = _laplace_rules()
    i, j = z.searchsorted(LAPLACE_GAUSS_RANGE)
    result = np.empty((count, len(z)))
    result[:, :i] = 0
    result[0, :i] = 1 - z[:i] / 2
    result[1:2, :i] = -z[:i] / 6
    result[:, i:j] = by_gauss[:count] @ np.exp(-t[:, None] * z[i:j])
    inverse = (1 / z[None, j:]).repeat(count, axis=0)
    result[:, j:] = by_parts[:count, :count] @ inverse.cumprod(axis=0)
    return result


@cache
def _laplace_rules() -> tuple[Array, Array, Array]:
    """Gauss points t; P_n(t) times the weights; and at [n, k], the k-th derivative of P_n at 0."""
    t, w = gauss(LAPLACE_GAUSS_POINTS)
    n, k = _DEGREES[:, None], _DEGREES
    derivatives = (-1.0) ** (n + k) * special.binom(n, k) * special.poch(n + 1, k)
    return t, legendre(t, MAX_DEGREE).T * w, derivatives
