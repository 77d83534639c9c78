"""What the steps between the kept times say about the cells."""

from collections.abc import Callable, Iterable

import numpy as np

from ..numerics import Array
from ..problem.reaction import Breakdown
from .cells import Cells
from .control import Trial
from .radau import Radau
from .stepping import Step


class Trace:
    """`damping` is as in `Waves`, and wait(t) is the time until the next kept one."""

    def __init__(self, cells: Cells, damping: Array, wait: Callable[[float], float]) -> None:
        self.cells, self._damping, self._wait = cells, damping[cells.terms[0]], wait
        self._lasting = np.zeros(len(cells.sizes))
        self._taken: list[tuple[float, Array, float]] = []  # a step's end, u there, its coupling

    def watch(self, steps: Iterable[Step], radau: Radau, t_end: float) -> Iterable[Step]:
        survey = radau.system.survey
        for step in steps:
            if (t := step[1]) < t_end:
                u = step[2].sum(axis=0)
                left = abs(u) * np.exp(-self._damping * self._wait(t))
                np.maximum(self._lasting, left, out=self._lasting)
                if survey.reaction or survey.k_takes_time:
                    self._taken.append((t, u, radau.coupling))
            yield step

    def terms(self, scale: float, margin: float) -> Array:
        """The largest size of each term that lasts until a kept time, or that a reaction feels.

        Over all finer scales, what it feels is a geometric series with a sum like 1 / margin.
        """
        terms = self._lasting
        for _, u, coupling in self._taken:
            if coupling:
                share = coupling / margin * min(float(scale / self.cells.norm(u)), 1)
                terms = np.maximum(terms, share * abs(u))
        return terms

    def broken_off(self, cause: Breakdown) -> Trial:
        """What the cells failed to resolve before the last tenth, in which u may run away."""
        cells = self.cells
        reached, u, _ = self._taken[-1] if self._taken else (0.0, np.ones(len(cells.sizes)), 0)
        largest = abs(cells.evaluate(u, cells.nodes.real)).max()
        size = f", where |u| has reached {largest:.2g}" * bool(self._taken)
        error = Breakdown(f"the solve stopped at t = {reached:.6g}{size}, because {cause}")
        before = np.array([u for t, u, _ in self._taken if reached / 20 < t < 0.9 * reached] or [u])
        terms = (abs(before) / (cells.norm(before)[:, None] + 1e-300)).max(axis=0)
        return Trial(cells, terms[None], terms, 1.0, failure=(reached, error))
