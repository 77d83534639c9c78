"""The square with the source 1 and the order 1, by PyNucleus. Run it where that is installed.

It prints the seconds and the integral of u, for the elements, cells and grading that it is given.
"""

import sys
import time

import numpy as np
from PyNucleus import dofmapFactory, functionFactory, kernelFactory, solverFactory
from PyNucleus_fem.mesh import uniformSquare


def main(element: str, cells: int, grading: float, matrix: str) -> None:
    start, t = time.perf_counter(), np.linspace(-1, 1, cells + 1)
    x = np.sign(t) * (1 - (1 - abs(t)) ** grading)
    space = dofmapFactory(element, uniformSquare(xVals=x, yVals=x))
    kernel = kernelFactory("fractional", dim=2, s=0.5, horizon=np.inf)
    A = space.assembleNonlocal(kernel, matrixFormat=matrix)
    load, u = space.assembleRHS(functionFactory("constant", 1.0)), space.zeros()
    solver = solverFactory("cg-jacobi", A=A, setup=True)
    solver.tolerance, solver.maxIter = 1e-8, 2000
    solver(load, u)
    print(time.perf_counter() - start, load.inner(u))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), sys.argv[4])
