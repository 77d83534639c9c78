"""Space-fractional diffusion.

Start with `solvers`. It turns a `problem` into a `system` of ordinary differential equations,
advances that with one of the `steppers`, and returns a `solution`.
"""

from .problem import Diffusion
from .solution import Solution
from .solvers import solve, solve_steady

__all__ = ["Diffusion", "Solution", "solve", "solve_steady"]
