"""Solves with memory in time: against those without, against pycaputo, and as the steps grow."""

import math
import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pycaputo.controller import GivenStepController
from pycaputo.derivatives import CaputoDerivative
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy import linalg, special

import fraclib as fl
from fraclib.numerics import Array
from tests.references.with_growth import jacobi

from .timing import Record, best, in_turns, peak_memory, row, tabled

ALPHA, ERROR = 1.5, 1e-6
MODES, CELLS = 12, 1536  # each leaves room within that error for the steps
GRADINGS, COUNTS = (1.5, 1.75, 2, 2.5, 3), (450, 500, 550, 600, 650, 700, 800, 900, 1000, 1200)
LINE = (-math.inf, math.inf)


def _bump(x: Array) -> Array:
    return np.exp(-20 * x * x)


def against_first_order() -> Record:
    """Each problem is solved with four memories, and the slowest is shown."""
    riesz = partial(fl.Diffusion.riesz, ALPHA)
    logistic: Any = dict(reaction=lambda u: u * (1 - u))
    cases = {
        "A sine, α = 2": (fl.Diffusion(2, np.sin), (0, np.pi)),
        "A decay from u = 1": (riesz(1), (-1, 1)),
        "A release with a drift, on the line": (riesz(fl.Point(0), drift=1), LINE),
        "A source that stops": (riesz(0, source=lambda x, t: _bump(x) * (t < 0.5)), (-1, 1)),
        "A coefficient 1 + t": (riesz(1, k=lambda x, t: 1 + t), (-1, 1)),
        "Logistic growth between walls": (riesz(0.5, boundary=fl.Flux(0), **logistic), (-1, 1)),
        "A logistic front": (riesz(_bump, **logistic), (-5, 5)),
    }
    orders: list[Any] = [1, 0.1, 0.5, 0.9, {1: 1, 0.4: 0.5}]
    rows = []
    for name, (problem, interval) in cases.items():
        works = (partial(fl.solve, replace(problem, time_order=b), interval, 1) for b in orders)
        plain, *others = in_turns(*works, rounds=5)
        rows.append(row(name, max(others), plain, bound="≤ 5"))
    title = (
        "The time to t = 1 at the default tolerance, for the slowest of four memories, and for uₜ."
    )
    return {"time order": tabled(title, ["problem", "with memory", "without"], rows)}


def _forced(steps: int) -> tuple[float, float]:
    problem = fl.Diffusion(2, np.sin, time_order=0.5)
    seconds = best(partial(fl.solve, problem, (0, np.pi), 1, max_step=1 / steps), 2)[0]
    return seconds, 1000 * peak_memory()


def many_steps() -> Record:
    found = []
    for steps in (50_000, 5000, 500):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            found.append((steps, *fresh.submit(_forced, steps).result()))
    rows = []
    for more, fewer in (found[1:], found[:2]):
        counts = f"{more[0]:,} steps, or {fewer[0]:,}"
        rows.append(row(f"Time of {counts}", more[1], fewer[1], bound="≤ 12"))
        rows.append(row(f"Peak memory of {counts}", more[2], fewer[2], unit="MB", bound="≤ 1.2"))
    title = "A solve with memory, as max_step forces ten times the steps."
    return {"many steps": tabled(title, ["what was measured", "more", "fewer"], rows)}


class Matrix(NamedTuple):
    """The problem as D^(1/2) y = -A y. `error` is that of a y at t = 1."""

    A: Array
    start: Array
    error: Callable[[Array], float]


def _dome(x: Array) -> Array:
    return (4 * x * (1 - x)) ** (ALPHA / 2)


PROBLEM = fl.Diffusion.riesz(ALPHA, _dome, time_order=0.5)


def _galerkin(count: int) -> tuple[Array, Array]:
    """The stiffness and the mass in Jacobi's modes, of which the dome is the first."""
    at, stiffness, x, w = jacobi(ALPHA, count)
    return np.diag(stiffness), at(x).T * w @ at(x)


@cache
def _reference() -> Array:
    stiffness, mass = _galerkin(300)
    slowness, V = linalg.eigh(mass, stiffness)
    return V @ (special.erfcx(1 / slowness) * V[0] * stiffness[0, 0])


def _error_at(x: Array, w: Array) -> Callable[[Array], float]:
    exact = jacobi(ALPHA, 300).at(x) @ _reference()
    return lambda u: math.sqrt(w @ (u - exact) ** 2 / (w @ exact**2))


def _spectral(count: int) -> Matrix:
    """The even modes alone, since the problem is symmetric."""
    (stiffness, mass), (_, _, x, w) = _galerkin(2 * count), jacobi(ALPHA, 300)
    at, error = jacobi(ALPHA, 2 * count).at(x)[:, ::2], _error_at(x, w)
    A = np.linalg.solve(mass[::2, ::2], stiffness[::2, ::2])
    return Matrix(A, np.eye(count)[0], lambda y: error(at @ y))


def _differences(cells: int) -> Matrix:
    mesh = fl.Mesh.graded(0, 1, cells, left=2.5, right=2.5)
    sides = (fl.RiemannLiouville(ALPHA, mesh, side, "spline") for side in ("left", "right"))
    left, right = (side.matrix()[:, 1:-1] for side in sides)
    A, x = (left + right) / (2 * math.cos(math.pi * ALPHA / 2)), mesh.nodes
    return Matrix(A, _dome(x[1:-1]), _error_at(x[1:-1], (x[2:] - x[:-2]) / 2))


class Steps(NamedTuple):
    """The k-th ends at (k / number)^grading."""

    method: Any
    number: int
    grading: float


def _by_pycaputo(matrix: Matrix, steps: Steps, is_direct: bool = True) -> Array:
    """Its documentation invites a direct solve, in place of its root finder."""
    A, identity = matrix.A, np.eye(len(matrix.A))

    class Direct(steps.method):  # type: ignore[name-defined]
        def solve(self, t: float, y0: Array, c: Array, r: Array) -> Array:
            return np.linalg.solve(identity + c[:, None] * A, r)

    lengths = np.diff(np.linspace(0, 1, steps.number + 1) ** steps.grading)
    method = (Direct if is_direct else steps.method)(
        ds=(CaputoDerivative(0.5),) * len(A),
        control=GivenStepController(tstart=0, tfinal=1, nsteps=steps.number, timesteps=lengths),
        source=lambda t, y: -A @ y,
        source_jac=lambda t, y: -A,
        y0=(matrix.start,),
    )
    events: list[Any] = list(evolve(method, dtinit=lengths[0]))
    return events[-1].y


def _first_enough(matrix: Matrix, candidates: Iterable[Steps]) -> Steps:
    return next(each for each in candidates if matrix.error(_by_pycaputo(matrix, each)) <= ERROR)


def against_pycaputo_in_time() -> Record:
    """Its method, grading and steps are chosen with the exact solution, and no matrix is timed."""
    spectral, differences = _spectral(MODES), _differences(CELLS)
    methods = caputo.Trapezoidal, caputo.L1, caputo.BackwardEuler  # the explicit ones are unstable
    candidates = [Steps(m, n, grading) for n, m, grading in product(COUNTS, methods, GRADINGS)]
    steps = _first_enough(spectral, candidates)
    assert steps.number > COUNTS[0]  # or fewer might do
    more = [steps._replace(number=n) for n in COUNTS if n >= steps.number]
    solve = partial(fl.solve, PROBLEM, (0, 1), 1, times=[1], tol=ERROR)
    x, w = jacobi(ALPHA, 300)[2:]
    assert _error_at(x, w)(solve()(x)) <= ERROR

    rows = []
    for name, matrix, is_direct in (
        (f"Differences on {CELLS:,} cells", differences, True),
        (f"{MODES} modes, with its own root finder", spectral, False),
        (f"{MODES} modes", spectral, True),
    ):
        needed = _first_enough(matrix, more)
        theirs = best(
            partial(_by_pycaputo, matrix, needed, is_direct), 7 if matrix is spectral else 1
        )[0]
        rows.append(row(f"{name}: {needed.number} steps", theirs, best(solve, 15)[0], bound="≥ 20"))
    title = (
        f"The time for an error of 10⁻⁶ with memory. pycaputo uses its method "
        f"{steps.method.__name__}, and steps with the grading {steps.grading:g}."
    )
    return {"pycaputo in time": tabled(title, ["its matrix", "pycaputo", "fraclib"], rows)}
