"""Cut an interval into pieces on which some data are polynomials, and find where they are not.

The data are a function from an array of points to an array with a row for each. A *corner* is an
end, a breakpoint, or a jump, kink or singularity that was found. Samples keep off the corners.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ...numerics import EPS, Array, gauss
from .probes import Probes

DEGREE = 16
MAX_PIECES = 4096
NEAREST = 1e-30  # to a corner, as a share of the interval
OFF_CENTRE = 0.4871  # the first sweep cuts here, so that a jump at a round number is inside a piece
NARROWEST = 1e-6  # share of the interval, of a piece in that sweep
POINTLIKE = 3e-4  # share of the interval: data that fail on a piece this narrow have a corner in it
NOISY = 1e-5  # data that are rough everywhere are resolved to this at worst
FEW_CUTS = 4  # of a piece, that come from no more than a change of size in the data
LOOSER = 1000  # with each sweep that fails on such data
ULPS = 8  # the data carry this much rounding of their argument, so no piece is narrower
MISS = 10  # a witness may be this much further off than the last terms suggest
BLOCK = 8000  # witnesses at a time, since a short max_step makes very many
CLEAR = 8  # a failing piece marks a new corner only this many widths away from a known one
ISOLATED, MAX_SWEEPS = 1e4, 4  # the same for the last sweep, which is repeated if it finds one
# A piece at a corner is cut many times at once, from this share of the interval down.
STRIDE_FROM, STRIDE_ALONE_FROM = 1e-3, 0.15  # the second holds in x, if nothing else fails
STRIDE_IN_TIME, STRIDE_IN_SPACE = 4, 25  # a sample in time costs far more
ZOOMS, ZOOM = 20, 17  # each look at that many points narrows a span eightfold
_T = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2
_FIT = np.linalg.inv(chebvander(2 * _T - 1, DEGREE))


@dataclass(frozen=True, eq=False)
class Partition:
    """The `knots` include the `breakpoints`. Samples keep `margin` away from a corner, at least."""

    breakpoints: Array
    knots: Array
    margin: float

    def inside(self, x: Array, start: Array, widen: float = 1) -> Array:
        """Move x off the corners around the piece that begins at `start`."""
        i = np.searchsorted(self.breakpoints[1:-1], start, side="right")
        lower, upper = self.breakpoints[i], self.breakpoints[i + 1]
        lo, hi = (
            np.minimum(widen * self.margin_at(end), (upper - lower) / 2) for end in (lower, upper)
        )
        return np.clip(x, lower + lo, upper - hi)

    def samples(self, count: int = 8) -> Array:
        """Gauss points on each piece."""
        start = self.knots[:-1, None]
        return self.inside(start + np.outer(np.diff(self.knots), gauss(count)[0]), start).ravel()

    def joined(self, other: "Partition") -> "Partition":
        breakpoints = np.union1d(self.breakpoints, other.breakpoints)
        return Partition(
            breakpoints, np.union1d(self.knots, other.knots), max(self.margin, other.margin)
        )

    def is_finer_than(self, other: "Partition") -> bool:
        """Whether it has another corner, or cuts a piece of the other more than a few times."""
        cuts = np.diff(np.searchsorted(self.knots, other.knots))
        return len(self.breakpoints) > len(other.breakpoints) or bool((cuts > FEW_CUTS).any())

    def is_breakpoint(self, x: Array) -> Array:
        return self.breakpoints.take(self.breakpoints.searchsorted(x), mode="clip") == x

    def margin_at(self, point: Array) -> Array:
        return np.maximum(self.margin, 2 * np.spacing(abs(point)))


def _cuts(
    given: Partition, lo: Array, hi: Array, cut: float, length: float, in_time: bool
) -> Array:
    """One in each of the pieces that failed, and a stride of them towards a singular corner."""
    is_alone = len(lo) <= 2 and not in_time
    is_near = hi - lo < (STRIDE_ALONE_FROM if is_alone else STRIDE_FROM) * length
    shares = cut ** np.arange(2, STRIDE_IN_TIME if in_time else STRIDE_IN_SPACE)
    cuts = [lo + cut * (hi - lo)]
    for end, other in ((lo, hi), (hi, lo)):
        for i in np.flatnonzero(given.is_breakpoint(end) & is_near):
            steps = (other[i] - end[i]) * shares
            cuts.append(end[i] + steps[abs(steps) > ULPS / 2 * given.margin_at(end[i])])
    return np.concatenate(cuts)


class EdgeDetector:
    """A piece is accepted if its polynomial ends in small terms, and matches the witnesses in it.

    `tol` is relative to the size of the data. In time a piece matters by its length, and in space
    by the root of that: this is the `exponent`. `budget` limits the samples of each sweep.
    """

    def __init__(
        self,
        f: Callable[[Array], Array],
        probes: Probes,
        tol: float,
        exponent: float,
        budget: float,
    ) -> None:
        self.f, self.tol, self.exponent, self.budget = f, tol, exponent, budget
        self.probes, self.x, self.length = probes, probes.x, probes.length
        self.values = f(self.x)
        self.typical = probes.weights @ abs(self.values)

    def pieces(self, breakpoints: Array) -> Partition:
        length = self.length
        known = Partition(breakpoints, breakpoints, NEAREST * length)
        try:
            self.f(
                known.inside(
                    np.append(breakpoints[:-1], breakpoints[1:]), np.tile(breakpoints[:-1], 2)
                )
            )
        except ValueError:  # a formula such as 1 - (2x - 1)^2 cannot tell 1e-30 from 0
            known = Partition(breakpoints, breakpoints, 2 * EPS * length)
        tol = self.tol
        while True:
            _, suspects, complete = self._sweep(
                known, tol, OFF_CENTRE, NARROWEST * length, exponent=0
            )
            if complete or tol > NOISY:
                break
            tol *= LOOSER
        breakpoints = self._with_located(breakpoints, suspects, POINTLIKE * length, CLEAR)
        # On a long interval, one suspect may have held several corners.
        for _ in range(MAX_SWEEPS):
            found = Partition(breakpoints, breakpoints, known.margin)
            knots, suspects, _ = self._sweep(found, tol, 0.5, 0, self.exponent)
            breakpoints = self._with_located(breakpoints, suspects, math.inf, ISOLATED)
            if len(breakpoints) == len(found.breakpoints):
                break
        return Partition(found.breakpoints, knots, known.margin)

    def _with_located(
        self, breakpoints: Array, suspects: list[tuple[float, float]], widest: float, clear: float
    ) -> Array:
        """Add a corner for each suspect that is narrow, and `clear` widths from any other."""
        for lower, upper in sorted(suspects, key=lambda span: span[1] - span[0]):
            room = min(
                abs(breakpoints - lower).min(), self.length + abs(lower - self.probes.core[0])
            )
            if upper - lower < min(widest, room / clear):
                breakpoints = np.union1d(breakpoints, self._locate(lower, upper))
        return breakpoints

    def _sweep(
        self, given: Partition, tol: float, cut: float, narrowest: float, exponent: float
    ) -> tuple[Array, list[tuple[float, float]], bool]:
        """Divide what fails. Return the edges, the last pieces to fail, and if it finished."""
        knots = np.unique(np.hstack([given.breakpoints, *self.probes.layers]))
        live, spent, failed = np.arange(len(knots) - 1), 0, []
        while len(live) and (spent := spent + len(live) * len(_T)) < self.budget:
            lo, hi = knots[live], knots[live + 1]
            bad = ~self._accepted(given, tol, lo, hi, exponent)
            lo, hi = lo[bad], hi[bad]
            failed.append(np.column_stack([lo, hi]))
            wide = hi - lo > np.maximum(narrowest, ULPS * given.margin_at(lo))
            lo, hi = lo[wide], hi[wide]
            if len(lo) + (0 if narrowest else len(knots)) > MAX_PIECES:
                break
            knots = np.union1d(knots, _cuts(given, lo, hi, cut, self.length, exponent == 1))
            opened, closed = (np.searchsorted(end, knots, side="right") for end in (lo, hi))
            live = np.flatnonzero(opened > closed)
        spans = np.concatenate([np.empty((0, 2)), *failed])
        last = np.diff(np.searchsorted(knots, spans))[:, 0] <= 2
        return knots, [(lower, upper) for lower, upper in spans[last]], not len(live)

    def _accepted(
        self, given: Partition, tol: float, lo: Array, hi: Array, exponent: float
    ) -> Array:
        width = (hi - lo)[:, None]
        x = given.inside(lo[:, None] + width * _T, lo[:, None])
        values = self.f(x.ravel()).reshape(*x.shape, -1)
        terms = _FIT @ values
        size = np.maximum(abs(values).max(axis=1), self.typical)
        share = width / self.length
        allowed = tol * np.maximum(size, self.typical / share**exponent)
        at_corner = given.is_breakpoint(lo) | given.is_breakpoint(hi)
        least = np.where(at_corner, 0, abs(self.probes.core).max())
        reach = np.maximum(least, np.maximum(abs(lo), abs(hi)))[:, None]
        allowed += ULPS * EPS * reach / width * abs(terms[:, 1:]).sum(axis=1)
        good = (abs(terms[:, -2:]).max(axis=1) <= allowed).all(axis=1)

        piece = np.searchsorted(lo, self.x) - 1
        probes = np.flatnonzero((piece >= 0) & good[piece] & (self.x < hi[piece]))
        for seen in np.array_split(probes, len(probes) // BLOCK + 1):
            i = piece[seen]
            basis = chebvander(2 * (self.x[seen] - lo[i]) / width[i, 0] - 1, DEGREE)
            miss = abs(np.einsum("pn,pnc->pc", basis, terms[i]) - self.values[seen])
            good[i[(miss > MISS * allowed[i]).any(axis=1)]] = False
        return good

    def _locate(self, lower: float, upper: float) -> float:
        """Close in on the sharpest bend between two points, down to the last bit."""
        for _ in range(ZOOMS):
            x = np.linspace(lower, upper, ZOOM)
            if upper - lower <= np.spacing(abs(x[ZOOM // 2])):
                break
            try:
                values = self.f(x)
            except ValueError:  # the data are infinite at one of the points
                return next(point for point in x if not self._is_finite(point))
            size = np.maximum(abs(values).max(axis=0), self.typical) + 1e-300
            i = int((abs(np.diff(values, 2, axis=0)) / size).max(axis=1).argmax())
            lower, upper = x[i], x[i + 2]
        return 0.0 if lower <= 0 <= upper else lower

    def _is_finite(self, point: float) -> bool:
        with suppress(ValueError):
            self.f(np.array([point]))
            return True
        return False
