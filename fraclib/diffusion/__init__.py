"""Space-fractional diffusion.

Start with `solvers`, which take a `problem` and return a `solution`. Given an interval, they hand
it to `adaptive`. Given a mesh, `on_mesh` turns it into a `system` of ordinary differential
equations, advances that with one of the `steppers`, and has a `review` look for results that the
equation rules out. Both routes treat a `reaction` by Newton's method. Users' functions are called
only through `functions`, and tried in `signatures`.
"""

from .adaptive import eigenmodes
from .conditions import Flux, Outflow, Point, Reservoir
from .problem import Diffusion
from .solution import Solution
from .solvers import solve, solve_steady

__all__ = [
    "Diffusion",
    "Flux",
    "Outflow",
    "Point",
    "Reservoir",
    "Solution",
    "eigenmodes",
    "solve",
    "solve_steady",
]
