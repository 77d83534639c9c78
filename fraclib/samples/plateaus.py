"""Notice samples that stand for a function on the whole line, but do not decay at their ends."""

import numpy as np

from .. import checks
from ..numerics import Array

# Samples have levelled off if over this share of the nodes' span at each end, they change by less
# than that share of their range. A constant, a polynomial or a wave on an interval does not.
PLATEAU_LENGTH, PLATEAU_CHANGE = 0.1, 0.005
# A level below this share of the range counts as 0.
NEGLIGIBLE_LEVEL = 0.02
# Where the samples vary, the cut at the ends changes the derivative by about (width / span)^order.
# Below this share, the nodes reach far enough.
NEGLIGIBLE_CUT = 1e-4


def warn_of_plateaus(columns: Array, x: Array, order: float) -> None:
    """Warn if a column levels off at both ends, and at one of them at a value other than 0."""
    span = x[-1] - x[0]
    # Each outer part has two nodes at least.
    lower = max(np.searchsorted(x, x[0] + PLATEAU_LENGTH * span), 2)
    upper = min(np.searchsorted(x, x[-1] - PLATEAU_LENGTH * span), len(x) - 2)
    levels = abs(columns[[0, -1]]).max(axis=0)
    outer_change = np.maximum(
        abs(columns[:lower] - columns[0]).max(axis=0),
        abs(columns[upper:] - columns[-1]).max(axis=0),
    )
    for j in np.flatnonzero(outer_change < 2 * PLATEAU_CHANGE * abs(columns).max(axis=0)):
        u = columns[:, j]
        from_lower, from_upper = abs(u - u[0]), abs(u - u[-1])
        size = from_lower.max()
        is_level = outer_change[j] < PLATEAU_CHANGE * size and levels[j] > NEGLIGIBLE_LEVEL * size
        if not is_level or size < 1e-9 * levels[j]:  # the second is a constant with its rounding
            continue
        first = np.flatnonzero(from_lower > PLATEAU_CHANGE * size)[0] - 1
        last = np.flatnonzero(from_upper > PLATEAU_CHANGE * size)[-1] + 1
        if ((x[last] - x[first]) / span) ** order > NEGLIGIBLE_CUT:
            checks.warn(
                f"u levels off at {u[0]:.3g} and {u[-1]:.3g}, but kind='riesz' takes it as 0 "
                "beyond the nodes, so this is not its derivative on the whole line. For that, add "
                "nodes much further out, in cells that widen"
            )
            return
