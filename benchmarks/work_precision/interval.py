"""The steady problem (-Laplacian)^(alpha / 2) u = f on (-1, 1), with u wanted at 31 even points.

The reference is the integral of f against the Green's function, which no method here uses.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import mpmath
import numpy as np
from scipy import linalg, special

import fraclib as fl
from fraclib.numerics import Array

from ..timing import Record
from .fronts import OURS, Run, by_tolerance, diagram, refinements, richardson, sizes, sweep

ALPHA, PARTS = 1.5, 32
POINTS = np.linspace(-1, 1, PARTS + 1)[1:-1]
# Jacobi's polynomials for the weight (1 - x^2)^(alpha / 2) are Gegenbauer's with this index.
INDEX = (ALPHA + 1) / 2


class Source(NamedTuple):
    """`moments(n)` is the weighted integral of f against each C_n, in closed form."""

    f: Callable[[Array], Array]
    moments: Callable[[Array], Array]


def _moments_of_exp(n: Array) -> Array:
    coefficients = special.gamma(INDEX) * 2**INDEX * (n + INDEX) * special.iv(n + INDEX, 1)
    return coefficients * _squared_norms(n)


def _moments_of_sign(n: Array) -> Array:
    m = n // 2
    at_zero = (-1.0) ** m * special.poch(m + 1, INDEX) / special.gamma(INDEX + 1)
    return n % 2 * 4 * INDEX * at_zero / (np.maximum(n, 1) * (n + 2 * INDEX))


def _squared_norms(n: Array) -> Array:
    return np.pi * 2**-ALPHA * special.poch(n + 1, ALPHA) / (n + INDEX) / special.gamma(INDEX) ** 2


SOURCES = {
    "Steady interval: a smooth source": Source(np.exp, _moments_of_exp),
    "Steady interval: a jump": Source(np.sign, _moments_of_sign),
}


def by_jacobi(source: Source, count: int) -> Array:
    """The operator takes the weight times C_n to C_n times Gamma(n + 1 + alpha) / n!."""
    n = np.arange(count)
    coefficients = source.moments(n) / _squared_norms(n) / special.poch(n + 1, ALPHA)
    # The recurrence for C_n at one point is a triangular system with three diagonals.
    bands, first = np.array([n + 0.0 + (n == 0), 0.0 * n, n + 2 * INDEX]), (n == 0) * 1.0
    values = []
    for x in POINTS:
        bands[1] = -2 * (n + INDEX) * x
        values.append(coefficients @ linalg.lapack.dtbtrs(bands, first, uplo="L")[0])
    return (1 - POINTS**2) ** (ALPHA / 2) * np.array(values)


def by_differences(source: Source, counts: Sequence[int]) -> Array:
    """Fractional centred differences, solved by Levinson's method, and extrapolated to h = 0."""
    results = []
    for cells in counts:
        k, x = np.arange(cells - 2), np.arange(2 - cells, cells, 2) / cells
        ratios = np.append(special.binom(ALPHA, ALPHA / 2), (k - ALPHA / 2) / (k + 1 + ALPHA / 2))
        u = linalg.solve_toeplitz(ratios.cumprod() * (cells / 2) ** ALPHA, source.f(x))
        results.append(u[cells // PARTS - 1 :: cells // PARTS])
    return richardson(counts) @ results


def _exact(f: Callable[[Array], Array], x: float) -> float:
    a = mpmath.mpf(ALPHA) / 2

    def green(y: mpmath.mpf) -> mpmath.mpf:
        depth, distance = (1 - x * x) * (1 - y * y), max(abs(x - y), mpmath.eps)
        series = mpmath.hyp2f1(0.5, a, a + 1, -depth / distance**2)
        return depth**a / distance * series / (a * 4**a * mpmath.gamma(a) ** 2)

    with mpmath.workdps(20):
        return float(mpmath.quad(lambda y: green(y) * f(np.array(float(y))), sorted({-1, 0, x, 1})))


def _steady(title: str, source: Source) -> Record:
    exact = np.array([_exact(source.f, x) for x in POINTS.tolist()])

    def error(u: Array) -> float:
        return float(np.linalg.norm(u - exact) / np.linalg.norm(exact))

    def solve(tol: float) -> Array:
        problem = fl.Diffusion.riesz(ALPHA, source=source.f)
        return np.asarray(fl.solve_steady(problem, (-1, 1), tol=tol)(POINTS))

    counts = [PARTS * n for n in (1, *sizes(2, 256))]
    methods = {
        OURS: by_tolerance(solve, 13),
        "Jacobi polynomials": [
            [Run(f"{n} modes", partial(by_jacobi, source, n)) for n in (2**k for k in range(1, 21))]
        ],
        "extrapolated differences": [
            [Run(f"{each} cells", partial(by_differences, source, each)) for each in series]
            for series in refinements(counts, most=8)
        ],
    }
    return diagram(title, {name: sweep(each, error)[0] for name, each in methods.items()})


def steady_interval() -> Record:
    smooth, jump = SOURCES.items()
    return _steady(*smooth) | _steady(*jump)
