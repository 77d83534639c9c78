"""How a time and a target are recorded."""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")
Record = dict[str, Any]


def best(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest wall time of `work` in seconds, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(*works: Callable[[], object], rounds: int) -> list[float]:
    """The shortest time of each. They take turns, since a burst of load can outlast a series."""
    times = [[best(work, 1)[0] for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def peak_memory() -> float:
    """Of this process so far, in GB."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def target(work: str, measured: float, unit: str, bound: str | None, detail: str) -> Record:
    """Record a measurement, and print whether it keeps to `bound`, such as "≥ 5" or "≤ 16"."""
    verdict = ""
    if bound:
        met = measured >= float(bound[1:]) if bound[0] == "≥" else measured <= float(bound[1:])
        verdict = f"; {bound} {'met' if met else 'MISSED'}"
    print(f"{work}: {measured:.3g}{unit} ({detail}){verdict}")
    return dict(work=work, measured=measured, unit=unit, detail=detail)


def versus(ours: float, other: float) -> str:
    return f"{ours:.3g}\N{NO-BREAK SPACE}s against {other:.3g}\N{NO-BREAK SPACE}s"
