"""The end values to solve with.

Where a derivative starts, the solution tends to the value that the source matches, whatever plain
value is asked for; see `problem.attainment`, and chapter 16, "Dirichlet conditions". A
polynomial cannot jump from the one to the other, so at such an end the solver is given the first.
"""

import numpy as np

from ...numerics import Array
from ...problem.attainment import NEGLIGIBLE_END_VALUE, describe, is_missed, probe_points
from ...problem.conditions import is_plain
from .data import IntervalData
from .smoothness import IntervalSmoothness

# The matched value is a quotient of two large numbers. Within this share, it equals the given one.
MATCHED_VALUE_TOL = 1e-9


class EndValues:
    """The value or the flux of each end, as a function of time.

    A plain value is replaced if it is missed at one of the sample times. Here the ends have the
    indices 0 and -1.
    """

    def __init__(
        self, data: IntervalData, smoothness: IntervalSmoothness, reference_time: float
    ) -> None:
        self._data = data
        self._partition = smoothness.joint
        t = smoothness.t
        self._worst: dict[int, tuple[float, str]] = {}  # the largest miss of an end, and its words
        for end in (0, -1):
            condition, given = data.boundary[end], data.g[end](t)
            if not (is_plain(condition) and given.any() and self._starts_at(end, reference_time)):
                continue
            misses = abs(self._attained(end, t) - given)
            if misses.any():
                i = misses.argmax()
                when = t[i] if callable(condition) else 0
                self._worst[end] = misses[i], describe(given[i], data.interval[end], when)

    def __call__(self, t: Array) -> Array:
        """A row for each end, and a column for each time."""
        g = self._data.g
        return np.array([self._attained(i, t) if i in self._worst else g[i](t) for i in (0, -1)])

    def misses(self, scale: float) -> list[str]:
        """A sentence for each end whose value is noticeably missed, if u has this norm."""
        return [text for miss, text in self._worst.values() if miss > NEGLIGIBLE_END_VALUE * scale]

    def _points_near(self, end: int) -> Array:
        x = probe_points(self._data.x_probes.core, end, self._data.length)
        return self._partition.inside(x, x)

    def _starts_at(self, end: int, t: float) -> bool:
        """Whether a fractional derivative starts there, with a k that does not fade out."""
        data = self._data
        x = self._points_near(end)
        nearer, farther = data.coefficients(x, t)[:, -end]
        return data.alpha < 2 and nearer > farther / 2

    def _attained(self, end: int, t: Array) -> Array:
        """The limit of u at that end, at each time: that of -f / (k K'), for the kernel K."""
        data = self._data
        x = self._points_near(end)
        singular_term = data.kernels[end](abs(x - data.interval[end]), 1)
        values = []
        for time, g in zip(t, data.g[end](t), strict=True):
            nearer, farther = -data.f(x, time) / (data.k_fields[-end](x, time) * singular_term)
            matched = nearer if is_missed(0, nearer, farther, slack=0) else 0
            values.append(matched if is_missed(g, nearer, farther, MATCHED_VALUE_TOL) else g)
        return np.array(values)
