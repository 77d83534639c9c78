"""The end values to solve with.

Where a derivative starts, the solution tends to the value that the source matches, whatever plain
value is asked for (see `problem.attainment`). A polynomial cannot jump from the one to the other,
so at such an end the solver is given the first.
"""

import numpy as np

from ...numerics import Array
from ...problem.attainment import NEGLIGIBLE, describe, is_missed, probe_points
from ...problem.conditions import is_plain
from .data import IntervalData

ROUNDING = 1e-9  # of the value that the source matches


class EndValues:
    """The value or the flux of each end. One is suspect if it misses at one of the times t."""

    def __init__(self, data: IntervalData, t: Array, usual_time: float) -> None:
        self._data = data
        self._worst: dict[int, tuple[float, str]] = {}
        for end in (0, -1):
            condition, given = data.boundary[end], data.g[end](t)
            if not (is_plain(condition) and given.any() and self._starts_at(end, usual_time)):
                continue
            misses = abs(self._attained(end, t) - given)
            if misses.any():
                i = misses.argmax()
                when = t[i] if callable(condition) else 0
                self._worst[end] = misses[i], describe(given[i], data.interval[end], when)

    def __call__(self, t: Array) -> Array:
        """A row for each end."""
        g = self._data.g
        return np.array([self._attained(i, t) if i in self._worst else g[i](t) for i in (0, -1)])

    def faults(self, scale: float) -> list[str]:
        """What to tell of the ends that miss by more than a trifle, if u has this size."""
        return [fault for miss, fault in self._worst.values() if miss > NEGLIGIBLE * scale]

    def _starts_at(self, end: int, t: float) -> bool:
        """Whether a fractional derivative starts there, with a k that does not fade out."""
        data = self._data
        x = probe_points(data.x_probes.core, end, data.length)
        nearer, farther = data.coefficients(x, t)[:, -end]
        return data.alpha < 2 and nearer > farther / 2

    def _attained(self, end: int, t: Array) -> Array:
        data, values = self._data, []
        x = probe_points(data.x_probes.core, end, data.length)
        term = data.kernels[end](abs(x - data.interval[end]), 1)
        for time, g in zip(t, data.g[end](t), strict=True):
            nearer, farther = -data.f(x, time) / (data.k_fields[-end](x, time) * term)
            matched = nearer if is_missed(0, nearer, farther, slack=0) else 0
            values.append(matched if is_missed(g, nearer, farther, ROUNDING) else g)
        return np.array(values)
