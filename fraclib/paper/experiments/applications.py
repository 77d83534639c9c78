"""A Lévy flight on a mesh, from a pulse that is one node wide."""

import math

import numpy as np

from ...meshes import Mesh
from ...numerics import Array
from ...problem import Diffusion, Solution
from ...solvers import solve
from ..display import Table, sci


def levy_flight(
    alpha: float, beta: float = 0, cells: int = 800, steps: int = 100, stepper: str = "tr-bdf2"
) -> Solution:
    """The density at t = 1 of a walker that starts at 0, on a mesh out to 200 each way."""
    x = 0.2 * np.sinh(np.linspace(-1, 1, cells + 1) * math.asinh(1000))
    pulse = np.zeros(cells + 1)
    pulse[cells // 2] = 1 / x[cells // 2 + 1]  # a hat of unit area
    k = -0.5 / math.cos(math.pi * alpha / 2)
    problem = Diffusion(alpha, pulse, k_left=(1 + beta) * k, k_right=(1 - beta) * k)
    return solve(problem, Mesh(x), 1, steps, stepper=stepper)


def stable_density(
    alpha: float, beta: float, sol: Solution, every: int = 10
) -> tuple[Array, Array, Array]:
    """Some of the nodes in [-20, 20], our density there, and SciPy's."""
    from scipy.stats import levy_stable  # slow to load, and only this needs it

    at = np.flatnonzero(abs(sol.x) <= 20)[::every]
    return sol.x[at], sol.u[-1, at], levy_stable.pdf(sol.x[at], alpha, beta)


def levy_table() -> Table:
    """Only released chapters call this."""
    rows = []
    for alpha, beta in ((1.2, 0), (1.5, 0), (1.8, 0), (1.5, 0.8)):
        sol = levy_flight(alpha, beta)
        _, ours, theirs = stable_density(alpha, beta, sol)
        rows.append([alpha, beta, sci(float(abs(ours - theirs).max()), 2), peaks(sol.u[-1])])
    return Table(
        ["α", "β", "largest difference", "local maxima"],
        rows,
        "Our densities at t = 1 against SciPy's stable laws.",
    )


def peaks(u: Array) -> int:
    """The number of local maxima: 1 for a density that does not ring."""
    return int(np.count_nonzero((u[1:-1] > u[:-2]) & (u[1:-1] >= u[2:])))
