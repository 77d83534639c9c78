"""The linear solve of Newton's method, for all the stages of a step at once."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import Array, by_parts
from ..adapt.contract import Solver, Stiffness, System
from .tableau import Diagonal, diagonalised

SLOWEST = 1e-6  # pace of a stage, so that one without diffusion leaves the tableau finite


class StageSolver(NamedTuple):
    slope: Array
    solve: Solver


def corrector(
    system: System, stiffness: Stiffness, slope: Array, rate: Array, diagonal: Diagonal
) -> StageSolver:
    """Solves M d rate^T + J d = residual, given the `diagonal` form of `rate`.

    That takes one complex system for each two stages, or for each stage if the slope is complex.
    """
    shifts, to_eigen, from_eigen = diagonal
    if len(stiffness.strength) > 1:  # exact if the coefficients change by a common factor
        strength = np.maximum(stiffness.strength, SLOWEST)
        shifts, to_eigen, from_eigen = diagonalised(rate / strength[:, None])
        to_eigen = to_eigen / strength
    if is_complex := np.iscomplexobj(slope):
        shifts = np.append(shifts, shifts.conj())
        to_eigen = np.vstack([to_eigen, to_eigen.conj()])
        from_eigen = np.hstack([from_eigen, from_eigen.conj()]) / 2
    solvers = system.solvers(system.jacobian(stiffness, slope), shifts)

    def solve(residual: Array) -> Array:
        parts = zip(solvers, to_eigen @ residual.T, strict=True)
        return (from_eigen @ [solver(part) for solver, part in parts]).T

    return StageSolver(slope, solve if is_complex else partial(by_parts, lambda b: solve(b).real))
