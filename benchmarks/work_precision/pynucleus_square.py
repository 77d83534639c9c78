"""The square with the source 1 and the order 1, by PyNucleus. Run it where that is installed.

It reads the points of an axis, and prints the settings, the seconds and a table of u for each run.
"""

import json
import sys
import time
from itertools import product
from typing import Any

import numpy as np
from PyNucleus import dofmapFactory, functionFactory, kernelFactory, solverFactory
from PyNucleus_fem.lookupFunction import lookupFunction
from PyNucleus_fem.mesh import uniformSquare

# The cells are doubled no further once a run takes this many seconds.
LONGEST_RUN = 0.7


def solved(element: str, grading: float, matrix: str, order: float | None, cells: int) -> Any:
    """`order` is the order of convergence that its quadrature aims at, or None for its default."""
    t = np.linspace(-1, 1, cells + 1)
    x = np.sign(t) * (1 - (1 - abs(t)) ** grading)
    space = dofmapFactory(element, uniformSquare(xVals=x, yVals=x))
    kernel = kernelFactory("fractional", dim=2, s=0.5, horizon=np.inf)
    A = space.assembleNonlocal(kernel, matrixFormat=matrix, params={"target_order": order})
    load, u = space.assembleRHS(functionFactory("constant", 1.0)), space.zeros()
    solver = solverFactory("cg-jacobi", A=A, setup=True)
    solver.tolerance, solver.maxIter = 1e-8, 2000
    solver(load, u)
    return lookupFunction(space.mesh, space, u)


def main(axis: list[float]) -> None:
    runs = []
    for settings in product(("P1", "P2"), (1.5, 2, 3), ("dense", "h2"), (None, 2)):
        for cells in (4, 8, 16, 32):
            start = time.perf_counter()
            u = solved(*settings, cells)
            seconds = time.perf_counter() - start
            values = [[u(np.array([x, y])) for y in axis] for x in axis]
            name = "{}, grading {}, {}, quadrature order {}, {} cells".format(*settings, cells)
            runs.append((name, seconds, values))
            if seconds > LONGEST_RUN:
                break
    print(json.dumps(runs))


if __name__ == "__main__":
    main(json.load(sys.stdin))
