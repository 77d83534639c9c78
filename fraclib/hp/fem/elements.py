"""The element integrals: the matrix of the fractional integral between cells of any widths.

A *mode* is P_n / h on one cell of width h, and 0 elsewhere. The modes with n below the degree of
their cell make up the derivative of a continuous piecewise polynomial. The left integral of a mode
is its convolution with a `Kernel`. See chapter 14, "The equations", where the matrix is called S.
"""

from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import legder
from numpy.polynomial.polynomial import polyvander
from scipy import special

from ...numerics import Array, gauss
from ...operators.exponentials import decay
from .cells import legendre
from .kernel import Kernel

# The highest degree of a cell. On a geometric layer it gains over twelve digits, and a cell that
# needs more is divided.
MAX_DEGREE = 20
# Below this range of z, that many terms of Taylor's series give the integral of exp(-z t) P_n(t) to
# rounding. Within it, a Gauss rule with so many points does.
LAPLACE_GAUSS_RANGE, LAPLACE_TAYLOR_TERMS, LAPLACE_GAUSS_POINTS = (0.1, 100), 10, 48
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
        _fill_below_diagonal(galerkin, at_ends, kernel, h, degrees, derivative)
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


def _fill_below_diagonal(
    galerkin: Array, at_ends: Array, kernel: Kernel, h: Array, degrees: Array, derivative: int
) -> None:
    """Fill in the entries of `left_integral` that join two different cells.

    With the kernel as a sum of exponentials, such an entry is a sum over the rates s of three
    factors: the Laplace transforms of the two modes, and the decay between their cells. That decay
    is carried from cell to cell. So neighbours see a far cell with the same rounding, which cancels
    in their difference, as a low order on a line needs.
    """
    s, weights = kernel.exponentials((h / degrees**2).min(), h.sum(), derivative)
    cell, n = np.nonzero(np.arange(degrees.max()) < degrees[:, None])
    z, index = np.unique(np.outer(h, s), return_inverse=True)
    laplace = _laplace(z, degrees.max()).take(len(z) * n[:, None] + index.reshape(len(h), -1)[cell])
    across = decay(h, s)
    arriving = (-1.0) ** n[:, None] * weights * laplace  # from each mode, at the present cell
    for i, (start, stop) in enumerate(pairwise(degrees.cumsum().tolist()), 1):
        rows = np.vstack([laplace[start:stop], across[i]]) @ arriving[:start].T
        galerkin[start:stop, :start], at_ends[i, :start] = rows[:-1], rows[-1]
        arriving[:start] *= across[i]


def _laplace(z: Array, count: int) -> Array:
    """The integrals of exp(-z t) P_n(t) over [0, 1], with a row for each n < count.

    They are Bessel functions. It is quicker to take Taylor's series for a small z, a Gauss rule for
    a moderate one, and integration by parts for a large one. z must increase.
    """
    t, by_taylor, by_gauss, by_parts = _laplace_rules()
    small, moderate, large = np.split(z, z.searchsorted(LAPLACE_GAUSS_RANGE))
    parts = (
        by_taylor[:count] @ polyvander(-small, LAPLACE_TAYLOR_TERMS - 1).T,
        by_gauss[:count] @ np.exp(-t[:, None] * moderate),
        by_parts[:count, :count] @ polyvander(1 / large, count).T[1:],
    )
    return np.hstack(parts)


@cache
def _laplace_rules() -> tuple[Array, Array, Array, Array]:
    """Gauss points t, and three tables with a row for each P_n.

    They hold its moments over k!, its values times the weights, and its derivatives at 0.
    """
    t, w = gauss(LAPLACE_GAUSS_POINTS)
    n, k = _DEGREES[:, None], _DEGREES
    moments = special.factorial(k) * special.rgamma(k - n + 1) * special.rgamma(k + n + 2)
    derivatives = (-1.0) ** (n + k) * special.binom(n, k) * special.poch(n + 1, k)
    return t, moments[:, :LAPLACE_TAYLOR_TERMS], legendre(t, MAX_DEGREE).T * w, derivatives
