"""The any-mesh scheme against the paper's."""

import numpy as np

from ...meshes import Mesh, SplitMesh, grading
from ...numerics import Array
from ...solvers import solve
from ..display import Table, fixed, sci
from ..examples import ALPHAS, STEPS, B, example, paper_mesh
from ..published import printed
from ..recipes import EXAMPLE_OF


def split_error(alpha: float, mesh: SplitMesh) -> Array:
    """The error of 21+21 on Example 3 at t = 1, at every node."""
    ex = example(3, alpha)
    return solve(ex.problem, mesh, 1, STEPS).u[-1] - ex.exact(mesh.nodes)


def split_sensitivity(alpha: float = 1.8, n: int = 32) -> Table:
    """The error on Example 3 as the overlap and the ratio change, with the coarse step fixed."""
    ms = (1, 2, 5, 10)
    rows = [
        [eps, *(sci(example(3, alpha).error(paper_mesh(n, m, eps=eps))) for m in ms)]
        for eps in (0.25, 0.5, 1, 1.5)
    ]
    return Table(
        ["ε", *(f"m = {m}" for m in ms)],
        rows,
        f"The error of 21+21 on Example 3 in Case 1, with α = {alpha} and h₂ = 1/{n}.",
    )


def rule(number: int, alpha: float) -> float:
    """The grading for an example, from the lowest power of x in its solution."""
    return grading(alpha, exponent=min(p for p in example(number, alpha).powers if p > 0))


def graded_error(
    number: int, alpha: float, cells: int = 512, r: float | None = None, sampling: str = "point"
) -> float:
    mesh = Mesh.graded(0, B, cells, left=rule(number, alpha) if r is None else r)
    return example(number, alpha).error(mesh, sampling=sampling)


def best_printed(number: int, alpha: float) -> float:
    """The smallest error that the paper prints for an example, in its finest rows."""
    return min(
        float(text)
        for table, shown in EXAMPLE_OF.items()
        for key, text in printed(table).items()
        if shown == number and key[1:] == (128, alpha, "error")
    )


def against_paper() -> Table:
    rows = []
    for number in (2, 3, 4):
        for alpha in ALPHAS:
            best = best_printed(number, alpha)
            control, ours = graded_error(number, alpha, r=1), graded_error(number, alpha)
            gains = (fixed(other / ours, 1) for other in (best, control))
            errors = map(sci, (best, control, ours))
            rows.append([number, alpha, fixed(rule(number, alpha)), *errors, *gains])
    header = [
        "example",
        "α",
        "r",
        "best printed",
        "uniform",
        "graded",
        "gain on print",
        "on uniform",
    ]
    title = "Errors of the spline scheme with 512 cells and 400 steps, beside the paper's best."
    return Table(header, rows, title, blocks=True)


def samplings() -> Table:
    """The error with hat averages over the error with point values, with 256 cells."""
    rows = []
    for number in (2, 3, 4):
        for name, r in (("uniform", 1), ("graded", None)):
            ratios = [
                graded_error(number, a, 256, r, "average") / graded_error(number, a, 256, r)
                for a in ALPHAS
            ]
            rows.append([number, name, *map(fixed, ratios)])
    return Table(
        ["example", "mesh", *(f"α = {a}" for a in ALPHAS)],
        rows,
        "The error with an averaged source over the error with point values; 256 cells.",
        blocks=True,
    )


def random_mesh(seed: int, cells: int = 40, decades: float = 6) -> Mesh:
    """Cells whose sizes are scattered over the given number of powers of ten."""
    return Mesh(np.cumsum([0, *10 ** np.random.default_rng(seed).uniform(-decades, 0, cells)]))
