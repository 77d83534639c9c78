"""Solves on boxes at their limits."""

import multiprocessing
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import fraclib as fl

from .box_problems import CUBE, LOADED, SQUARE
from .timing import Record, best, peak_memory, row, tabled

DECAYING = fl.Diffusion.riesz(1, 1)
WITH_ALL = fl.Diffusion.riesz(1, 1, reaction=lambda u: u * (1 - u), time_order=0.5)
LARGE: dict[str, Callable[[], Any]] = {
    "The cube, tol 10⁻⁴": partial(fl.solve_steady, LOADED, CUBE, tol=1e-4),
    "The cube": partial(fl.solve_steady, LOADED, CUBE),
    "Its first four modes": partial(fl.eigenmodes, LOADED, CUBE),
    "A decay in the cube": partial(fl.solve, DECAYING, CUBE, 1),
    "The same with memory and a logistic reaction": partial(fl.solve, WITH_ALL, CUBE, 1),
    "A decay in the square": partial(fl.solve, DECAYING, SQUARE, 1),
}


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
