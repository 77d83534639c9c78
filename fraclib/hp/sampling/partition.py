"""A partition of an interval, in x or in t, into pieces on which the data are polynomials."""

from dataclasses import dataclass

import numpy as np

from ...numerics import Array, gauss

# Nothing is sampled nearer to a breakpoint than this share of the interval. Even a function like
# x^(-1/2) has only 1e-15 of its integral there.
MIN_RELATIVE_DISTANCE = 1e-30
# Up to this many knots in one piece can come from a mere change of size in the data, and so do not
# count as a new feature.
INSIGNIFICANT_KNOTS = 4
# Bisection towards a breakpoint leaves knots within a few widths of their pieces from it. A knot
# that is over this many widths away must be there for a feature of its own.
FEATURE_DISTANCE = 4.5


@dataclass(frozen=True, eq=False)
class Partition:
    """The `knots` bound the pieces, and include the `breakpoints`.

    The data may be infinite at a breakpoint, so samples keep at least `margin` away from one.
    """

    breakpoints: Array
    knots: Array
    margin: float

    def inside(self, x: Array, start: Array, widen: float = 1) -> Array:
        """Move x to `widen` margins within the two breakpoints around the point `start`."""
        i = np.searchsorted(self.breakpoints[1:-1], start, side="right")
        lower, upper = self.breakpoints[i], self.breakpoints[i + 1]
        half = (upper - lower) / 2
        above_lower = np.minimum(widen * self.margin_at(lower), half)
        below_upper = np.minimum(widen * self.margin_at(upper), half)
        return np.clip(x, lower + above_lower, upper - below_upper)

    def samples(self, count: int = 8) -> Array:
        """That many Gauss points on each piece, in one array."""
        start = self.knots[:-1, None]
        return self.inside(start + np.outer(np.diff(self.knots), gauss(count)[0]), start).ravel()

    def features(self) -> Array:
        """The breakpoints, and the knots that do more than close in on one of them."""
        knots, breakpoints = self.knots[1:-1], self.breakpoints
        nearest = breakpoints[np.searchsorted((breakpoints[:-1] + breakpoints[1:]) / 2, knots)]
        widths = np.diff(self.knots)
        is_far = FEATURE_DISTANCE * np.maximum(widths[:-1], widths[1:]) < abs(knots - nearest)
        return np.union1d(breakpoints, knots[is_far])

    def joined(self, other: "Partition") -> "Partition":
        """The coarsest partition that refines both."""
        breakpoints = np.union1d(self.breakpoints, other.breakpoints)
        knots = np.union1d(self.knots, other.knots)
        return Partition(breakpoints, knots, max(self.margin, other.margin))

    def is_finer_than(self, other: "Partition") -> bool:
        """Whether it has another breakpoint, or cuts a piece of the other more than a few times."""
        cuts = np.diff(np.searchsorted(self.knots, other.knots))
        has_more_breakpoints = len(self.breakpoints) > len(other.breakpoints)
        return has_more_breakpoints or bool((cuts > INSIGNIFICANT_KNOTS).any())

    def is_breakpoint(self, x: Array) -> Array:
        return self.breakpoints.take(self.breakpoints.searchsorted(x), mode="clip") == x

    def margin_at(self, point: Array) -> Array:
        """The margin, or two floats if that is more."""
        return np.maximum(self.margin, 2 * np.spacing(abs(point)))
