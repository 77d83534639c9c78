"""The linear solve of Newton's method, for all the stages of a step at once."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import Array, by_parts
from ..adapt.contract import AnySystem, AnyTransport, Solver
from .tableau import Diagonal, diagonalised

SLOWEST = 1e-6  # pace of a stage, so that one without diffusion leaves the tableau finite


class Corrector(NamedTuple):
    slope: Array
    solve: Solver


def corrector(
    system: AnySystem, transport: AnyTransport, slope: Array, rate: Array, diagonal: Diagonal
) -> Corrector:
    """Solves M d rate^T + J d = residual, given the `diagonal` form of `rate`.

    That takes one complex system for each two stages, or for each stage if the slope is complex.
    """
    shifts, to_eigen, from_eigen = diagonal
    if len(transport.pace) > 1:  # exact if the coefficients change by a common factor
        pace = np.maximum(transport.pace, SLOWEST)
        shifts, to_eigen, from_eigen = diagonalised(rate / pace[:, None])
        to_eigen = to_eigen / pace
    if is_complex := np.iscomplexobj(slope):
        shifts = np.append(shifts, shifts.conj())
        to_eigen = np.vstack([to_eigen, to_eigen.conj()])
        from_eigen = np.hstack([from_eigen, from_eigen.conj()]) / 2
    solvers = system.solvers(system.jacobian(transport, slope), shifts)

    def solve(residual: Array) -> Array:
        parts = zip(solvers, to_eigen @ residual.T, strict=True)
        return (from_eigen @ [solver(part) for solver, part in parts]).T

    return Corrector(slope, solve if is_complex else partial(by_parts, lambda b: solve(b).real))
