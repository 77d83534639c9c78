"""How many unknowns a solve on a box may have, for the sake of time and of memory."""

from ... import checks
from .analysis import BoxAnalysis
from .data import BoxData

# The limits in two and in three dimensions. These keep a hard solve to a minute or two.
MAX_STEADY_BOX_UNKNOWNS = {2: 800**2, 3: 150**3}
MAX_TRANSIENT_BOX_UNKNOWNS = {2: 400**2, 3: 75**3}
# For a jump along a curve they are divided by this, since more unknowns then gain hardly a digit.
CURVED_LIMIT_DIVISOR = 6
# The bytes that a solve holds for each unknown: Krylov vectors in any solve, values at quadrature
# points for a reaction, stages in time, history variables, and a series for each kept time or mode.
BYTES_FOR_SOLVE, BYTES_FOR_REACTION, BYTES_FOR_STEPS = 600, 1500, 1500
BYTES_FOR_MEMORY, BYTES_FOR_ROW = 6000, 100
# The bytes of the samples to plot at one kept time, with their copy.
BYTES_FOR_SAMPLES = {2: 700_000, 3: 5_000_000}


def max_unknowns(analysis: BoxAnalysis, rows: int = 1) -> int:
    """The limit for a solve that holds u at this many times, or this many modes."""
    data = analysis.data
    is_transient = bool(data.t_end)
    by_time = (MAX_TRANSIENT_BOX_UNKNOWNS if is_transient else MAX_STEADY_BOX_UNKNOWNS)[
        data.dimension
    ]
    if analysis.smoothness.is_curved:
        by_time //= CURVED_LIMIT_DIVISOR
    room = max(checks.MAX_BYTES - rows * BYTES_FOR_SAMPLES[data.dimension] * is_transient, 0)
    return min(by_time, room // (_bytes_per_unknown(data) + BYTES_FOR_ROW * rows))


def require_room_for_times(data: BoxData, count: int, unknowns: int) -> None:
    """Refuse more kept times than fit in memory with so few unknowns."""
    room = checks.MAX_BYTES - unknowns * _bytes_per_unknown(data)
    most = room // (BYTES_FOR_SAMPLES[data.dimension] + unknowns * BYTES_FOR_ROW)
    if count > most > 1:
        raise ValueError(
            f"times has {count:,} entries, but on this box only {most:,} fit in memory, even on "
            "the coarsest cells; keep fewer times"
        )


def _bytes_per_unknown(data: BoxData) -> int:
    """Those that do not grow with the kept times or the modes."""
    total = BYTES_FOR_SOLVE + BYTES_FOR_REACTION * bool(data.reaction)
    return total + BYTES_FOR_STEPS * bool(data.t_end) + BYTES_FOR_MEMORY * data.caputo.has_memory
