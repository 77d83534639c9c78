"""A short cut for a linear system that does not change with time.

A step is then c + E c for one matrix E, which is formed once. Two steps have the matrix 2 E + E E,
so the steps can double as the solution slows down. Working with E, and not with I + E, keeps the
digits of the slow modes. The load is one more column, for a last coefficient that is always 1.

E is a polynomial in X = (shift M + A)^(-1) A. A mode that decays at the rate a has the eigenvalue
w = a / (shift + a) there, and the generating function of Laguerre's polynomials says that
exp(-a tau) = (1 - w) sum L_k(shift tau) w^k. We take eight terms of that.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from ...numerics import Array
from ..fem.cells import legendre
from ..interval.data import STEADY
from ..interval.system import IntervalSystem, factorised
from .trajectory import DenseOutput

# At a root of L_8 the ninth term vanishes. With the fourth root, no wave grows.
SHIFT = special.roots_laguerre(8)[0][3]
SERIES = special.eval_laguerre(np.arange(8), SHIFT)
STRETCH = 7  # steps, through which u is interpolated by one polynomial
TO_LEGENDRE = np.linalg.inv(legendre(np.linspace(0, 1, STRETCH + 1), STRETCH))
ERROR = 1e-2  # that misses a wave by about this, if it turns by one radian in a step
FEWEST = 64  # steps leave no trace of a mode that is too fast for them


def steps_needed(phase: float, accuracy: float) -> float:
    """To reach a time by which no mode that matters has turned or decayed by more than `phase`."""
    return max(phase * (ERROR / accuracy) ** (1 / (STRETCH + 1)), FEWEST)


def squared_steps(
    system: IntervalSystem, moments: Array, slope: Array, kept: Array, count: float
) -> Iterator[DenseOutput]:
    """Each step is at most the first kept time, or else its own time, over `count`."""
    t = tau = kept[0] / count
    E, c, held = _first_step(system, moments, slope, tau)

    def series(columns: list[Array]) -> Array:
        unknowns = np.transpose(columns)[:-1]
        return system.space.series(np.vstack([unknowns, held.repeat(len(columns), axis=1)]))

    yield DenseOutput(0, t, series([c]))
    while t < kept[-1]:
        if 2 * tau * count <= t:
            E, tau = 2 * E + E @ E, 2 * tau
        columns = [c]
        for _ in range(STRETCH):
            c = c + E @ c
            columns.append(c)
        yield DenseOutput(t, t + STRETCH * tau, TO_LEGENDRE @ series(columns))
        t += STRETCH * tau


def _first_step(
    system: IntervalSystem, moments: Array, slope: Array, tau: float
) -> tuple[Array, Array, Array]:
    """E, and c after one step, for a reaction with this exact slope. Also the held values."""
    n, reaction, shift = system.space.size, system.analysis.reaction, SHIFT / tau
    load, held = system.forcing(STEADY)
    A = system.jacobian(system.stiffness(), slope)
    load = load - A @ held
    if reaction:
        load = load + system.load_vector(reaction(0 * slope.real, system.space.x, 0)[:, None])
    solve = factorised(shift * system.M[:, :n] + A[:, :n])
    X = np.pad(solve(np.hstack([A[:, :n], -load])), ((0, 1), (0, 0)))

    # The factor 1 - w turns the moments into coefficients, so they need no projection.
    start = np.append(solve(shift * (moments[:, None] - system.mass(held)) + load), 1)
    c = 0 * start
    for term in SERIES[::-1]:
        c = X @ c + term * start
    # Horner's rule in X X takes half as many products.
    square, terms = X @ X, np.diff(SERIES, append=0)
    E = terms[-2] * X + terms[-1] * square
    for odd, even in terms[:-2].reshape(-1, 2)[::-1]:
        E = square @ E + odd * X + even * square
    return E.astype(c.dtype, copy=False), c, held[n:]
