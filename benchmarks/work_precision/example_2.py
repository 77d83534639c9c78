"""The paper's Example 2 at t = 1, against three meshes. Their error is taken at their own nodes."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import fraclib as fl
from fraclib.paper import example
from fraclib.paper.examples import B, paper_mesh
from fraclib.paper.experiments.tolerance import true_error

from ..timing import Record
from .fronts import OURS, Lead, Run, by_tolerance, diagram, sizes, sweep

ALPHA = 1.4
EXAMPLE = example(2, ALPHA)
# The h-p solver takes about a tenth of a second, so longer runs than this decide nothing.
LONGEST_ON_A_MESH = 0.12
FORMULA_ORDERS = {"21": 2, "compact": 4}

MeshMaker = Callable[[], fl.Mesh]


def _solved(make: MeshMaker, steps: int, scheme: str, stepper: str) -> tuple[fl.Mesh, fl.Solution]:
    mesh = make()
    return mesh, fl.solve(EXAMPLE.problem, mesh, 1, steps, scheme, stepper=stepper)


def _error_at_nodes(result: tuple[fl.Mesh, fl.Solution]) -> float:
    mesh, sol = result
    exact = EXAMPLE.exact(mesh.nodes)
    return mesh.norm(sol.u[-1] - exact) / mesh.norm(exact)


def _by_steps(name: str, make: MeshMaker, scheme: str) -> Iterator[list[Run]]:
    for stepper in ("crank-nicolson", "tr-bdf2"):
        yield [
            Run(
                f"{name}, {scheme}, {n} steps, {stepper}",
                partial(_solved, make, n, scheme, stepper),
            )
            for n in (2**k for k in range(2, 13))
        ]


def _split() -> Iterator[list[Run]]:
    for n, m, scheme in product((2, 4, 8, 16, 32, 64, 128), (2, 5, 20), ("11+11", "21+21")):
        if n * m <= 640:
            yield from _by_steps(f"h₂ = 1/{n}, m = {m}", partial(paper_mesh, n, m), scheme)


def _nested() -> Iterator[list[Run]]:
    """With the levels that `NestedMesh` advises, and with fewer."""
    q = ALPHA / 4 + 1 / 2
    for n, scheme, share in product(sizes(8, 96), FORMULA_ORDERS, (0.7, 1)):
        levels = math.ceil(share * (FORMULA_ORDERS[scheme] / q - 1) * math.log2(n)) + 2
        make = partial(fl.NestedMesh, 0, B, n, levels)
        yield from _by_steps(f"{n} cells, {levels} levels", make, scheme)


def _graded() -> Iterator[list[Run]]:
    for n, r in product(sizes(8, 1536), (3, 3.5, 4.5)):
        make = partial(fl.Mesh.graded, 0, B, n, left=r)
        yield from _by_steps(f"{n} cells, grading {r}", make, "spline")


def example_2() -> Record:
    def solve(tol: float) -> Any:
        return fl.solve(EXAMPLE.problem, (0, B), 1, tol=tol, times=[1])

    (ours,) = sweep(by_tolerance(solve, 12), partial(true_error, exact=EXAMPLE.exact))
    fronts = {OURS: ours}
    meshes = {"paper's scheme": _split(), "nested mesh": _nested(), "graded spline": _graded()}
    for name, series in meshes.items():
        (fronts[name],) = sweep(series, _error_at_nodes, longest=LONGEST_ON_A_MESH)
    return diagram("Example 2", fronts, Lead("graded spline", 2e-7))
