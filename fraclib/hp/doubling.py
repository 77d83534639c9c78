"""A short cut for a linear system that does not change with time.

One short Radau step maps c to c + E c + d. Two such steps have 2 E + E E and 2 d + E d, and so on.
Any number of steps is then a product of these maps, one for each binary digit of that number.
Working with E, and not with I + E, keeps the digits of the slow modes.
"""

import numpy as np
from numpy.polynomial.polynomial import polyvander

from ..numerics import EPS, Array, by_parts
from .data import STEADY
from .system import System
from .tableau import tableau

STAGES = 4
ERROR = 7e-7  # a step with four stages misses exp(z) by this times z^8
PHASE = 0.25  # a wave of any weight turns by about this for each unknown, before it dies or leaves
FEWEST = 64  # steps to the first kept time: these leave no trace of a mode that is too fast
MAX_TIMES = 2000  # beyond these, it is quicker to step
# Times between two steps are interpolated from these, counted from the one before.
STENCIL = np.arange(-3.0, 5)


def short_step(first: float, unknowns: int, growth: float, accuracy: float) -> float:
    """A length whose error is below `accuracy` at the time `first` and after it."""
    phase = PHASE * unknowns + growth
    return first / max(phase * (ERROR * phase / accuracy) ** (1 / (2 * STAGES - 1)), FEWEST)


def suits(kept: Array, tau: float, accuracy: float) -> bool:
    """Each of the steps adds its rounding."""
    return len(kept) <= MAX_TIMES and EPS * kept[-1] / tau < accuracy


def propagate(system: System, moments: Array, slope: Array, tau: float, times: Array) -> Array:
    """The series of u at increasing times from tau on, for a reaction with this exact slope."""
    n, reaction = system.space.size, system.survey.reaction
    load, held = system.forcing(STEADY)
    A = system.jacobian(system.transport(), slope)
    load = load - by_parts(A.dot, held)
    if reaction:
        load = load + system.moments(reaction(0 * slope, system.space.x, 0)[:, None])

    # The step's factor is the sum of residue / (shift - z), and 1 at z = 0.
    rule = tableau(STAGES)
    residues = rule.from_eigen[-1] * (rule.to_eigen @ rule.rate.sum(axis=1))
    solvers = system.solvers(A, rule.eigenvalues / tau)

    def response(weights: Array, b: Array) -> Array:
        pairs = list(zip(weights, solvers, strict=True))
        return by_parts(lambda part: np.add(*(solve(w * part).real for w, solve in pairs)), b)

    E = response(-residues / rule.eigenvalues, A[:, :n])
    d = response(residues / rule.eigenvalues, load)
    early = [response(residues / tau, moments[:, None] - system.mass(held)) + d]
    for _ in STENCIL[1:]:
        early.append(early[-1] + by_parts(E.dot, early[-1]) + d)

    # The steps commute, so the fraction of a step can come first.
    whole = np.maximum(times // tau, 4)
    fraction = times / tau - whole
    weights = polyvander(fraction, len(STENCIL) - 1) @ np.linalg.inv(np.vander(STENCIL)[:, ::-1])
    c, counts = np.hstack(early) @ weights.T, whole.astype(int) - 4
    while True:
        counts, digits = np.divmod(counts, 2)
        c[:, digits == 1] += by_parts(E.dot, c[:, digits == 1]) + d
        if not counts.any():
            return system.space.series(np.vstack([c, held[n:].repeat(len(times), axis=1)]))
        E, d = 2 * E + E @ E, 2 * d + by_parts(E.dot, d)
