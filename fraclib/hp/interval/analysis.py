"""What the data show before a solve: where they are rough, and what the reaction can do."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...numerics import Array
from ...problem.conditions import Robin, is_flux, is_plain
from ...reaction.invariant_region import Crossable, restricted
from ...reaction.term import Reaction
from ..adapt.analysis import FIRST_LEVELS, Analysis
from ..adapt.stopping import DiscreteSolution
from ..fem.cells import Cells
from ..sampling.edge_detection import EdgeDetector, Partition
from ..sampling.low_rank import Field, Line, side_by_side
from ..sampling.probes import Probes
from .data import DRIFT, STEADY, IntervalData
from .end_values import EndValues
from .exterior_data import warn_if_unseen
from .exterior_flux import ExteriorFlux, graded_edges
from .far_field import narrowed
from .indicators import IntervalIndicators

SAMPLES_IN_SPACE = 2e6  # at most, in one sweep of a scan
SCAN_TOLS = 1e-13, 1e-9  # a tighter one meets rounding, and a looser one passes over faint jumps
SCAN_MARGIN = 1000  # the data are resolved this much better than tol, within those bounds


class IntervalAnalysis(Analysis):
    """`in_space` resolves the coefficients, the source, and the reaction at the `levels` of u.

    `in_time` resolves those and the ends, `of_initial` the initial value, and `pieces` all of x.
    `k[time, point]` holds the coefficients at the samples `x`, and at the times `t` if they depend
    on time. At `usual_time` the least diffusion is greatest. `outside` resolves the data beyond
    each end that a derivative sees.
    """

    data: IntervalData

    def __init__(self, data: IntervalData, tol: float, levels: Array = FIRST_LEVELS) -> None:
        self.data, self.tol, self.scan_tol = data, tol, np.clip(tol / SCAN_MARGIN, *SCAN_TOLS)
        fields = [Field(k, k.takes_time) for k in data.k_fields if callable(k.f)]
        if not data.f.is_constant:
            fields.append(Field(data.f, data.f.takes_time))
        fields += self._reaction_fields(levels)

        self.outside, histories = self._scan_outside()
        of_time = [*data.g, data.mass, *histories]
        self.in_space, self.in_time = self._scan(fields, of_time, data.interval, data.t_probes.span)
        self.of_initial = self.in_space
        if data.is_driven and (data.t_end or data.reaction):
            self.of_initial = self._scan_space(
                [data.initial], self.in_space.breakpoints, data.x_probes
            )
        self.pieces = self.in_space.joined(self.of_initial)
        for end in self.outside:
            knots = np.union1d(self.pieces.knots, graded_edges(data.beyond[end]))
            self.pieces = replace(self.pieces, knots=knots)

        self.x = np.union1d(self.pieces.samples(), data.x[[0, -1]])
        self.t = self.in_time.samples() if data.t_end else STEADY
        self.k = np.array([data.coefficients(self.x, t) for t in self._times(data.k_takes_time)])
        self.varies = np.ptp(self.k, axis=1).any(axis=0)  # each coefficient, with x
        self.usual_time = self.t[self.k[..., :DRIFT].sum(axis=2).min(axis=1).argmax()]
        self.is_linear = self._is_linear_at(levels)

    def indicators(self, solution: DiscreteSolution, unexplained: float = 0) -> IntervalIndicators:
        return IntervalIndicators(self.data, solution, self.pieces.breakpoints, self.k, unexplained)

    def coarser(self, cells: Cells) -> Cells:
        return narrowed(self.data, cells).lowered()

    def faults(self, scale: float, error: float) -> list[str]:
        faults = self.ends.faults(scale) if self.data.is_driven else []
        return [f"{fault}. Against the solution that jumps there" for fault in faults]

    @cached_property
    def ends(self) -> EndValues:
        return EndValues(self.data, self.t, self.usual_time)

    @cached_property
    def influences(self) -> dict[int, list[ExteriorFlux]]:
        """Of the data beyond each end, for a solve and for a check."""
        return {
            end: [
                ExteriorFlux(self.data.beyond[end], pieces, is_comparison)
                for is_comparison in (False, True)
            ]
            for end, pieces in self.outside.items()
        }

    @cached_property
    def end_widths(self) -> Array:
        """Of a cell that is as stiff as each end: 0 where u is held, and infinite at a wall."""
        widths, free = np.zeros(2), self.data.natural
        if free:
            k, h = self.k[:, [0, -1], :DRIFT].sum(axis=2).max(axis=0)[free], self.data.h[free]
            ratio = np.divide(k, h, out=np.full(len(h), math.inf), where=h > 0)
            widths[free] = ratio ** (1 / (self.data.alpha - 1))
        return widths

    @cached_property
    def reaction(self) -> Reaction | None:
        data, reaction, ends = self.data, self.data.reaction, self.data.boundary
        if reaction is None or self.is_linear:
            return reaction
        beyond = [0] * any(map(is_plain, ends))
        given, inflows = [*data.initial(self.x), *beyond], [data.released, *data.mass(self.t)]
        for i, end in enumerate(ends):
            is_value = i in data.essential or isinstance(end, Robin)
            (given if is_value else inflows).extend(data.g[i](self.t))
        for i in self.outside:
            g, x = data.beyond[i].sampler, self.outside[i].samples()
            for t in self._times(g.takes_time):
                given += [(values := g(x, t)).min(), values.max()]
        # A drift can heap u up against a wall or a slower drift, but keeps its sign. Where k
        # varies inside a fractional flux, even that can change.
        in_flux = self.varies & data.problem.conservative
        crossable = Crossable.NONE
        if in_flux[DRIFT] or (self.k[..., DRIFT].any() and any(map(is_flux, ends))):
            crossable = Crossable.ALL_BUT_ZERO
        if in_flux[:DRIFT].any() and data.alpha < 2:
            crossable = Crossable.ALL
        sources = (data.f(self.x, t) for t in self._times(data.f.takes_time))
        times = self._times(reaction.takes_time)
        return restricted(reaction, self.x, times, np.array(given), sources, inflows, crossable)

    @property
    def is_autonomous_linear(self) -> bool:
        """Whether the problem is linear, with plain u_t, and nothing in it changes with time."""
        data = self.data
        takes_time = data.f.takes_time or data.k_takes_time or (data.reaction or data.f).takes_time
        changes = takes_time or data.ends_take_time or not data.mass.is_constant
        return self.is_linear and data.caputo.is_ordinary and not changes

    def _are_unseen(self, fields: list[Field]) -> bool:
        in_space, in_time = self._scan(
            fields, [], self.pieces.breakpoints, self.in_time.breakpoints
        )
        return in_space.is_finer_than(self.pieces) or in_time.is_finer_than(self.in_time)

    def _scan(
        self, fields: list[Field], of_time: Sequence[Line], breakpoints: Array, moments: Array
    ) -> tuple[Partition, Partition]:
        """Pieces in x and in t, given the corners that are known in each."""
        data, profiles, histories = self.data, list[Line](), list(of_time)
        for field in fields:
            x_probes, t_probes = field.lines(data.x_probes, data.t_probes.x)
            profiles += x_probes
            histories += t_probes
        in_time = self._scan_time(histories, moments)
        return self._scan_space(profiles, breakpoints, data.x_probes), in_time

    def _scan_outside(self) -> tuple[dict[int, Partition], list[Line]]:
        """Also the functions of t that show what those data do in time."""
        data, outside, histories = self.data, dict[int, Partition](), list[Line]()
        for end, beyond in data.beyond.items():
            if data.alpha < 2 and data.k_fields[end].f != 0:  # or else only its end value counts
                probes, field = beyond.probes, Field(beyond.weighted, beyond.g.takes_time)
                x_probes, t_probes = field.lines(probes, data.t_probes.x)
                outside[end] = self._scan_space(x_probes, probes.span, probes)
                histories += t_probes
        warn_if_unseen([data.beyond[end] for end in outside], data.x, data.t_probes.x)
        return outside, histories

    def _scan_space(self, lines: Sequence[Line], breakpoints: Array, probes: Probes) -> Partition:
        f, probes = partial(side_by_side, lines), probes.without(breakpoints)
        scan = EdgeDetector(f, probes, self.scan_tol, exponent=0.5, budget=SAMPLES_IN_SPACE)
        return scan.pieces(breakpoints)
