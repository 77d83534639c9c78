"""The square (-1, 1)^2, steady and in time, against centred differences and PyNucleus.

No other method gives many digits there, so the reference is our own solve to a tighter tolerance.
"""

import json
import os
import subprocess
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy import interpolate

import fraclib as fl
from fraclib.numerics import Array, gauss
from tests.references import centred_differences

from ..box_problems import DECAYING_BUMP, LOADED, SQUARE, bump
from ..timing import Record
from .fronts import (
    OURS,
    Lead,
    Point,
    Run,
    by_tolerance,
    diagram,
    front,
    refinements,
    richardson,
    sizes,
    sweep,
)

PLAIN, EXTRAPOLATED = "centred differences", "extrapolated differences"
COUNTS = sizes(4, 512)
# A run of this many seconds is past every crossing with our front.
LONGEST_ON_THE_SQUARE = 0.3

Tabulate = Callable[[], Array]  # gives u on the axis, outside the time that is taken


def _rule() -> tuple[Array, Array]:
    """Gauss points that crowd towards the sides, and last the centre; and their weights."""
    edges = np.union1d(np.linspace(0, 1, 13), 1 - 0.25 ** np.arange(2, 10))
    t, w = gauss(4)
    x, weights = edges[:-1, None] + np.outer(np.diff(edges), t), np.outer(np.diff(edges), w)
    return np.hstack([-x.ravel(), x.ravel(), 0]), np.hstack([weights.ravel(), weights.ravel(), 0])


AXIS, WEIGHTS = _rule()


def _measures(exact: Array) -> list[Callable[[Tabulate], float]]:
    def in_l2(u: Tabulate) -> float:
        return float(WEIGHTS @ (u() - exact) ** 2 @ WEIGHTS / (WEIGHTS @ exact**2 @ WEIGHTS)) ** 0.5

    def at_centre(u: Tabulate) -> float:
        return abs(u()[-1, -1] / exact[-1, -1] - 1)

    return [at_centre, in_l2]


def _ours(solve: Callable[..., Any], tol: float) -> Tabulate:
    return partial(solve(tol=tol), AXIS[:, None], AXIS)


def _interpolated(alpha: float, u: Array) -> Array:
    """Near a side, u is a power of the distance. So a spline does best with that divided out."""
    x = np.linspace(-1, 1, len(u) + 2)[1:-1]
    for _ in range(2):
        smooth = u / ((1 - x**2) ** (alpha / 2))[:, None]
        spline = interpolate.make_interp_spline(x, smooth, k=min(3, len(x) - 1))
        u = spline(AXIS).T * (1 - AXIS**2) ** (alpha / 2)
    return u


def _differences(alpha: float, solve: Callable[[int], Array], counts: Sequence[int]) -> Tabulate:
    results, weights = [solve(cells) for cells in counts], richardson(counts)
    return lambda: np.tensordot(weights, [_interpolated(alpha, u) for u in results], 1)


def _fronts(
    alpha: float,
    solve: Callable[..., Any],
    digits: int,
    plain: dict[str, Callable[[int], Array]],
    precise: dict[str, Callable[[int], Array]],
) -> tuple[dict[str, list[list[Record]]], list[Callable[[Tabulate], float]]]:
    """Extrapolation needs more `precise` weights and solves than `plain` differences do."""

    def runs(name: str, work: Callable[[int], Array], series: Iterable[list[int]]) -> list[Run]:
        return [
            Run(f"{counts} cells, {name}", partial(_differences, alpha, work, counts))
            for counts in series
        ]

    measures = _measures(_ours(solve, 10.0 ** -(digits + 1))())
    methods = {
        OURS: by_tolerance(partial(_ours, solve), digits),
        PLAIN: [runs(*way, ([n] for n in COUNTS)) for way in plain.items()],
        EXTRAPOLATED: [
            runs(*way, series) for way in precise.items() for series in refinements(COUNTS, most=5)
        ],
    }
    return {
        name: sweep(series, *measures, longest=LONGEST_ON_THE_SQUARE)
        for name, series in methods.items()
    }, measures


def _by_pynucleus(python: str, measures: list[Callable[[Tabulate], float]]) -> list[list[Record]]:
    """It is on no package index, so it runs, and times itself, in an interpreter of its own."""
    command = [python, str(Path(__file__).with_name("pynucleus_square.py"))]
    output = subprocess.check_output(command, input=json.dumps(AXIS.tolist()), text=True)
    points = []
    for settings, seconds, values in json.loads(output.splitlines()[-1]):
        run = Run(settings, partial(np.array, values))
        points.append(Point(run, seconds, [measure(run.work) for measure in measures]))
    return [front(points, i) for i in range(len(measures))]


def _diagrams(title: str, fronts: dict[str, list[list[Record]]], lead_in_l2: Lead) -> Record:
    at_centre, in_l2 = ({name: both[i] for name, both in fronts.items()} for i in (0, 1))
    return diagram(f"{title}: u(0)", at_centre) | diagram(f"{title}: L² error", in_l2, lead_in_l2)


def steady_square() -> Record:
    def ways(*settings: tuple[float, int]) -> dict[str, Callable[[int], Array]]:
        return {
            f"residual {residual:g}, transform {finer} times finer": partial(
                centred_differences.unit_load, 1, residual=residual, finer=finer
            )
            for residual, finer in settings
        }

    solve = partial(fl.solve_steady, LOADED, SQUARE)
    plain, precise = ways((1e-2, 4), (1e-4, 4)), ways((1e-4, 4), (1e-6, 16), (1e-10, 32))
    fronts, measures = _fronts(1, solve, 10, plain, precise)
    if python := os.environ.get("PYNUCLEUS_PYTHON"):
        fronts["PyNucleus"] = _by_pynucleus(python, measures)
    return _diagrams("Steady square", fronts, Lead(EXTRAPOLATED, 1e-3))


def square_in_time() -> Record:
    def ways(*settings: tuple[float, int]) -> dict[str, Callable[[int], Array]]:
        return {
            f"shift {shift}, tol {tol:g}, transform {finer} times finer": partial(
                centred_differences.decayed, 1.5, bump, shift=shift, tol=tol, finer=finer
            )
            for shift, (tol, finer) in product((0, 10), settings)
        }

    solve = partial(fl.solve, DECAYING_BUMP, SQUARE, 1, times=[1])
    fronts, _ = _fronts(1.5, solve, 8, ways((1e-3, 4)), ways((1e-5, 4), (1e-9, 16)))
    return _diagrams("Square in time", fronts, Lead(EXTRAPOLATED, 2e-4))
