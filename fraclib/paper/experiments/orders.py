"""Measured orders of convergence."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ... import checks
from ...meshes import Mesh, grading
from ...numerics import Array, power
from ...operators import RiemannLiouville, SchemeLike
from ...problem import Diffusion
from ...solvers import solve_steady
from ...studies import rates
from ..display import Table, fixed, sci


def order_table(
    name: str, sizes: Sequence[float], errors: Mapping[str, Callable[..., Any]], title: str = ""
) -> Table:
    """A `Table` of convergence, with a row for each size and two columns for each method.

    ``sizes`` are numbers of cells, or steps, from coarse to fine, and need not double. They stand
    under the heading ``name``. ``errors`` takes the heading of each method to a function from a
    size to the error. ``title`` is the caption, in plain text.
    """
    if min(checks.finite("sizes", sizes), default=1) <= 0 or len(set(sizes)) < len(sizes):
        raise ValueError(f"sizes = {sizes} must be positive and differ; list each mesh once")
    columns: list[list[object]] = [[name, *sizes]]
    unrounded = columns.copy()
    for label, error in errors.items():
        values = [checks.number(f"the error of {label!r} at {n}", error(n)) for n in sizes]
        slopes = [
            float(rates(pair, sorted(two_sizes, reverse=True))[0]) if all(pair) else None
            for pair, two_sizes in zip(pairwise(values), pairwise(sizes), strict=True)
        ]
        shown = ("" if slope is None else fixed(slope) for slope in slopes)
        columns += [[label, *map(sci, values)], ["rate", "", *shown]]
        unrounded += [[label, *values], [f"{label} rate", None, *slopes]]
    header, *rows = zip(*columns, strict=True)
    table = Table(list(header), rows, title)
    table.unrounded = tuple(zip(*unrounded, strict=True))
    return table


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
