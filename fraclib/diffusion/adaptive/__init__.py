"""The h-p solver, which works to a tolerance.

Start with `control`, the loop that solves, checks and refines. `steady`, `transient` and `modes`
are the three tasks that it runs. Each begins with a `survey` of the data, and solves `galerkin`
systems. In time, `stepping` chooses the steps, and `radau` or `iterated` takes them.
"""

from .modes import eigenmodes
from .steady import steady_to_tolerance
from .transient import transient_to_tolerance

__all__ = ["eigenmodes", "steady_to_tolerance", "transient_to_tolerance"]
