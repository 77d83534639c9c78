"""Measured orders of convergence."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...meshes import Mesh, grading
from ...numerics import Array, power
from ...operators import RiemannLiouville, SchemeLike
from ...problem import Diffusion
from ...solvers import solve_steady
from ...studies import rates
from ..display import Table, fixed, sci


def order_table(
    name: str, sizes: Sequence[int], errors: dict[str, Callable[[int], float]], title: str = ""
) -> Table:
    """A row for each size, each twice the last, and for each case its error and rate."""
    header, columns = [name], [[str(n) for n in sizes]]
    for label, error in errors.items():
        values = [error(n) for n in sizes]
        header += [label, "rate"]
        slopes = [fixed(rates(pair)[0]) if all(pair) else "" for pair in pairwise(values)]
        columns += [[sci(e) for e in values], ["", *slopes]]
    return Table(header, zip(*columns, strict=True), title)


def operator_error(alpha: float, mesh: Mesh, scheme: SchemeLike, p: float = 3) -> float:
    """The error of the left operator on x^p, for a mesh that starts at 0."""
    x = mesh.nodes
    exact = math.gamma(p + 1) * power(x[1:-1], p - alpha)
    return mesh.norm(RiemannLiouville(alpha, mesh, scheme=scheme) @ x**p - exact)


def unit_source(alpha: float, two_sided: bool) -> tuple[Diffusion, Callable[[Array], Array]]:
    """The steady problem on (0, 1) with source 1, left-sided or Riesz, and its solution."""
    scale = math.gamma(1 + alpha)
    if two_sided:
        return Diffusion.riesz(alpha, source=1), lambda x: (x * (1 - x)) ** (alpha / 2) / scale
    return Diffusion(alpha, source=1), lambda x: (x ** (alpha - 1) - x**alpha) / scale


def steady_error(alpha: float, two_sided: bool, cells: int, r: float | None = None) -> float:
    """The error for `unit_source` with grading r at each singular end; by default, the rule's."""
    r = grading(alpha) if r is None else r
    mesh = Mesh.graded(0, 1, cells, left=r, right=r if two_sided else 1)
    problem, exact = unit_source(alpha, two_sided)
    return mesh.norm(solve_steady(problem, mesh).u - exact(mesh.nodes))


def steady_orders(alphas: Sequence[float] = (1.2, 1.4, 1.6, 1.8)) -> Table:
    """The error with 512 cells, and the rate from 256, on a uniform and on a graded mesh."""
    rows = []
    for two_sided in (False, True):
        for alpha in alphas:
            row = ["two" if two_sided else "one", str(alpha)]
            for r in (1, grading(alpha)):
                errors = np.array([steady_error(alpha, two_sided, n, r) for n in (256, 512)])
                row += [sci(errors[-1]), fixed(rates(errors)[0])]
            rows.append([*row, fixed(grading(alpha))])
    return Table(
        ["sides", "α", "uniform", "rate", "graded", "rate", "grading"],
        rows,
        "Errors of the steady solutions with 512 cells, and the rates from 256.",
        blocks=True,
    )
