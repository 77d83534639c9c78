"""What a user states and gets back, whichever way it is solved.

Start with `equation`, which holds `Diffusion`, and with `conditions` and `solution`. `request`
checks the domain, the times and the tolerance, and `dimensions` says which problems fit a box and
which an interval. A solve reads the problem's functions in `functions`, by the rules in
`callables`, and `summary` shows them.
"""

from .conditions import Exterior, Flux, Outflow, Point, Reservoir, Robin
from .equation import Diffusion
from .solution import Solution

__all__ = ["Diffusion", "Exterior", "Flux", "Outflow", "Point", "Reservoir", "Robin", "Solution"]
