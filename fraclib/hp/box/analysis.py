"""The analysis of the data on a box: all that is learnt once, and then serves every mesh."""

from functools import cached_property

import numpy as np

from ...numerics import Array
from ...reaction.invariant_region import restricted
from ...reaction.term import Reaction
from ..interval.analysis import IntervalAnalysis
from ..sampling.probes import times_needed
from ..sampling.reaction_facts import ReactionFacts
from .data import BoxData
from .smoothness import BoxSmoothness


class BoxAnalysis:
    """Holds the results of sampling, for the tolerance `tol` and a reaction at the `levels` of u.

    `axes` has the analysis of the operator along each axis.
    """

    def __init__(self, data: BoxData, tol: float, levels: Array) -> None:
        self.data = data
        self.tol = tol
        self.axes = [IntervalAnalysis(axis, tol) for axis in data.axes]
        self.smoothness = smoothness = BoxSmoothness(data, tol, levels)
        self.in_time = smoothness.in_time
        self.reaction_facts = ReactionFacts(
            data.reaction, levels, data.x, smoothness.x, smoothness.t, smoothness.has_new_features
        )

    @cached_property
    def reaction(self) -> Reaction | None:
        """The reaction, restricted to the invariant region unless it is linear."""
        data, reaction = self.data, self.data.reaction
        if reaction is None or self.reaction_facts.is_linear:
            return reaction
        x, t = self.smoothness.x, self.smoothness.t
        given = np.hstack([0, data.initial(x), self.smoothness.of_initial.extremes])
        sources = (data.f(x, time) for time in times_needed(t, data.f.takes_time))
        return restricted(reaction, x, times_needed(t, reaction.takes_time), given, sources)
