"""Fractional derivatives and space-fractional diffusion on non-uniform meshes.

The names in `__all__`, here, in `fraclib.studies` and in `fraclib.paper`, are the stable interface.
The modules behind them are there to be read, and may change. Those that define a public name
postpone their annotations, so that `help` shows `ArrayLike`, and not all that it stands for.
"""

from . import _moved  # noqa: F401
from .meshes import Mesh, NestedMesh, SplitMesh, grading
from .operators import RiemannLiouville
from .problem import Diffusion, Exterior, Flux, Outflow, Point, Reservoir, Robin, Solution
from .samples import derivative, integral
from .solvers import eigenmodes, solve, solve_steady
from .weights import Scheme

__all__ = [
    "Diffusion",
    "Exterior",
    "Flux",
    "Mesh",
    "NestedMesh",
    "Outflow",
    "Point",
    "Reservoir",
    "RiemannLiouville",
    "Robin",
    "Scheme",
    "Solution",
    "SplitMesh",
    "derivative",
    "eigenmodes",
    "grading",
    "integral",
    "solve",
    "solve_steady",
]
