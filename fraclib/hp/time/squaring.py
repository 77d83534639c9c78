"""Scaling and squaring, for a system M c' + A c = load in which nothing changes with time.

A step is then c + E c for one matrix E, which is formed once. Two steps have the matrix 2 E + E E,
so the steps can double as the solution slows down. That is the squaring of the usual method for the
matrix exponential; see Higham (2005). Working with E, and not with I + E, keeps the digits of the
slow modes. The load is one more column, for a last coefficient that is always 1.

In place of a Padé approximant, E is a polynomial in X = (shift M + A)^(-1) A, which takes one real
factorisation. A mode that decays at the rate a has the eigenvalue w = a / (shift + a) there, and
the generating function of Laguerre's polynomials says that exp(-a tau) is (1 - w) times the sum of
L_k(shift tau) w^k. We take eight terms. See chapters/solver, "Scaling and squaring".
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics import Array
from ..fem.cells import legendre
from ..fem.lu import factorised
from .trajectory import DenseOutput

# The shift times the step. At a root of L_8 the ninth term vanishes, and with the fourth root no
# wave grows.
LAGUERRE_SHIFT = special.roots_laguerre(8)[0][3]
LAGUERRE_TERMS = special.eval_laguerre(np.arange(8), LAGUERRE_SHIFT)
# u is interpolated through this many equal steps by one polynomial, whose order matches theirs.
STEPS_PER_OUTPUT = 7
_TO_LEGENDRE = np.linalg.inv(legendre(np.linspace(0, 1, STEPS_PER_OUTPUT + 1), STEPS_PER_OUTPUT))
# That polynomial misses a wave by about this much, if the wave turns by one radian in a step.
INTERPOLATION_CONSTANT = 1e-2
# After this many steps, nothing is left of a mode that is too fast for them.
MIN_SQUARED_STEPS = 64


class LinearSystem(NamedTuple):
    """M c' + A c = load for the unknowns alone, with M c = `initial` at time 0.

    The last two are single columns.
    """

    M: Array
    A: Array
    load: Array
    initial: Array


def steps_needed(phase: float, accuracy: float) -> float:
    """The steps to a time by which no mode that matters has turned or decayed by over `phase`."""
    per_radian = (INTERPOLATION_CONSTANT / accuracy) ** (1 / (STEPS_PER_OUTPUT + 1))
    return max(phase * per_radian, MIN_SQUARED_STEPS)


def squared_steps(
    system: LinearSystem, to_series: Callable[[Array], Array], kept: Array, count: float
) -> Iterator[DenseOutput]:
    """Yield the solution up to the last kept time. `to_series` takes columns of unknowns to rows.

    Each step is at most the first kept time over `count`, or else its own time over `count`.
    """
    t = tau = kept[0] / count
    E, c = _first_step(system, tau)
    yield DenseOutput(0, t, to_series(np.transpose([c])[:-1]))
    while t < kept[-1]:
        if 2 * tau * count <= t:
            E = 2 * E + E @ E
            tau = 2 * tau
        columns = [c]
        for _ in range(STEPS_PER_OUTPUT):
            c = c + E @ c
            columns.append(c)
        stop = t + STEPS_PER_OUTPUT * tau
        yield DenseOutput(t, stop, _TO_LEGENDRE @ to_series(np.transpose(columns)[:-1]))
        t = stop


def _first_step(system: LinearSystem, tau: float) -> tuple[Array, Array]:
    """E for a step of length tau, and c after one such step, with its last entry 1."""
    M, A, load, initial = system
    shift = LAGUERRE_SHIFT / tau
    solve = factorised(shift * M + A)
    X = np.pad(solve(np.hstack([A, -load])), ((0, 1), (0, 0)))

    # The factor 1 - w takes M c to coefficients, so the initial value needs no projection.
    start = np.append(solve(shift * initial + load), 1)
    c = 0 * start
    for term in LAGUERRE_TERMS[::-1]:
        c = X @ c + term * start

    # E has the coefficients of (1 - w) times the sum, but for the constant term. Horner's rule in
    # X X takes half as many products as that in X.
    square = X @ X
    terms = np.diff(LAGUERRE_TERMS, append=0)
    E = terms[-2] * X + terms[-1] * square
    for odd, even in terms[:-2].reshape(-1, 2)[::-1]:
        E = square @ E + odd * X + even * square
    return E.astype(c.dtype, copy=False), c
