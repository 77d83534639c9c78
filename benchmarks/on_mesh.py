"""The diffusion solver: against dense LU, and as the size grows. Mostly on Example 3."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve

import fraclib as fl
from fraclib.linalg import is_fast
from fraclib.linalg.threads import one_thread
from fraclib.paper import Example, example, table
from fraclib.paper.appendix import step_operators
from fraclib.paper.examples import STEPS, paper_mesh
from fraclib.paper.experiments.performance import iterations
from fraclib.paper.recipes import EXAMPLE_OF, RECIPES, mesh_of

from .timing import Record, best, in_turns, peak_memory, row, tabled

ALPHA = 1.5
MESHES = {
    "uniform": lambda cells: fl.Mesh.uniform(0, 4, cells),
    "split": lambda cells: paper_mesh(cells // 16, 5),
    "graded": lambda cells: fl.Mesh.graded(0, 4, cells, left=fl.grading(ALPHA, exponent=1)),
}


def time_solve(kind: str, cells: int, method: str = "auto", repeats: int = 3) -> float:
    def work() -> None:
        scheme = "spline" if kind == "graded" else "21"
        fl.solve(example(3, ALPHA).problem, MESHES[kind](cells), 1, STEPS, scheme, method=method)

    return best(work, repeats)[0]


def _time_and_memory(kind: str, cells: int) -> tuple[float, float]:
    return time_solve(kind, cells, repeats=2), peak_memory()


def scaling() -> Record:
    times, peaks = [], []
    for kind in ("split", "graded"):
        small, work = time_solve(kind, 10**4, repeats=2), f"Example 3 on a {kind} mesh"
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            large, peak = fresh.submit(_time_and_memory, kind, 10**5).result()
        times.append(row(work, large, small, bound="≤ 16"))
        peaks.append(row(work, peak, unit="GB", bound="≤ 2"))
    times.append(row("Example 3 on a nested mesh", *_nested(), bound="≤ 20"))
    times.append(row("A logistic front on a graded mesh", *_with_a_reaction(), bound="≤ 16"))
    return {
        "scaling": tabled(
            "The time for a solve, at two sizes.", ["solve", "10⁵ cells", "10⁴ cells"], times
        ),
        "mesh memory": tabled(
            "The peak memory of the whole process, with 10⁵ cells.", ["solve", "memory"], peaks
        ),
    }


def _nested() -> list[float]:
    """With 18 levels, the mesh has ten times the cells of one level."""
    problem = example(3, ALPHA).problem
    meshes = (fl.NestedMesh(0, 4, cells // 10, levels=18) for cells in (10**5, 10**4))
    return [best(partial(fl.solve, problem, mesh, 1, STEPS, "21"), 2)[0] for mesh in meshes]


def _with_a_reaction() -> list[float]:
    ends = fl.Reservoir(1), fl.Reservoir(0)
    front = fl.Diffusion(ALPHA, 0, boundary=ends, k_left=0.1, reaction=lambda u: u * (1 - u))
    works = (partial(fl.solve, front, MESHES["graded"](n), 1, 100) for n in (10**5, 10**4))
    return in_turns(*works, rounds=2)


def against_dense() -> Record:
    """From just above 700 unknowns. Below that, the default is dense LU itself."""
    rows = []
    for cells, rounds, bound in (
        (704, 20, "≥ 0.834"),
        (1024, 20, "≥ 0.834"),
        (4096, 3, "≥ 5"),
        (8192, 2, "≥ 10"),
    ):
        ways = (partial(time_solve, "split", cells, way, 1) for way in ("dense", "auto"))
        work = f"Example 3 with {cells - 1:,} unknowns"
        rows.append(row(work, *in_turns(*ways, rounds=rounds), bound=bound))
    rows.append(row("All of Tables 6 to 11", *_tables(), bound="≥ 3"))
    title = "The time with dense matrices, and with the library's default."
    return {"dense": tabled(title, ["work", "dense", "default"], rows)}


def against_gmres() -> Record:
    """One Crank-Nicolson system, with the operator, its band and its inverse already built."""
    step = step_operators(ALPHA, paper_mesh(128, 5), "21+21")
    v = np.ones(step.L.shape[0])
    with one_thread():
        whole, count = best(partial(iterations, step.L, step.P_inverse), 20)
        direct, _ = best(lambda: step.L_inverse @ v, 20)
    rows = [row(f"All its {count} iterations", whole, direct)]
    rows.append(row("One iteration, on average", whole / count, direct))
    title = f"The time for one system with {len(v):,} unknowns."
    return {"gmres": tabled(title, ["work of GMRES with P", "GMRES", "whole direct solve"], rows)}


def _plain_error(ex: Example, mesh: fl.Mesh, scheme: str) -> float:
    """Crank-Nicolson as the paper writes it: one LU, then a product and a solve each step."""
    x, tau = mesh.nodes, 1 / STEPS
    A = tau / 2 * fl.RiemannLiouville(ex.alpha, mesh, scheme=scheme).matrix()
    lu, right = lu_factor(np.eye(len(A)) - A[:, 1:-1]), np.eye(len(A)) + A[:, 1:-1]
    g = ex.exact(x[[0, -1]], tau * np.arange(STEPS + 1)[:, None])
    u, ends = ex.exact(x[1:-1], 0), A[:, [0, -1]]
    for i in range(STEPS):
        load = tau * ex.source(x[1:-1], (i + 0.5) * tau) + ends @ (g[i] + g[i + 1])
        u = lu_solve(lu, right @ u + load, check_finite=False)
    return mesh.norm(u - ex.exact(x[1:-1]))


def _tables() -> tuple[float, float]:
    ours, computed = best(lambda: [table(number) for number in EXAMPLE_OF], 2)
    entries = [(t, key) for t in computed for key in t.values if key.quantity == "error"]
    plain, errors = best(
        lambda: [
            _plain_error(
                example(EXAMPLE_OF[t.number], a),
                mesh_of(t.number, scheme, n, RECIPES[t.number].settings),
                scheme,
            )
            for t, (scheme, n, a, _) in entries
        ],
        2,
    )
    np.testing.assert_allclose(errors, [t.values[key] for t, key in entries], rtol=1e-5)
    return plain, ours


def curves() -> Record:
    """Time and error against size. Steps grow with the size, as second order in both needs."""
    records = []
    for kind, mesh in MESHES.items():
        for cells in (2**k for k in range(7, 15)):
            record: Record = dict(kind=kind, unknowns=cells - 1)
            record["seconds"] = time_solve(kind, cells, repeats=2)
            if kind == "split" and cells <= 8192 and is_fast("auto", cells - 1):
                record["dense_seconds"] = time_solve(kind, cells, "dense", 1)
            if cells <= 4096:
                scheme = "spline" if kind == "graded" else "21"
                work = partial(example(3, ALPHA).error, mesh(cells), scheme, steps=cells)
                record["balanced_seconds"], record["balanced_error"] = best(work, 2)
            records.append(record)
    return {"curves": records}
