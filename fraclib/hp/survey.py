"""What the data show before a solve: where they are rough, and what the reaction can do."""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ..numerics import Array
from ..problem import Flux
from ..problem.allowed import barrier
from ..problem.conditions import datum, is_plain
from ..problem.reaction import Breakdown, Reaction
from .data import DRIFT, STEADY, Data
from .ends import Ends
from .fields import Field, Line, side_by_side
from .scan import Pieces, Scan, witnesses

IN_TIME = 400  # points of the first look at the data
SAMPLES_IN_SPACE, SAMPLES_IN_TIME = 2e6, 3e5  # at most, in one sweep of a scan
FIRST_LEVELS = np.array([0, 0.37])  # of u, at which a reaction is scanned until a solve knows more


class Survey:
    """`in_space` resolves the coefficients, the source, and the reaction at the `levels` of u.

    `in_time` resolves those and the ends, `of_initial` the initial value, and `pieces` all of x.
    A survey for modes is not `driven`: it leaves out the source.
    """

    def __init__(
        self,
        data: Data,
        tol: float,
        levels: Array = FIRST_LEVELS,
        t_end: float = 0,
        max_step: float = math.inf,
        driven: bool = True,
    ) -> None:
        self.data, self.tol, self.levels, self.t_end = data, tol, levels, t_end
        self.max_step = max_step
        self._tol = np.clip(tol / 1000, 1e-13, 1e-9)  # a loose one would pass over faint jumps
        span = np.array([0, t_end])
        self._t = witnesses(span, max(IN_TIME, int(2 * t_end / max_step))) if t_end else STEADY

        fields = [Field(k, k.takes_time) for k in data.k_fields if callable(k.f)]
        if driven and callable(data.problem.source):
            fields.append(Field(data.f, data.f.takes_time))
        fields += self._reaction_fields(levels)
        self.in_space, self.in_time = self._scan(fields, [*data.g, data.mass], data.interval, span)

        self.of_initial = self.in_space
        if driven and (t_end or data.reaction):
            self.of_initial = self._scan_space([data.initial], self.in_space.corners)
        self.pieces = self.in_space.joined(self.of_initial)
        self.ends = Ends(data, self.times_for(True)[: None if driven else 0])

    def misses(self, levels: Array) -> bool:
        """Whether the reaction does something at these levels of u that was not seen."""
        if self.is_linear:
            return not self._is_linear_at(levels)
        if not (fields := self._reaction_fields(levels)):
            return False
        in_space, in_time = self._scan(fields, [], self.pieces.corners, self.in_time.corners)
        return in_space.is_finer_than(self.pieces) or in_time.is_finer_than(self.in_time)

    @cached_property
    def is_linear(self) -> bool:
        return self._is_linear_at(self.levels)

    @cached_property
    def reaction(self) -> Reaction | None:
        """Confined to the range that the data allow."""
        reaction = self.data.reaction
        if reaction is None or self.is_linear:
            return reaction
        return reaction.confined(self._barrier(reaction, -1), self._barrier(reaction, 1))

    @cached_property
    def is_fixed(self) -> bool:
        """Whether the problem is linear, and nothing in it changes with time."""
        data = self.data
        fields = [data.f, *data.k_fields, *([data.reaction] if data.reaction else [])]
        given = [*map(datum, data.problem.boundary), data.point and data.point.mass]
        changes = any(each.takes_time for each in fields) or any(map(callable, given))
        return self.is_linear and not changes

    @cached_property
    def seeds(self) -> bool:
        """Whether the reaction makes a small u grow, at some place and time."""
        reaction, x = self.data.reaction, self.pieces.samples()
        if reaction is None:
            return False
        try:
            times = self.times_for(reaction.takes_time)
            return any(reaction.slope(0 * x, x, t, 0).real.max() > 0 for t in times)
        except Breakdown:  # it is not defined at 0
            return False

    def times_for(self, takes_time: bool) -> Array:
        """Times at which to sample a function, now that its pieces are known."""
        return self.in_time.samples() if takes_time and self.t_end else STEADY

    def _barrier(self, reaction: Reaction, sign: int) -> float:
        data, x, t = self.data, self.pieces.samples(), self.times_for(True)
        ends = data.problem.boundary
        given = np.concatenate(
            [data.initial(x), *data.held_values(t).values(), [0] * any(map(is_plain, ends))]
        )
        inflows = np.concatenate([data.mass(t), *(data.g[end](t) for end in data.free)])
        inflows = np.append(inflows, data.release.mass if data.release else 0)
        source = sign * data.f(x, t[0])
        for time in self.times_for(data.f.takes_time):
            source = np.maximum(source, sign * data.f(x, time))
        if np.result_type(given, inflows, source).kind == "c" or (sign * inflows).max() > 0:
            return sign * math.inf
        level = barrier(
            reaction, x, self.times_for(reaction.takes_time), sign * source, given, sign
        )
        # Where k varies inside the flux, even the sign of u can change. A drift can heap u up
        # against a wall, or against a slower drift.
        varies = np.ptp(data.k, axis=1).any(axis=0) & data.problem.conservative
        meets_wall = data.k[..., DRIFT].any() and any(isinstance(end, Flux) for end in ends)
        if (varies[:DRIFT].any() and data.alpha < 2) or (level and (varies[DRIFT] or meets_wall)):
            return sign * math.inf
        return level

    def _is_linear_at(self, levels: Array) -> bool:
        reaction = self.data.reaction
        if reaction is None:
            return True
        times = self._t[:: IN_TIME // 8] if reaction.takes_time else STEADY
        return all(reaction.is_linear(self.data.x, t, levels) for t in times)

    def _reaction_fields(self, levels: Array) -> list[Field]:
        reaction = self.data.reaction
        if reaction is None or not (reaction.takes_place or reaction.takes_time):
            return []
        return [Field(partial(reaction.at_level, u), reaction.takes_time) for u in levels]

    def _scan(
        self, fields: list[Field], of_time: Sequence[Line], corners: Array, moments: Array
    ) -> tuple[Pieces, Pieces]:
        profiles, histories = list[Line](), list(of_time)
        for field in fields:
            along_x, along_t = field.lines(self.data.x, self._t)
            profiles += along_x
            histories += along_t
        in_time = Pieces(moments, moments, 0)
        if self.t_end:
            f, t = partial(side_by_side, histories), np.setdiff1d(self._t, moments)
            in_time = Scan(f, t, self._tol, exponent=1, budget=SAMPLES_IN_TIME).pieces(moments)
        return self._scan_space(profiles, corners), in_time

    def _scan_space(self, lines: Sequence[Line], corners: Array) -> Pieces:
        f, x = partial(side_by_side, lines), np.setdiff1d(self.data.x, corners)
        return Scan(f, x, self._tol, exponent=0.5, budget=SAMPLES_IN_SPACE).pieces(corners)
