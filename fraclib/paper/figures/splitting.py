"""Figures on cutting a function in two: sharply, smoothly, and on the paper's meshes."""

import numpy as np
from matplotlib.axes import Axes

from ...meshes import SplitMesh
from ...mollifier import cutoffs, rho
from ...numerics import Array
from .. import sums
from .style import BLUE, COLOURS, GREY, ORANGE, panels


def _nodes(ax: Axes, x: Array, y: float, colour: str) -> None:
    ax.plot(x, np.full(len(x), y), "|", color=colour, markersize=9)


def naive_grids() -> None:
    """The paper's Figure 1."""
    coarse, fine = np.arange(11) / 10, np.arange(21) / 20
    with panels(height=2.3) as ax:
        for y, x, used, colour in (
            (2, coarse, coarse < 1 / 3, ORANGE),
            (1, fine, fine > 1 / 3, BLUE),
        ):
            ax.plot(x[~used], np.full((~used).sum(), y), "o", color=colour, fillstyle="none")
            ax.plot([*x[used], *x[used]], np.repeat([y, 0], used.sum()), "o", color=colour)
        ax.axvline(1 / 3, color=GREY, linestyle="--")
        ax.set_yticks([0, 1, 2], ["used by Φ", "step $h_2$", "step $h_1$"])
        ax.set_xticks([0, 1 / 3, 1], ["0", "$a$ = 1/3", "1"])
        ax.set(xlabel="$x$", ylim=(-0.5, 2.5))


def naive_error(alpha: float = 1.5) -> None:
    with panels() as ax:
        for n in (10, 40, 160):
            x, error = sums.phi(alpha, n)
            ax.semilogy(x, abs(error), ".-", label=f"$h_1$ = 1/{n}")
        ax.set(xlabel="$x$", ylabel="|error of Φ|")


def naive_against_mollified(alpha: float = 1.5, n: int = 40) -> None:
    with panels() as ax:
        ax.axvspan(1, 3, color=GREY, alpha=0.1)
        for label, (x, error), colour in (
            ("sharp cut at 2", sums.split_sum(alpha, n, 4, sums.sharp(2), False, 1), ORANGE),
            ("smooth cut across [1, 3]", sums.mollified(alpha, n, False), BLUE),
        ):
            ax.semilogy(x, abs(error), color=colour, label=label)
        ax.set(xlabel="$x$", ylabel="|error|", ylim=(1e-4, 1e6))


def mollifier() -> None:
    z, x = np.linspace(-1.2, 1.2, 400), np.linspace(0, 4, 400)
    with panels(1, 2, height=2.8) as (left, right):
        left.plot(z, rho(z), color=GREY)
        left.set(xlabel="$z$", ylabel=r"$\rho(z)$")
        for j, eta in enumerate(cutoffs(x, 1, 1), start=1):
            right.plot(x, eta, label=rf"$\eta_{j}$")
        right.set_xticks([0, 1, 3, 4], ["0", "$a$", r"$a + 2\varepsilon$", "$b$"])
        right.set(xlabel="$x$", ylabel="cut-off")


def smooth_and_sharp(part: int) -> None:
    """The paper's Figure 2 (part 1) or Figure 3 (part 2)."""
    x = np.linspace(0, 1, 801)
    with panels(height=2.9) as ax:
        ax.axvspan(0.4, 0.6, color=GREY, alpha=0.1)
        sharp, smooth = sums.sharp(0.4)(x)[part - 1], cutoffs(x, 0.4, 0.1)[part - 1]
        ax.plot(x, smooth * x**1.5, color=COLOURS[part - 1], label=f"smooth part $M_{part}u$")
        ax.plot(
            x,
            sharp * x**1.5,
            "--",
            color="black",
            linewidth=1,
            label=rf"sharp part $\tilde u_{part}$",
        )
        ax.set(xlabel="$x$", ylabel="value")


def _parts(ax: Axes, a: float, eps: float) -> None:
    x = np.linspace(0, 1, 801)
    ax.axvspan(a, a + 2 * eps, color=GREY, alpha=0.1)
    ax.plot(x, x**1.5, ":", color="black", label="$u$")
    for j, eta in enumerate(cutoffs(x, a, eps), start=1):
        ax.plot(x, eta * x**1.5, label=f"$M_{j}u$")


def split(a: float = 0.4, eps: float = 0.1) -> None:
    x = np.linspace(0, 1, 2001)
    with panels(1, 2, height=3) as (left, right):
        _parts(left, a, eps)
        left.set(xlabel="$x$", ylabel="value")
        right.plot(
            x[1:-1], np.diff(cutoffs(x, a, eps)[1] * x**1.5, 2) / (x[1] - x[0]) ** 2, color=ORANGE
        )
        right.set(xlabel="$x$", ylabel="second derivative of $M_2u$")


def partition(case: int) -> None:
    """The paper's Figure 4 (Case 1) or Figure 5 (Case 2)."""
    h1, h2 = (0.01, 0.1) if case == 1 else (0.1, 0.01)
    with panels(2, height=3.8, sharex=True, height_ratios=[2, 1]) as (top, bottom):
        _parts(top, 0.4, 0.1)
        top.set(ylabel="value")
        _nodes(bottom, np.linspace(0, 1, round(1 / h1) + 1), 2, BLUE)
        _nodes(bottom, np.linspace(0, 1, round(1 / h2) + 1), 1, ORANGE)
        _nodes(bottom, SplitMesh(0, 1, h1, h2, a=0.4, eps=0.1).nodes, 0, "black")
        bottom.set_yticks([0, 1, 2], ["mesh", "step $h_2$", "step $h_1$"])
        bottom.set(xlabel="$x$", ylim=(-0.6, 2.6))
        bottom.grid(False)
