"""Space-fractional diffusion.

Start with `solvers`. It turns a `problem` into a `system` of ordinary differential equations,
advances that with one of the `steppers`, and returns a `solution`. Users' functions are called only
in `functions` and `signatures`, and `review` looks for results that the equation rules out.
"""

from .problem import Diffusion
from .solution import Solution
from .solvers import solve, solve_steady

__all__ = ["Diffusion", "Solution", "solve", "solve_steady"]
