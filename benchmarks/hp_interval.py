"""The solver to a tolerance: on other models than the paper's, and as its task grows."""

import multiprocessing
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import fraclib as fl
from fraclib.paper import example
from fraclib.paper.experiments.models import cases
from tests.references.stable_laws import RELEASES

from .timing import Record, best, in_turns, peak_memory, row, tabled

ALPHA = 1.4


def known_answers() -> Record:
    rows = [row(name, best(case.run, 8)[0]) for name, case in cases().items()]
    title = "The time for each problem, at the default tolerance."
    return {"models": tabled(title, ["problem", "time"], rows)}


def travelling_releases() -> Record:
    rows = [
        row(name, release.miss(release.solve()), unit="", bound="≤ 1e-3")
        for name, release in RELEASES.items()
    ]
    title = "The largest difference from SciPy's stable density, relative to its peak."
    return {"release errors": tabled(title, ["solve", "difference"], rows)}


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
