"""Figures of the stored timings, and of rounding."""

import math

import numpy as np

from ...samples import derivative
from ..experiments.performance import results
from .style import BLUE, COLOURS, GREEN, GREY, ORANGE, panels, slope_guide

_KINDS = (("uniform", BLUE, "o"), ("split", ORANGE, "s"), ("graded", GREEN, "^"))


def _curve(kind: str, x: str, y: str) -> tuple[list[float], list[float]]:
    points = [p for p in results()["curves"] if p["kind"] == kind and y in p]
    return [p[x] for p in points], [p[y] for p in points]


def time_against_size() -> None:
    with panels() as ax:
        for kind, colour, marker in _KINDS:
            ax.loglog(*_curve(kind, "unknowns", "seconds"), color=colour, marker=marker, label=kind)
        dense = _curve("split", "unknowns", "dense_seconds")
        ax.loglog(*dense, "s--", color="black", label="split, dense LU")
        n, seconds = _curve("uniform", "unknowns", "seconds")
        below = n[-1] * min(np.divide(seconds, n)) / 2
        slope_guide(ax, n[3:], below, 1, "slope 1")
        ax.set(xlabel="unknowns", ylabel="seconds for 400 steps")


def error_against_time() -> None:
    with panels() as ax:
        for kind, colour, marker in _KINDS:
            curve = _curve(kind, "balanced_seconds", "balanced_error")
            ax.loglog(*curve, color=colour, marker=marker, label=kind)
        ax.set(xlabel="seconds", ylabel="$L^2$ error")


def rounding() -> None:
    """The largest error in the derivative of x^5 on a uniform mesh of [0, 1]."""
    cells = 2 ** np.arange(4, 19)
    with panels() as ax:
        for alpha, colour in zip((0.5, 1.2, 1.8), COLOURS, strict=False):
            errors = []
            for n in cells:
                x = np.linspace(0, 1, n + 1)
                exact = 120 / math.gamma(6 - alpha) * x ** (5 - alpha)
                errors.append(abs(derivative(x**5, x, alpha) - exact).max())
            ax.loglog(cells, errors, ".-", color=colour, label=f"α = {alpha}")
            ax.loglog(cells, np.finfo(float).eps * cells**alpha, ":", color=colour)
        ax.plot([], [], ":", color=GREY, label="rounding")
        ax.set(xlabel="cells", ylabel="largest error")
