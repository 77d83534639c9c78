"""A dome that decays with the order 1/2 in time, against pycaputo, which needs a matrix in space.

The matrix is diagonalised once, so that no step of pycaputo has a system to factorise. The
reference has 300 weighted Jacobi polynomials, and the decay of each mode in closed form.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pycaputo.controller import GivenStepController
from pycaputo.derivatives import CaputoDerivative
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy import interpolate, linalg, special

import fraclib as fl
from fraclib.numerics import Array
from tests.references.with_growth import jacobi

from ..timing import Record
from .fronts import OURS, Lead, Run, by_tolerance, diagram, richardson, sweep

ALPHA, TIME_ORDER, REFERENCE_MODES = 1.5, 0.5, 300
STEP_GRADINGS = 1.5, 2, 3
METHODS = caputo.Trapezoidal, caputo.L1  # the others are of the first order, or explicit

Function = Callable[[Array], Array]


class Diagonal(NamedTuple):
    """The problem as D y = -rates * y. `function` turns a y into u."""

    rates: Array
    start: Array
    function: Callable[[Array], Function]


def _dome(x: Array) -> Array:
    return (4 * x * (1 - x)) ** (ALPHA / 2)


def _spectral(count: int) -> Diagonal:
    """The even weighted Jacobi polynomials, of which the dome is the first."""
    at, stiffness, x, w = jacobi(ALPHA, 2 * count)
    values = at(x)[:, ::2]
    slowness, V = linalg.eigh(values.T * w @ values, np.diag(stiffness[::2]))
    return Diagonal(1 / slowness, V[0] * stiffness[0], lambda y: lambda z: at(z)[:, ::2] @ (V @ y))


def _spline(cells: int) -> Diagonal:
    """The spline scheme on a graded mesh, which would serve for any coefficients."""
    mesh = fl.Mesh.graded(0, 1, cells, left=2.5, right=2.5)
    sides = (fl.RiemannLiouville(ALPHA, mesh, side, "spline") for side in ("left", "right"))
    A = sum(side.matrix()[:, 1:-1] for side in sides) / (2 * math.cos(math.pi * ALPHA / 2))
    rates, V = np.linalg.eig(A)
    start = np.linalg.solve(V, _dome(mesh.nodes[1:-1]))
    return Diagonal(rates, start, lambda y: interpolate.CubicSpline(mesh.nodes, np.pad(V @ y, 1)))


def _stepped(system: Diagonal, method: Any, steps: int, grading: float) -> Array:
    """y at t = 1. pycaputo's documentation invites a direct solve in place of its root finder."""

    class Direct(method):
        def solve(self, t: float, y0: Array, c: Array, r: Array) -> Array:
            return r / (1 + c * system.rates)

    lengths = np.diff(np.linspace(0, 1, steps + 1) ** grading)
    stepper = Direct(
        ds=(CaputoDerivative(TIME_ORDER),) * len(system.rates),
        control=GivenStepController(tstart=0, tfinal=1, nsteps=steps, timesteps=lengths),
        source=lambda t, y: -system.rates * y,
        source_jac=None,
        y0=(system.start,),
    )
    events: list[Any] = list(evolve(stepper, dtinit=lengths[0]))
    return events[-1].y


def _by_pycaputo(
    matrix: Callable[[], Diagonal], method: Any, counts: Sequence[int], grading: float
) -> Function:
    system = matrix()
    results = [_stepped(system, method, steps, grading) for steps in counts]
    return system.function(richardson(counts, order=2) @ results)


def _series(
    matrix: Callable[[int], Diagonal], orders: Sequence[int], levels: Sequence[int]
) -> Iterator[Iterator[Run]]:
    """With more than one level, the steps are halved so often, and the results extrapolated."""

    def by_steps(size: int, method: Any, grading: float, level: int) -> Iterator[Run]:
        for k in range(2, 13):
            counts = [2 ** (k + i) for i in range(level)]
            settings = f"size {size}, {method.__name__}, {counts} steps, grading {grading}"
            yield Run(
                settings, partial(_by_pycaputo, partial(matrix, size), method, counts, grading)
            )

    for size, grading, level in product(orders, STEP_GRADINGS, levels):
        for method in METHODS if level == 1 and size == orders[0] else METHODS[:1]:
            yield by_steps(size, method, grading, level)


def memory_in_time() -> Record:
    reference, (_, _, x, w) = _spectral(REFERENCE_MODES), jacobi(ALPHA, 2 * REFERENCE_MODES)
    exact = reference.function(special.erfcx(reference.rates) * reference.start)(x)

    def error(u: Function) -> float:
        return math.sqrt(w @ abs(u(x) - exact) ** 2 / (w @ exact**2))

    def solve(tol: float) -> Any:
        problem = fl.Diffusion.riesz(ALPHA, _dome, time_order=TIME_ORDER)
        return fl.solve(problem, (0, 1), 1, times=[1], tol=tol)

    modes, cells = (2, 4, 8, 16, 32), (16, 32, 64, 128, 256, 512)
    methods = {
        OURS: by_tolerance(solve, 10),
        "pycaputo, spline": _series(_spline, cells, [1, 2]),
        "pycaputo, Jacobi": _series(_spectral, modes, [1]),
        "pycaputo, Jacobi, extrapolated": _series(_spectral, modes, [2, 3]),
    }
    fronts = {name: sweep(series, error, longest=0.15)[0] for name, series in methods.items()}
    return diagram("Memory in time", fronts, Lead("pycaputo, Jacobi", 3e-7))
