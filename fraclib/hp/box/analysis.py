"""What the data on a box show before a solve."""

from functools import cached_property

import numpy as np

from ... import checks
from ...numerics import Array
from ...problem.callables.sampler import Sampler
from ...reaction.invariant_region import restricted
from ...reaction.term import Reaction
from ..adapt.analysis import Analysis
from ..adapt.stopping import DiscreteSolution, Status
from ..interval.analysis import IntervalAnalysis
from ..interval.data import STEADY
from ..sampling.low_rank import Field
from .data import BoxData
from .edge_detection import BoxPartition, detail_of
from .grid import MAX_ALONG, Grid
from .indicators import BoxIndicators

SCAN_MARGIN, SCAN_TOLS = 100, (1e-13, 1e-6)  # as on an interval, but every point costs far more
LUCK = 10  # two rules that both miss a jump can agree this much better than either deserves
CURVED = (
    "the data jump or bend along a line that is curved, slanted or moving, which cells along the "
    "axes cannot follow"
)


class BoxAnalysis(Analysis):
    """A `BoxPartition` for the source, for the initial value, and for the reaction at the
    `levels` of u.

    `axes` surveys the operator along each axis. `breakpoints` holds those of all the data
    there, and
    `lasting` the edges that mark a feature of the source or of the reaction. Of these, any cells
    must have the `needed` ones as nodes.
    """

    data: BoxData

    def __init__(self, data: BoxData, tol: float, levels: Array) -> None:
        self.data, self.tol, self.scan_tol = data, tol, np.clip(tol / SCAN_MARGIN, *SCAN_TOLS)
        self.axes = [IntervalAnalysis(axis, tol) for axis in data.axes]
        self.of_source = self._detail_of(data.f, data.sides)
        self.of_reaction = self._detail(self._reaction_fields(levels), _breakpoints(self.of_source))
        self.of_initial = self._detail_of(data.initial, _breakpoints(self.of_reaction))
        details = self.of_source, self.of_reaction, self.of_initial
        self.breakpoints = _breakpoints(self.of_initial)
        self.is_curved = any(detail.is_curved for detail in details)
        self.lasting = list(map(np.union1d, self.of_source.nodes, self.of_reaction.nodes))

        # The rule of a reaction has only the cells to show it where to look.
        self.needed = self.of_reaction.nodes

        histories = self.of_source.histories + self.of_reaction.histories
        self.in_time = self._scan_time(histories, data.t_probes.span)
        self.x = np.vstack([data.x, *(detail.peaks for detail in details)])
        self.t = self.in_time.samples() if data.t_end else STEADY
        self.is_linear = self._is_linear_at(levels)

    def indicators(self, solution: DiscreteSolution, unexplained: float = 0) -> BoxIndicators:
        return BoxIndicators(self.axes, self.breakpoints, solution, unexplained)

    def coarser(self, cells: Grid) -> Grid:
        return cells.lowered()

    def faults(self, scale: float, error: float) -> list[str]:
        if self.is_curved and error <= self.tol < LUCK * error:
            return [f"{CURVED}, so tol may be missed; smooth them. Less surely than usual"]
        return []

    def mend(self, status: Status) -> str | None:
        if self.is_curved:
            later = ", or leave 0 out of times" if status is Status.INITIAL else ""
            return f"{CURVED}, so raise tol, or smooth the data{later}"
        if status in (Status.UNKNOWNS, Status.STALLED, Status.INITIAL):
            limit = f"one axis may have only {MAX_ALONG:,}, so " * (status is Status.UNKNOWNS)
            return (
                f"{limit}raise tol, keep fewer times or modes, or give each coordinate of a "
                "singular point as a breakpoint of its side"
            )
        return None

    @cached_property
    def reaction(self) -> Reaction | None:
        data, reaction = self.data, self.data.reaction
        if reaction is None or self.is_linear:
            return reaction
        given = np.hstack([0, data.initial(self.x), self.of_initial.extremes])
        sources = (data.f(self.x, t) for t in self._times(data.f.takes_time))
        return restricted(reaction, self.x, self._times(reaction.takes_time), given, sources)

    def _are_unseen(self, fields: list[Field]) -> bool:
        detail = self._detail(fields, _breakpoints(self.of_reaction))
        pairs = zip(detail.pieces, self.of_reaction.pieces, strict=True)
        in_time = self._scan_time(detail.histories, self.in_time.breakpoints)
        return any(new.is_finer_than(old) for new, old in [*pairs, (in_time, self.in_time)])

    def _detail(self, fields: list[Field], breakpoints: list[Array]) -> BoxPartition:
        return detail_of(self.data, fields, breakpoints, self.scan_tol)

    def _detail_of(self, f: Sampler, breakpoints: list[Array]) -> BoxPartition:
        detail = self._detail([Field(f, f.takes_time)] if not f.is_constant else [], breakpoints)
        if (
            not f.is_constant
            and not detail.extremes.any()
            and not f.is_plainly_zero(bool(self.data.t_end))
        ):
            checks.warn(
                f"{f.name} is 0 at every sample, and is read as 0. If it has a narrow feature, "
                "list its edges as breakpoints of each side, or a moment of it among the times to "
                "keep; if it is meant to be 0, give the number 0"
            )
        return detail


def _breakpoints(detail: BoxPartition) -> list[Array]:
    return [pieces.breakpoints for pieces in detail.pieces]
