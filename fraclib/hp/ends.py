"""The end values to solve with.

Where a derivative starts, the solution tends to the value that the source matches, whatever plain
value is asked for (see `attainment`). A polynomial cannot jump from the one to the other, so at
such an end the solver is given the first.
"""

import numpy as np

from ..numerics import Array
from ..problem.attainment import NEGLIGIBLE, describe, is_missed, probe_points
from ..problem.conditions import is_plain
from .survey import Survey


class Ends:
    """An end is suspect if its value is missed at one of the times t."""

    def __init__(self, survey: Survey, t: Array) -> None:
        self.survey, self._probes, self._worst = survey, {}, {}
        given = survey.ends(t)
        for end in (0, -1):
            x = probe_points(survey.interval, end, survey.length)
            if not (is_plain(survey.problem.boundary[end]) and given[:, end].any()):
                continue
            k = survey.coefficients(x, survey.usual_time)[:, -end]
            if survey.alpha == 2 or k[0] <= k[1] / 2:
                continue  # no derivative starts here, or it fades out
            self._probes[end] = x, k, survey.kernels[end](abs(x - survey.interval[end]), 1)
            misses = abs(self._attained(end, t, given[:, end]) - given[:, end])
            if misses.any():
                i = misses.argmax()
                when = t[i] if callable(survey.problem.boundary[end]) else 0
                fault = describe(given[i, end], survey.interval[end], when)
                self._worst[end] = misses[i], fault

    def __call__(self, t: Array) -> Array:
        """The value or the flux of the two ends, at each time."""
        values = list(self.survey.ends(t).T)
        for end in self._worst:
            values[end] = self._attained(end, t, values[end])
        return np.column_stack(values)

    def faults(self, scale: float) -> list[str]:
        """What to tell of the ends that miss by more than a trifle, if u has this size."""
        return [fault for miss, fault in self._worst.values() if miss > NEGLIGIBLE * scale]

    def _attained(self, end: int, t: Array, given: Array) -> Array:
        (x, k, term), survey, values = self._probes[end], self.survey, []
        for time, g in zip(t, given, strict=True):
            k = survey.coefficients(x, time)[:, -end] if survey.k_takes_time else k
            nearer, farther = -survey.f(x, time) / (k * term)
            matched = nearer if is_missed(0, nearer, farther, slack=0) else 0
            values.append(matched if is_missed(g, nearer, farther, slack=1e-9) else g)
        return np.array(values)
