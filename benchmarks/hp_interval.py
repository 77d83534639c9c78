"""The solver to a tolerance: against solves on a mesh, and as its task grows."""

import math
import multiprocessing
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

import fraclib as fl
from fraclib.numerics import Array
from fraclib.paper import example
from fraclib.paper.display import sci
from fraclib.paper.examples import ALPHAS, STEPS, paper_mesh
from fraclib.paper.experiments.models import cases
from fraclib.paper.experiments.tolerance import example_error

from .timing import Record, best, in_turns, peak_memory, row, tabled

ALPHA = 1.4


def _plain_source(x: Array, t: float) -> Array:
    """The source of Example 2 as a user would write it, with no cache."""
    s = ALPHA / 4
    singular = x**-ALPHA / math.gamma(1 - ALPHA)
    singular += math.gamma(s + 1) / math.gamma(s + 1 - ALPHA) * x ** (s - ALPHA)
    return -math.exp(-t) * (1 + x**s + singular)


def against_the_paper() -> Record:
    cases = {f"α = {alpha}": example(2, alpha).problem for alpha in ALPHAS}
    cases[f"α = {ALPHA}, with a plain source"] = replace(
        example(2, ALPHA).problem, source=_plain_source
    )
    rows = []
    for name, problem in cases.items():
        ours, paper = in_turns(
            partial(fl.solve, problem, (0, 4), 1, tol=1e-10),
            partial(fl.solve, problem, paper_mesh(128, 5), 1, STEPS, "11+11"),
            rounds=15,
        )
        rows.append(row(name, ours, paper, bound="≤ 1"))
    title = "The time for ten digits by the h-p solver, and for three on the split mesh."
    return {"paper": tabled(title, ["Example 2 with", "h-p solver", "split mesh"], rows)}


def against_example_2() -> Record:
    """Each of the other models, in turns with Example 2."""
    rows, usual = [], partial(fl.solve, example(2, ALPHA).problem, (0, 4), 1)
    for name, case in cases().items():
        times = in_turns(case.run, usual, rounds=8)
        rows.append(row(name, *times, bound="≤ 5" if case.is_linear else "≤ 20"))
    title = "The time for each problem, and for Example 2, at the default tolerance."
    return {"models": tabled(title, ["problem", "its time", "Example 2"], rows)}


def _spline_error(cells: int, r: float, steps: int) -> float:
    return example(2, ALPHA).error(fl.Mesh.graded(0, 4, cells, left=r), steps=steps)


def best_grading() -> float:
    return min((2.5, 3, 3.5, 4, 4.5, 5), key=lambda r: _spline_error(1024, r, 1024))


def against_spline() -> Record:
    """The spline scheme gets its best grading, and the cheapest cells and steps that will do.

    That takes the exact solution. We go once without it, and once with the same advantage.
    """
    sizes = [(n, k) for n in (5376, 5632, 6144) for k in (1536, 2048, 2560, 3072)]
    r, by_cost = best_grading(), sorted(sizes, key=math.prod)
    cells, steps = next((n, k) for n, k in by_cost if _spline_error(n, r, k) <= 1e-8)
    promising = 5e-9  # since the norm of u is below 2
    enough = [t for t in (promising, 1e-8, 1e-7, 1e-6) if example_error(2, ALPHA, t)[1] <= 1e-8]
    assert promising in enough
    tols = {"which promises that error": promising, "which happens to suffice": max(enough)}
    solve = partial(fl.solve, example(2, ALPHA).problem, (0, 4), 1, times=[1])
    works = [partial(solve, tol=tol) for tol in tols.values()]
    spline, *times = in_turns(partial(_spline_error, cells, r, steps), *works, rounds=20)
    rows = [
        row(f"{sci(tol, 1)}, {name}", spline, ours, bound="≥ 50")
        for (name, tol), ours in zip(tols.items(), times, strict=True)
    ]
    title = (
        f"The time for an error of 10⁻⁸. The spline scheme has {cells:,} cells, the grading {r:g} "
        f"and {steps:,} steps."
    )
    return {"spline": tabled(title, ["tol of the h-p solver", "spline", "h-p solver"], rows)}


def growth() -> Record:
    """The symmetric problem from u = 1, which disagrees with both ends."""

    def decay(t_end: float, kept: int) -> Callable[[], object]:
        times = np.linspace(0, t_end, kept + 1)
        return partial(fl.solve, fl.Diffusion.riesz(1.5, 1), (-1, 1), t_end, times=times)

    pairs = {
        "Keep u at 100 times, or at 10": (decay(1, 100), decay(1, 10)),
        "Keep u at 1,000 times, or at 100": (decay(1, 1000), decay(1, 100)),
        "Solve up to t = 10, or up to t = 1": (decay(10, 1), decay(1, 1)),
        "Solve up to t = 100, or up to t = 10": (decay(100, 1), decay(10, 1)),
    }
    rows = [row(work, *in_turns(*pair, rounds=3), bound="≤ 10") for work, pair in pairs.items()]
    title = "The time for a request, and for one that is ten times smaller."
    return {"requests": tabled(title, ["the two requests", "larger", "smaller"], rows)}


def every_step() -> Record:
    """With times="all", and with the times that it returns given as a list."""
    front = fl.Diffusion.riesz(1.5, lambda x: np.exp(-20 * x**2), reaction=lambda u: u * (1 - u))
    rows = []
    for name, solve in {
        "Example 2": partial(fl.solve, example(2, ALPHA).problem, (0, 4), 1),
        "A decay from u = 1": partial(fl.solve, fl.Diffusion.riesz(1.5, 1), (-1, 1), 1),
        "A logistic front": partial(fl.solve, front, (-5, 5), 2),
    }.items():
        works = (partial(solve, times=times) for times in ("all", solve(times="all").t))
        rows.append(row(name, *in_turns(*works, rounds=5), bound="≤ 1.5"))
    title = 'The time with times="all", and with the same times as a list.'
    return {"every step": tabled(title, ["problem", '"all"', "a list"], rows)}


def _memory(largest: bool) -> float:
    if largest:
        with warnings.catch_warnings(action="ignore"):
            waves = fl.Diffusion(1.5, lambda x: np.sin(300 * x), k_left=1e-4)
            fl.solve(waves, (0, np.pi), 1, times=[0.01])
    else:
        fl.solve(example(2, ALPHA).problem, (0, 4), 1, tol=1e-10)
    return 1000 * peak_memory()


def memory() -> Record:
    rows = []
    for work, largest in (("Ten digits of Example 2", False), ("At the limit of unknowns", True)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            rows.append(
                row(work, fresh.submit(_memory, largest).result(), unit="MB", bound="≤ 300")
            )
    return {"memory": tabled("The peak memory of the whole process.", ["solve", "memory"], rows)}


def whole_line() -> Record:
    problem = fl.Diffusion.riesz(1.5, lambda x: np.exp(-x * x))
    works = (partial(fl.solve, problem, (-end, end), 1) for end in (np.inf, 10))
    rows = [row("A Gaussian, α = 1.5", *in_turns(*works, rounds=15), bound="≤ 3")]
    title = "The time on the whole line, and on (−10, 10)."
    return {"line": tabled(title, ["problem", "whole line", "interval"], rows)}


def race() -> Record:
    """Error against time on Example 2. On a mesh, the steps are half as many as the cells."""
    ex, r, records = example(2, ALPHA), best_grading(), []
    for cells in (2**k for k in range(7, 14)):
        meshes = {
            "split": (paper_mesh(cells // 16, 5), "11+11"),
            "graded": (fl.Mesh.graded(0, 4, cells, left=r), "spline"),
        }
        for kind, (mesh, scheme) in meshes.items():
            seconds, error = best(partial(ex.error, mesh, scheme, steps=cells // 2), 2)
            records.append(dict(kind=kind, seconds=seconds, error=error))
    for tol in 10.0 ** -np.arange(2, 13, 2):
        seconds = best(partial(fl.solve, ex.problem, (0, 4), 1, tol=tol, times=[1]), 7)[0]
        records.append(dict(kind="h-p", seconds=seconds, error=example_error(2, ALPHA, tol)[1]))
    return {"race": records}
