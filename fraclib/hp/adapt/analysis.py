"""What a survey of the data tells the solver, on an interval or on a box."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Protocol

import numpy as np

from ...numerics import Array, Breakdown
from ...problem.callables.sampler import Sampler
from ...reaction.term import Reaction
from ..sampling.edge_detection import EdgeDetector, Partition
from ..sampling.low_rank import Field, Line, side_by_side
from ..sampling.probes import Probes
from ..time.caputo import Caputo
from .contract import AnyCells, Indicators
from .stopping import DiscreteSolution, Status

SAMPLES_IN_TIME = 3e5  # at most, in one sweep of a scan
LINEAR_LOOKS = 8  # times at which a reaction is tried for linearity
FIRST_LEVELS = np.array([0, 0.37])  # of u, at which a reaction is scanned until a solve knows more


class Data(Protocol):
    """As in `IntervalData`."""

    x: Array
    t_probes: Probes
    t_end: float
    max_step: float
    caputo: Caputo
    initial: Sampler
    reaction: Reaction | None
    k_takes_time: bool

    @property
    def rounding(self) -> float: ...


class Analysis(ABC):
    """`in_time` resolves the data in time, to `scan_tol`. The samples `x` and `t` show them."""

    data: Data
    tol: float
    scan_tol: float
    in_time: Partition
    x: Array
    t: Array
    is_linear: bool

    @property
    @abstractmethod
    def reaction(self) -> Reaction | None:
        """Confined to the range that the data allow."""

    @abstractmethod
    def indicators(self, solution: DiscreteSolution, unexplained: float = 0) -> Indicators:
        """A check may have found an error that is `unexplained`."""

    @abstractmethod
    def coarser(self, cells: AnyCells) -> AnyCells:
        """Those of a check."""

    @abstractmethod
    def _are_unseen(self, fields: list[Field]) -> bool:
        """Whether these have a feature that the survey lacks."""

    def faults(self, scale: float, error: float) -> list[str]:
        """What to warn of in place of a shortfall, if u has this size. The estimate follows."""
        return []

    def mend(self, status: Status) -> str | None:
        """What to try after a search that ended so, if not what usually helps."""
        return None

    def misses(self, levels: Array) -> bool:
        """Whether the reaction does something at these levels of u that was not seen."""
        if self.is_linear:
            return not self._is_linear_at(levels)
        fields = self._reaction_fields(levels)
        return bool(fields) and self._are_unseen(fields)

    @property
    def grows_from_zero(self) -> bool:
        """Whether the reaction makes a small u grow, at some place and time."""
        if (reaction := self.data.reaction) is None:
            return False
        try:
            times, zero = self._times(reaction.takes_time), np.zeros(len(self.x))
            return any(reaction.derivative(zero, self.x, t, 0).real.max() > 0 for t in times)
        except Breakdown:  # it is not defined at 0
            return False

    def _times(self, takes_time: bool) -> Array:
        return self.t if takes_time else self.t[:1]

    def _is_linear_at(self, levels: Array) -> bool:
        if (reaction := self.data.reaction) is None:
            return True
        times = self._times(reaction.takes_time)
        return all(
            reaction.is_linear(self.data.x, t, levels)
            for t in times[:: len(times) // LINEAR_LOOKS or 1]
        )

    def _reaction_fields(self, levels: Array) -> list[Field]:
        reaction = self.data.reaction
        if reaction is None or not (reaction.takes_place or reaction.takes_time):
            return []
        return [Field(partial(reaction.at_level, u), reaction.takes_time) for u in levels]

    def _scan_time(self, histories: Sequence[Line], moments: Array) -> Partition:
        """Given the corners that are known."""
        if not self.data.t_end:
            return Partition(moments, moments, 0)
        f, probes = partial(side_by_side, histories), self.data.t_probes.without(moments)
        return EdgeDetector(f, probes, self.scan_tol, exponent=1, budget=SAMPLES_IN_TIME).pieces(
            moments
        )
