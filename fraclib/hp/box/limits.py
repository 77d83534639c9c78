"""How large a solve on a box may grow."""

from ... import checks
from .analysis import BoxAnalysis
from .grid import Grid

# Unknowns in two and in three dimensions. These keep a hard solve to a minute or two.
STEADY, IN_TIME = {2: 800**2, 3: 150**3}, {2: 400**2, 3: 75**3}
CURVED = 6  # times fewer do what can be done for a jump along a curve
# Bytes for each unknown: of any solve, with a reaction, in time, and with a memory.
ANY, REACTION, STEPS, TRACES = 600, 1500, 1500, 6000
PER_ROW = 100  # and for each kept time or mode
TABLE = {2: 700_000, 3: 5_000_000}  # bytes of the values to plot at a kept time, and of their copy


def most_unknowns(analysis: BoxAnalysis, rows: int = 1) -> int:
    """For a solve that holds u at this many times, or this many modes."""
    data = analysis.data
    each = ANY + PER_ROW * rows + REACTION * bool(data.reaction)
    each += STEPS * bool(data.t_end) + TRACES * data.caputo.has_memory
    quick = (IN_TIME if data.t_end else STEADY)[data.dimension]
    room = max(checks.MAX_BYTES - rows * TABLE[data.dimension] * bool(data.t_end), 0)
    return min(quick // CURVED if analysis.is_curved else quick, room // each)


def require_room(grid: Grid, most: int, mend: str) -> Grid:
    """Refuse first cells that are already too many."""
    if grid.unknowns > most:
        raise ValueError(
            f"the coarsest cells on this box have {grid.unknowns:,} unknowns, and the limit for "
            f"this work is {most:,}; give fewer breakpoints, or data with less detail{mend}"
        )
    return grid
