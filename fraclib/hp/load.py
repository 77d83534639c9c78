"""What drives a `Galerkin` system: the source, a point source, inflows and plain end values."""

import numpy as np

from ..numerics import Array
from ..problem.conditions import is_plain
from .galerkin import Galerkin


class Load:
    def __init__(self, system: Galerkin) -> None:
        self.system, self.survey = system, (survey := system.survey)
        self._source = None if survey.f.takes_time else survey.f(system.rule.x)[None]
        self._point = system.point_moments(survey.point.x) if survey.point else None
        ends = survey.problem.boundary
        self._jumps = [i for i in (0, 1) if is_plain(ends[i]) and survey.alpha < 2]
        self._kernels: dict[tuple[int, int], Array] = {}

    def __call__(self, t: Array, ends: Array) -> Array:
        """A column for each time, given the value or the flux of each end then."""
        system, survey, f = self.system, self.survey, self._source
        if f is None:
            f = np.array([survey.f(system.rule.x, time) for time in t])
        inflow, parts = list(ends.T), list[Array]()
        for end in (end for end in self._jumps if ends[:, end].any()):
            source, far, weak = self._of_jump(end, t, ends[:, [end]])
            f, inflow[1 - end], parts = f + source, inflow[1 - end] + far, parts + weak
        if self._point is not None:
            parts.append(np.outer(self._point, survey.mass(t)))
        for end in survey.free:
            at = system.basis.at_ends[end, : system.size]
            parts.append(np.outer(at, inflow[end] / system.divisor[end - 2]))
        return sum(parts, system.moments(f.T))

    def _of_jump(self, end: int, t: Array, g: Array) -> tuple[Array, Array, list[Array]]:
        """A plain value g is a jump from 0, which adds g k kernel(distance) to the flux.

        Return the slope of that, sampled like the source so that the two can cancel; the inflow
        that it brings at the other end; and in the conservative form, the load from a varying k.
        """
        system, survey, weak = self.system, self.survey, []
        k = system.coefficients(t)[:, end].T * system.divisor
        outside = k[:, [end - 2]].repeat(k.shape[1], axis=1) if survey.problem.conservative else k
        if (outside != k).any():
            flux = (g * (k - outside) / system.divisor)[:, :-2] * self._kernel(end, 0)[:-1]
            moments = system.rule.slopes.T @ (flux * system.rule.weights).T
            weak.append((2 * end - 1) * (system.transport.gather @ moments))
        far = -g[:, 0] * (outside[:, -1 - end] * self._kernel(end, 0)[-1] if survey.free else 0)
        return g * (outside[:, :-2] * self._kernel(end, 1)[:-1]), far, weak

    def _kernel(self, end: int, order: int) -> Array:
        """Seen from one end, at the points and at the other end."""
        if (end, order) not in self._kernels:
            distance = abs(self.system.rule.x - self.survey.interval[-end])
            kernel = self.survey.kernels[end]
            self._kernels[end, order] = kernel(np.append(distance, self.survey.length), order)
        return self._kernels[end, order]
