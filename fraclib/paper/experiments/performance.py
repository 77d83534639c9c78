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


# Released chapters ask for one or several tables by these names.
_GROUPS = {
    "targets": ("scaling", "mesh memory", "dense", "gmres", "pycaputo", "pycaputo errors", "fft"),
    "tolerance": ("Example 2", "requests", "memory", "trust"),
    **dict.fromkeys(("paper", "spline"), ("Example 2",)),
    **dict.fromkeys(("boxes", "boxes errors"), ("Steady square: u(0)", "Steady square: L² error")),
    "pycaputo in time": ("Memory in time",),
}


def measurements(part: str = "targets") -> Table:
    """A stored table. Where a row has two numbers, the first over the second follows them."""
    if part in _GROUPS:
        tables = [results()[name] for name in _GROUPS[part]]
        rows = [[t["title"], r["work"], ", ".join(_cells(r))] for t in tables for r in t["rows"]]
        title = "Measurements. A third number is the first over the second."
        return Table(["measurement", "case", "result"], rows, title, blocks=True)
    table = results()[part]
    header = table["header"] + ["ratio"] * (len(table["header"]) > 2)
    return Table(header, [[row["work"], *_cells(row)] for row in table["rows"]], table["title"])


def _cells(row: dict[str, Any]) -> list[str]:
    def shown(number: float) -> str:
        return f"{number:.3g}" if number == 0 or 1e-3 <= number < 999 else sci(number, 2)

    first, *others = row["numbers"]
    cells = [f"{shown(n)}\N{NO-BREAK SPACE}{row['unit']}".strip() for n in row["numbers"]]
    return cells + [shown(first / other) for other in others]


targets = measurements  # the name that released chapters call


def machine() -> str:
    return "\n".join(f"{name}: {value}" for name, value in results()["machine"].items())


def run_times() -> Table:
    """Only released chapters call this."""
    return measurements("book")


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
