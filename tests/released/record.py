"""Record what a release offered: python record.py CHECKOUT, with that checkout on PYTHONPATH.

It writes the code of the chapters, and pickles of the public classes, beside this file.
"""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np


def objects():
    import fraclib as fl
    from fraclib import paper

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


def operators():
    import fraclib as fl

    meshes = fl.Mesh.graded(0, 1, 8, 2), fl.SplitMesh(0, 4, 1 / 8, 1 / 4, 1, 1)
    made = [fl.RiemannLiouville(1.5, mesh, "right", method="fast") for mesh in meshes]
    return [(D, D @ D.mesh.nodes**2) for D in made]  # the product fills their caches


def code(notebook):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


if __name__ == "__main__":
    checkout = Path(sys.argv[1])
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True)
    folder = Path(__file__).parent / commit[:7]
    folder.mkdir(exist_ok=True)
    chapters = {p.stem: code(p) for p in sorted(checkout.glob("chapters/*.ipynb"))}
    (folder / "chapters.json").write_text(json.dumps(chapters, indent=1) + "\n", encoding="utf-8")
    for make in (objects, operators):
        (folder / f"{make.__name__}.pickle").write_bytes(pickle.dumps(make(), protocol=4))
