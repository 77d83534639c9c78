"""Notice a solve with memory that starts where another one stopped."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ... import checks

# An initial value may reach a solution by any route, so it is the solution that tells.
_read: ContextVar[list[float]] = ContextVar("times at which a solution with memory was read")


def note_reading(t: float) -> None:
    _read.get([]).append(t)


@contextmanager
def warning_of_restart() -> Iterator[None]:
    """Call the initial value inside this."""
    token = _read.set(times := list[float]())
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
