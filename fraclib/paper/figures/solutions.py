"""Figures of solutions."""

import warnings

import numpy as np

from ...meshes import Mesh
from ...problem import Diffusion, Solution
from ...solvers import solve_steady
from ..experiments.applications import levy_flight, stable_density
from ..experiments.orders import unit_source
from .style import BLUE, COLOURS, ORANGE, panels


def show(*solutions: Solution, titles: tuple[str, ...] = ("",)) -> None:
    """Solutions side by side, each drawn by its own `plot` method."""
    with panels(1, len(solutions), sharey=True, squeeze=False) as axes:
        for ax, solution, title in zip(axes.flat, solutions, titles, strict=True):
            solution.plot(ax).set(title=title)
            ax.label_outer()


def boundary_layers() -> None:
    x = np.linspace(0, 1, 400) ** 4
    with panels(height=3) as ax:
        for alpha in (1.2, 1.5, 1.8, 2):
            ax.plot(x, unit_source(alpha, two_sided=False)[1](x), label=f"α = {alpha}")
        ax.set(xlabel="$x$", ylabel="$u$")


def levy_densities() -> None:
    """Only released chapters call this."""
    with panels(1, 2) as axes:
        for (alpha, beta), colour in zip(((1.2, 0), (1.8, 0), (1.5, 0.8)), COLOURS, strict=False):
            sol = levy_flight(alpha, beta)
            x, _, theirs = stable_density(alpha, beta, sol)
            for ax in axes:
                ax.plot(sol.x, sol.u[-1], color=colour, label=f"α = {alpha}, β = {beta}")
                ax.plot(x, theirs, "o", color=colour, fillstyle="none")
        axes[0].set(xlabel="$x$", ylabel="density at $t$ = 1", xlim=(-5, 5))
        axes[1].set(xlabel="$x$", xlim=(-20, 20), yscale="log", ylim=(1e-5, 1))


def ringing(alpha: float = 1.5) -> None:
    """Only released chapters call this."""
    with panels(1, 2) as axes:
        for ax, stepper, colour in zip(
            axes, ("crank-nicolson", "tr-bdf2"), (ORANGE, BLUE), strict=True
        ):
            with warnings.catch_warnings():  # the breach is what the figure shows
                warnings.filterwarnings("ignore", "the result breaks the maximum principle")
                sol = levy_flight(alpha, steps=20, stepper=stepper)
            near = abs(sol.x) < 2
            ax.plot(sol.x[near], sol.u[-1, near], color=colour)
            ax.set(title=stepper, xlabel="$x$", ylabel="density at $t$ = 1")


def exit_times() -> None:
    """Only released chapters call this."""
    mesh = Mesh.graded(-1, 1, 200, left=2, right=2)
    x = mesh.nodes
    with panels(height=3) as ax:
        for alpha, colour in zip((1.1, 1.5, 2), COLOURS, strict=False):
            u = solve_steady(Diffusion.riesz(alpha, source=1), mesh).u
            exact = 2**alpha * unit_source(alpha, two_sided=True)[1]((x + 1) / 2)
            ax.plot(x, u, color=colour, label=f"α = {alpha}")
            ax.plot(x[::10], exact[::10], "o", color=colour, fillstyle="none")
        ax.set(xlabel="starting point $x$", ylabel="mean exit time")
