"""The end values to solve with.

Where a derivative starts, the solution tends to the value that the source matches, whatever value
is asked for (see `attainment`). A polynomial cannot jump from the one to the other, so at such an
end the solver is given the first.
"""

import numpy as np

from ...numerics import Array, power
from ..attainment import NEGLIGIBLE, describe, is_missed, probe_points
from .survey import Survey

_NAMES = {0: "k_left", -1: "k_right"}


class Ends:
    """An end is suspect if its value is missed at one of the times t."""

    def __init__(self, survey: Survey, t: Array) -> None:
        self.survey, self._probes, self._worst = survey, {}, {}
        given = survey.ends(t)
        for end in _NAMES:
            x = probe_points(survey.interval, end, survey.length)
            k = survey.coefficients(x)[:, -end]
            if survey.alpha == 2 or k[0] <= k[1] / 2 or not given[:, end].any():
                continue  # no derivative starts here, or it fades out, or nothing is asked
            self._probes[end] = x, k * power(abs(x - survey.interval[end]), -survey.alpha)
            misses = abs(self._attained(end, t, given[:, end]) - given[:, end])
            if misses.any():
                i = misses.argmax()
                when = t[i] if callable(survey.problem.boundary[end]) else 0
                fault = describe(given[i, end], survey.interval[end], when, _NAMES[end], k[0])
                self._worst[end] = misses[i], fault

    def __call__(self, t: Array) -> Array:
        """The two values at each time."""
        values = list(self.survey.ends(t).T)
        for end in self._worst:
            values[end] = self._attained(end, t, values[end])
        return np.column_stack(values)

    def faults(self, scale: float) -> list[str]:
        """What to tell of the ends that miss by more than a trifle, if u has this size."""
        return [fault for miss, fault in self._worst.values() if miss > NEGLIGIBLE * scale]

    def _attained(self, end: int, t: Array, given: Array) -> Array:
        (x, term), values = self._probes[end], []
        for time, g in zip(t, given, strict=True):
            nearer, farther = -self.survey.f(x, time) / term
            matched = nearer if is_missed(0, nearer, farther, slack=0) else 0
            values.append(matched if is_missed(g, nearer, farther, slack=1e-9) else g)
        return np.array(values)
