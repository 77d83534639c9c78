"""What a user states and gets back, whichever way it is solved.

Start with `equation`, which holds `Diffusion`, and with `conditions` and `solution`. Users'
functions are called only through `functions`, and tried in `signatures`; `names` and `timeless`
notice one that is misread. Both kinds of solve treat a `reaction` by the method in `newton`, and
keep it within the range that the data have `allowed`. `dimensions` says what fits a box and what an
interval, and `coordinates` reads a function on a box.
"""

from .conditions import Exterior, Flux, Outflow, Point, Reservoir, Robin
from .equation import Diffusion
from .solution import Solution

__all__ = ["Diffusion", "Exterior", "Flux", "Outflow", "Point", "Reservoir", "Robin", "Solution"]
