"""Notice a solve with memory that starts where another one stopped, and so forgets the past.

See chapter 19, "A restart forgets the past".
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ... import checks

# An initial value may reach a solution by any route, so it is the solution that tells.
_read: ContextVar[list[float]] = ContextVar("times at which a solution with memory was read")


def note_reading(t: float) -> None:
    """A solution with memory calls this whenever it is evaluated."""
    _read.get([]).append(t)


@contextmanager
def warning_of_restart() -> Iterator[None]:
    """Warn if such a solution is evaluated after time 0 inside this, as by an initial value."""
    times: list[float] = []
    token = _read.set(times)
    try:
        yield
    finally:
        _read.reset(token)
    if any(times):
        checks.warn(
            f"initial is taken from a solution with memory at t = {max(times):g}, but with "
            "time_order the future depends on the whole past, which a restart forgets. So the "
            "result does not continue that solution; solve once from time 0, and list the times "
            "to keep"
        )
