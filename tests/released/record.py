"""Record a release: python record.py CHECKOUT NAME..., with that checkout on PYTHONPATH.

Beside this file it writes the code of the chapters, and for each NAME a pickle of what the function
of that name returns. Name only those whose classes are new or have moved since the last release.
"""

import json
import pickle
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np

import fraclib as fl
from fraclib import paper
from fraclib.paper.appendix import pieces
from fraclib.paper.display import Table

POINTS = np.array([0, 1e-3, 0.3, 0.77, 1])


def objects():
    graded, split = fl.Mesh.graded(0, 1, 8, 2), fl.SplitMesh(0, 4, 1 / 8, 1 / 4, 1, 1)
    problem = fl.Diffusion(1.5, np.sin, source=1, k_right=0.5)
    return {
        "graded": graded,
        "split": split,
        "problem": problem,
        "solution": fl.solve(problem, graded, 1, 10),
        "scheme": fl.Scheme((0, 0.25, 0.75)),
        "example": paper.example(2, 1.5),
        "table": paper.table(3),
    }


def with_products(made):
    for D in made:
        D.T @ np.ones(D.shape[0])  # products fill their caches
    return [(D, D @ D.mesh.nodes**2) for D in made]


def operators():
    graded, split = fl.Mesh.graded(0, 1, 8, 2), fl.SplitMesh(0, 4, 1 / 8, 1 / 4, 1, 1)
    uniform = fl.Mesh.uniform(0, 1, 8)
    cases = [(graded, "spline"), (split, "11+22"), (uniform, "21"), (uniform, "compact")]
    made = [
        fl.RiemannLiouville(1.5, mesh, side, scheme, method=method)
        for mesh, scheme in cases
        for side, method in (("right", "fast"), ("left", "dense"))
    ]
    return with_products(made)


def nested_operators():
    made = [
        fl.RiemannLiouville(1.5, fl.NestedMesh(0, 1, 8, 2, towards=end), side, name, method=method)
        for name in ("11", "21", "22", "compact")
        for end, side in (("lower", "left"), ("upper", "right"))
        for method in ("fast", "dense")
    ]
    return with_products(made)


def problems():
    """Every keyword and every kind of end. A lambda cannot be pickled, so NumPy's functions do."""
    D, riesz = fl.Diffusion, fl.Diffusion.riesz
    return {
        "plain ends": D(1.5, np.sin, boundary=(0, np.cos), source=1),
        "complex": D(1.8, 1j, source=np.cos),
        "reservoirs": riesz(1.5, 1, boundary=(fl.Reservoir(np.cos), fl.Reservoir(2))),
        "column": D(1.7, 0, drift=1, boundary=(fl.Flux(np.cos), fl.Outflow())),
        "release": D(1.6, fl.Point(0.4, 2), k_right=0.5, tempering=(1, 2)),
        "point source": riesz(1.8, 0, source=fl.Point(0.4, np.cos)),
        "conservative": riesz(1.5, np.sin, k=np.exp, boundary=fl.Flux(0), conservative=True),
        "reaction": D(2, np.sin, reaction=np.square),
        "low order": riesz(0.7, 1, k=2),
        "exterior": riesz(1.5, 0, boundary=(fl.Exterior(2), fl.Exterior(np.tanh))),
        "membrane": D(1.7, 1, k_right=0.5, boundary=(fl.Robin(2, np.cos), fl.Robin(0.5))),
        "memory": riesz(1.5, np.sin, time_order=0.6),
        "two orders in time": D(1.8, 0, source=1, time_order={1: 1, 0.4: 0.5}),
    }


def infinite_ends():
    release, inf = fl.Diffusion.riesz(1.5, fl.Point(0.4)), np.inf
    inflow = fl.Diffusion(1.6, 0, k_right=1, boundary=(fl.Flux(1), 0), time_order=0.7)
    sink = fl.Diffusion.riesz(1.5, source=fl.Point(0.4), reaction=np.negative)
    well = fl.Diffusion(2, reaction=lambda u, x: -(x**2) * u)
    return {
        "whole line": fl.solve(release, (-inf, inf), 0.5, times=[0.2], tol=1e-3),
        "half-line": fl.solve(inflow, (0, inf), 0.5, tol=1e-3),
        "steady on the line": fl.solve_steady(sink, (-inf, inf), tol=1e-3),
        "modes on the line": fl.eigenmodes(well, (-inf, inf), 2, tol=1e-3),
    }


def boxes():
    rectangle, cube = ((0, 1), (-1, 1)), ((0, 1),) * 3
    laplacian = fl.Diffusion.riesz(1.5, 1, source=1)
    memory = fl.Diffusion.riesz(1.5, 0, source=1, time_order=0.6)
    along_axes = fl.Diffusion(1.7, 0, source=1j, k_left=(1, 2), k_right=(0.5, 0), drift=(1, 0))
    return {
        "problem for a box": along_axes,
        "steady on a rectangle": fl.solve_steady(laplacian, rectangle, tol=1e-3),
        "steady on a cube": fl.solve_steady(laplacian, cube, tol=1e-2),
        "memory on a rectangle": fl.solve(memory, rectangle, 0.5, times=[0.2], tol=1e-2),
        "along the axes": fl.solve(along_axes, rectangle, 0.5, tol=1e-2),
        "modes on a rectangle": fl.eigenmodes(laplacian, rectangle, 2, tol=1e-2),
        "modes along the axes": fl.eigenmodes(along_axes, rectangle, 2, tol=1e-2),
    }


def with_readings(made):
    return {name: (thing, readings(thing)) for name, thing in made.items()}


def results():
    """Every other kind of result, each with what a user could read from it at the release."""
    split, mesh = fl.SplitMesh(0, 4, 1 / 2, 1, 1, 1), fl.Mesh.graded(0, 1, 16, 2, 2)
    made = problems()
    for name, problem in problems().items():
        made[f"{name}, solved"] = fl.solve(problem, (0, 1), 0.5, times=[0, 0.2], tol=1e-3)
    made["all times"] = fl.solve(made["reaction"], (0, 1), 0.1, times="all", tol=1e-3)
    made["restart"] = fl.Diffusion(2, made["reaction, solved"])
    made["steady"] = fl.solve_steady(made["reservoirs"], (0, 0.3, 1), tol=1e-5)
    made["steady on a mesh"] = fl.solve_steady(made["reservoirs"], mesh)
    made["complex on a mesh"] = fl.solve(made["complex"], mesh, 0.1, 8, times="all")
    made["real modes"] = fl.eigenmodes(made["low order"], (0, 1), 2, tol=1e-3)
    made["complex modes"] = fl.eigenmodes(fl.Diffusion(1.3), (0, 1), 3, tol=1e-3)
    made["table at other settings"] = paper.table(12, alphas=1.5, inverse_steps=4, m=3)
    made["quasi-compact scheme"] = fl.Scheme((0, 0, 1), (0, 0.75, 0.25))
    made["pieces"] = pieces(1.5, split)
    made["displayed table"] = Table(["a", "b"], [[1, 2]], "Title.", "Note.")
    made |= infinite_ends() | boxes()
    return with_readings(made)


def nested_results():
    lower, upper = (fl.NestedMesh(0, 1, 8, 2, towards=end) for end in ("lower", "upper"))
    rightwards = fl.Diffusion(1.5, source=1, k_left=0, k_right=1)
    made = {
        "towards the lower end": lower,
        "towards the upper end": upper,
        "in time": fl.solve(problems()["plain ends"], lower, 0.1, 8, "compact", times="all"),
        "steady": fl.solve_steady(rightwards, upper),
    }
    return with_readings(made)


def hp_results():
    """One solution and one mode on each kind of domain, which is far smaller than `results`."""
    problem, made = fl.Diffusion.riesz(1.5, 1, source=1), {}
    for name, domain in {"an interval": (0, 1), "a rectangle": ((0, 1), (-1, 1))}.items():
        made[f"solution on {name}"] = fl.solve(problem, domain, 0.5, times=[0.2], tol=1e-2)
        made[f"mode on {name}"] = fl.eigenmodes(problem, domain, 1, tol=1e-2)
    return with_readings(made)


def integrals():
    """Solutions of each kind, with their masses, and their slopes unless they are on a box."""
    kinds = {"interval": fl.solve(problems()["memory"], (0, 1), 0.5, tol=1e-3)}
    kinds["whole line"] = infinite_ends()["whole line"]
    kinds["box"] = boxes()["steady on a rectangle"]
    return {name: (sol, derived(sol)) for name, sol in kinds.items()}


def derived(sol):
    slopes = [] if isinstance(sol.x, tuple) else sol.derivative(POINTS[1:-1])
    return [sol.integral(), *slopes]


def readings(thing):
    """What can be read from an object, as a flat list of text and arrays."""
    if isinstance(thing, fl.Solution):
        times = [None] if thing.t is None else thing.t
        points = [POINTS[1:-1]] * len(thing.x) if isinstance(thing.x, tuple) else [POINTS]
        values = [thing(*points, t) for t in times]
        return readings([thing.x, thing.t, thing.u, thing.error, *values])
    if isinstance(thing, fl.Diffusion) and isinstance(thing.drift, tuple):
        return [thing.alpha, fl.solve_steady(thing, ((0, 1), (0, 1)), tol=1e-6)(0.3, 0.77)]
    if isinstance(thing, fl.Diffusion):
        return [thing.alpha, fl.solve(thing, (0, 1), 0.5, times=[0.5], tol=1e-6)(POINTS[2:4])]
    if isinstance(thing, fl.NestedMesh):
        return [repr(thing), thing.nodes, thing.norm(thing.nodes)]
    if isinstance(thing, dict):
        return readings(list(thing.items()))
    if isinstance(thing, list | tuple):
        return [reading for part in thing for reading in readings(part)]
    if is_dataclass(thing):
        return readings([getattr(thing, field.name) for field in fields(thing)])
    return [thing]


def code(notebook):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


if __name__ == "__main__":
    checkout = Path(sys.argv[1]).resolve()
    if not Path(fl.__file__).is_relative_to(checkout):
        sys.exit(f"fraclib comes from {fl.__file__}; put {checkout} on PYTHONPATH")
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True)
    folder = Path(__file__).parent / commit[:7]
    folder.mkdir(exist_ok=True)
    chapters = {p.stem: code(p) for p in sorted(checkout.glob("chapters/*.ipynb"))}
    (folder / "chapters.json").write_text(json.dumps(chapters, indent=1) + "\n", encoding="utf-8")
    for name in sys.argv[2:]:
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(globals()[name](), protocol=4))
