"""The stored benchmark results, and GMRES iteration counts."""

import json
from importlib import resources
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ..appendix import step_operators
from ..display import Table, sci
from ..examples import paper_mesh


def results() -> dict[str, Any]:
    """What the last `make bench` measured."""
    file = resources.files("fraclib.paper").joinpath("benchmark.json")
    return json.loads(file.read_text(encoding="utf-8"))


def measurements(part: str = "targets") -> Table:
    """Those on a mesh and of samples, or the `part` "tolerance" or "models"."""
    rows = [
        [
            t["work"],
            f"{t['measured']:.3g}{t['unit']}"
            if not 0 < t["measured"] < 1e-3
            else sci(t["measured"], 2),
            t["detail"],
        ]
        for t in results()[part]
    ]
    titles = dict(tolerance="Solves to a tolerance", models="Times over that of Example 2")
    title = titles.get(part, "Times and memory")
    return Table(["work", "measured", "detail"], rows, f"{title}, from one benchmark run.")


targets = measurements  # the name that released chapters call


def machine() -> str:
    return "\n".join(f"{name}: {value}" for name, value in results()["machine"].items())


def run_times() -> Table:
    return Table(
        ["notebook", "seconds"],
        [[k, f"{v:.1f}"] for k, v in results()["notebooks"].items()],
        "The time that each notebook takes to run.",
    )


def iterations(L: LinearOperator, P_inverse: LinearOperator | None) -> int:
    """Unrestarted GMRES steps to cut the residual by 10⁸, for a fixed random right side."""
    b, history = np.random.default_rng(0).standard_normal(L.shape[0]), list[float]()
    # Preconditioning on the right leaves the residual, and so the stopping test, the same.
    A = L if P_inverse is None else L @ P_inverse
    _, failed = gmres(
        A, b, rtol=1e-8, restart=len(b), callback=history.append, callback_type="pr_norm"
    )
    if failed:
        raise RuntimeError("GMRES did not converge")
    return len(history)


def gmres_counts(alphas: tuple[float, ...] = (1.2, 1.5, 1.8)) -> Table:
    rows = []
    for n in (8, 16, 32, 64, 128):
        row: list[object] = [f"1/{n}"]
        for alpha in alphas:
            step = step_operators(alpha, paper_mesh(n, 5), "21+21")
            row += [iterations(step.L, None), iterations(step.L, step.P_inverse)]
        rows.append(row)
    return Table(
        ["h₂", *(h for a in alphas for h in (f"α = {a}", "with P"))],
        rows,
        "GMRES iterations for one Crank–Nicolson system, without and with the band P.",
    )
