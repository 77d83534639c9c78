"""The times at which the user wants the solution."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...numerics import Array
from ...problem.request import listed_times

# The most that can be kept. Each takes up to 40 kB during a solve, which makes 2 GB.
MAX_KEPT_TIMES = 50_000


def kept_times(times: ArrayLike | None, t_end: float) -> Array:
    """Those that are known before the solve. For times="all", the steps are added later."""
    keeps_all = isinstance(times, str) and checks.choice("times", times, ["all"])
    kept = listed_times(None if keeps_all else times, t_end)
    if len(kept) > MAX_KEPT_TIMES:
        raise ValueError(
            f"times has {len(kept):,} entries, and the limit is {MAX_KEPT_TIMES:,} with an "
            "interval, and lower on a box; keep fewer"
        )
    return kept


def count_reached(t: Array | float, kept: Array) -> Array:
    """How many of the kept times are at most t, or above it by rounding.

    A jump in the data is located only to the last bits, and must act after a kept time there.
    """
    return np.searchsorted(kept, t + 4 * np.spacing(t), side="right")


def next_kept(t: Array | float, kept: Array) -> Any:
    """The first kept time after t, or else the last."""
    return kept.take(count_reached(t, kept), mode="clip")
