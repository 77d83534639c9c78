"""Solves on boxes: against centred differences, and at their limits."""

import multiprocessing
import os
import subprocess
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import fraclib as fl
from fraclib.linalg.threads import one_thread
from tests.references import centred_differences

from .timing import Record, best, in_turns, peak_memory, row, tabled

SQUARE, CUBE = ((-1, 1),) * 2, ((-1, 1),) * 3
LOADED, DECAYING = fl.Diffusion.riesz(1, source=1), fl.Diffusion.riesz(1, 1)
CELLS = 1024
# Each is timed against so many times the differences.
WORKS: dict[str, tuple[Callable[[], Any], int]] = {
    "The square, tol 10⁻⁸": (partial(fl.solve_steady, LOADED, SQUARE), 1),
    "The square, tol 10⁻¹⁰": (partial(fl.solve_steady, LOADED, SQUARE, tol=1e-10), 3),
    "Its first six modes, tol 10⁻⁸": (partial(fl.eigenmodes, LOADED, SQUARE, 6), 5),
    "A decay from u = 1 to t = 1, tol 10⁻⁶": (partial(fl.solve, DECAYING, SQUARE, 1, tol=1e-6), 5),
    "The cube, tol 10⁻⁴": (partial(fl.solve_steady, LOADED, CUBE, tol=1e-4), 10),
}
PEER = {  # the best of ten choices of elements, grading and matrix that take seconds
    "PyNucleus, linear on 32² graded squares": "P1 32 2 h2",
    "PyNucleus, quadratic on 16² graded squares": "P2 16 2 dense",
}
WITH_ALL = fl.Diffusion.riesz(1, 1, reaction=lambda u: u * (1 - u), time_order=0.5)
LARGE: dict[str, Callable[[], Any]] = {
    "The cube, tol 10⁻⁴": WORKS["The cube, tol 10⁻⁴"][0],
    "The cube": partial(fl.solve_steady, LOADED, CUBE),
    "Its first four modes": partial(fl.eigenmodes, LOADED, CUBE),
    "A decay in the cube": partial(fl.solve, DECAYING, CUBE, 1),
    "The same with memory and a logistic reaction": partial(fl.solve, WITH_ALL, CUBE, 1),
    "A decay in the square": partial(fl.solve, DECAYING, SQUARE, 1),
}


@one_thread()
def against_differences() -> Record:
    baseline, rows = partial(centred_differences.unit_load, 1, CELLS), []
    for name, (work, bound) in WORKS.items():
        rows.append(row(name, *in_turns(work, baseline, rounds=5), bound=f"≤ {bound}"))
    title = "The time for each solve with its estimate, and for the differences on the square."
    return {"boxes": tabled(title, ["work", "its time", "differences"], rows)}


@one_thread()
def errors_on_the_square() -> Record:
    """PyNucleus is on no package index, so it runs only if an interpreter that has it is named."""
    exact: Any = fl.solve_steady(LOADED, SQUARE, tol=1e-11)
    usual: Any = fl.solve_steady(LOADED, SQUARE)
    u = centred_differences.unit_load(1, CELLS)
    errors = {
        "fraclib at tol 10⁻⁸: error of u(0, 0)": usual(0, 0) - exact(0, 0),
        "fraclib at tol 10⁻⁸: error of ∫u": usual.integral() - exact.integral(),
        "Differences: error of u(0, 0)": u[len(u) // 2, len(u) // 2] - exact(0, 0),
        "Differences: error of ∫u": 4 * u.sum() / CELLS**2 - exact.integral(),
    }
    rows = [row(name, abs(error), unit="") for name, error in errors.items()]
    if python := os.environ.get("PYNUCLEUS_PYTHON"):
        for name, options in PEER.items():
            command = [
                python,
                str(Path(__file__).with_name("pynucleus_square.py")),
                *options.split(),
            ]
            runs = (subprocess.check_output(command, text=True).split() for _ in range(3))
            seconds, integral = min((float(run[-2]), float(run[-1])) for run in runs)
            rows.append(row(f"{name}: error of ∫u", abs(integral - exact.integral()), unit=""))
            rows.append(row(f"{name}: time", seconds))
    title = "The errors on the square, against a solve to 10⁻¹¹."
    return {"boxes errors": tabled(title, ["method", "result"], rows)}


def _measured(name: str) -> tuple[float, float, float]:
    with warnings.catch_warnings(action="ignore"):
        seconds, result = best(LARGE[name], 1)
    sol = result[1][0] if isinstance(result, tuple) else result
    return seconds, peak_memory(), sol.error


def large_boxes() -> Record:
    rows = []
    for name in LARGE:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, memory, error = fresh.submit(_measured, name).result()
        rows.append(row(f"{name}: time", seconds))
        rows.append(row(f"{name}: memory", memory, unit="GB", bound="≤ 2"))
        rows.append(row(f"{name}: estimate", error, unit=""))
    title = "Large solves, each in a process of its own. The tolerance is 10⁻⁸ unless it is given."
    return {"large boxes": tabled(title, ["solve", "result"], rows)}
