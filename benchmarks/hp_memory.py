"""Solves with memory in time: against those without, and as the steps grow."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import fraclib as fl
from fraclib.numerics import Array

from .timing import Record, best, in_turns, peak_memory, row, tabled

ALPHA = 1.5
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
