"""Meshes with any nodes: given, uniform, or graded towards the ends."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..numerics import EPS, Array


class Mesh:
    """Any increasing nodes, at least three, with both ends of the interval included.

    >>> mesh = Mesh([0, 1, 3, 4])
    >>> mesh.nodes.tolist()
    [0.0, 1.0, 3.0, 4.0]
    """

    def __init__(self, nodes: ArrayLike) -> None:
        self._nodes = checks.nodes("nodes", nodes, at_least=3).copy()
        self._nodes.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying make an array writable again.
        vars(self).update(state, _nodes=state["_nodes"].copy())
        self._nodes.flags.writeable = False

    @property
    def nodes(self) -> Array:
        """The nodes, read-only."""
        return self._nodes

    @staticmethod
    def uniform(lower: float, upper: float, cells: int) -> Mesh:
        """Divide the interval from ``lower`` to ``upper`` into equal cells."""
        return Mesh.graded(lower, upper, cells)

    @staticmethod
    def graded(lower: float, upper: float, cells: int, left: float = 1, right: float = 1) -> Mesh:
        r"""Crowd the nodes towards the ends, with an exponent for each end; 1 is no grading.

        Node :math:`i` of :math:`N` lies at the fraction :math:`I_{i/N}(\text{left}, \text{right})`
        of the interval, where :math:`I` is the regularised incomplete beta function. That is
        :math:`(i/N)^{\text{left}}` when ``right`` is 1.
        `grading` suggests the exponents. A grading that float64 cannot hold is refused.

        >>> Mesh.graded(0, 16, 4, left=2).nodes.round(12).tolist()
        [0.0, 1.0, 4.0, 9.0, 16.0]
        """
        lower, upper = checks.interval(lower, upper)
        cells = checks.count("cells", cells, 2)
        checks.cells("cells", cells, "use fewer")
        left, right = checks.number("left", left, bound=1), checks.number("right", right, bound=1)
        for name, exponent in (("left", left), ("right", right)):
            if exponent < 1:
                raise ValueError(f"{name} must be at least 1 (no grading), not {exponent}")
        _refuse_collision(lower, upper, cells, left, right)
        if left == right == 1:
            return Mesh(np.linspace(lower, upper, cells + 1))
        t = np.arange(cells + 1) / cells
        # Measuring from the nearer end keeps the small cells accurate.
        from_lower = (upper - lower) * special.betainc(left, right, t)
        from_upper = (upper - lower) * special.betainc(right, left, t[::-1])
        return Mesh(np.where(from_lower <= from_upper, lower + from_lower, upper - from_upper))

    def norm(self, e: ArrayLike) -> float:
        """The discrete :math:`L^2` norm of the interior values ``e``.

        Values at all the nodes are accepted too, and the two ends ignored. A node weighs half of
        its two cells; on a `SplitMesh` it weighs the smaller of them, as in the paper.

        >>> Mesh.uniform(0, 2, 2).norm([3])
        3.0
        """
        values, n = checks.numeric("e", e), len(self.nodes)
        if values.shape not in ((n - 2,), (n,)):
            raise ValueError(
                f"e has shape {values.shape}; give the {n - 2} interior values, or all {n}"
            )
        interior = checks.finite("interior e", values[1:-1] if len(values) == n else values)
        return math.sqrt(self._norm_weights() @ abs(interior) ** 2)

    def _norm_weights(self) -> Array:
        return lumped_mass(self.nodes)[1:-1]

    def __repr__(self) -> str:
        return f"<Mesh of {len(self.nodes) - 1} cells on [{self.nodes[0]:g}, {self.nodes[-1]:g}]>"


def lumped_mass(x: Array) -> Array:
    """The area under each node's hat function."""
    return np.convolve(np.diff(x), [0.5, 0.5])


def is_uniform(x: Array, slack: float = 0) -> bool:
    """Whether the nodes are uniform to the rounding of the interval's length, plus `slack`."""
    tolerance = slack + 8 * EPS * (x[-1] - x[0])
    deviation = np.linspace(x[0], x[-1], len(x))
    deviation -= x
    return bool(max(deviation.max(), -deviation.min()) <= tolerance)


def grading(alpha: float, exponent: float | None = None) -> float:
    r"""A grading for `Mesh.graded` that is enough for second order in :math:`L^2`, at an end
    where a derivative of order ``alpha`` starts. It rests on a scaling argument, not on a proof.

    If the solution of a one-sided problem is known to behave like :math:`x^s` at a distance
    :math:`x` from that end, give :math:`s` as ``exponent``. The grading is
    :math:`2 / \min(s + 1/2,\ s + 2 - \alpha)`, and at least 1. The default is
    :math:`s = \alpha - 1`, the worst that smooth data produce. It can be more than is needed:
    for a symmetric two-sided problem with smooth data, 2 is enough. A singular point inside the
    interval :ref:`needs a stronger grading <sec-interior-point>`, :math:`2 / (s + 1 - \alpha)`.

    >>> grading(1.5), grading(1.5, exponent=0.75), grading(1.5, exponent=2)
    (2.0, 1.6, 1.0)
    """
    alpha = checks.number("alpha", alpha, above=1, at_most=2)
    if exponent is None and alpha == 2:
        return 1.0  # s = 1 is then no singularity
    s = alpha - 1 if exponent is None else checks.number("exponent", exponent, above=0)
    return max(1.0, 2 / min(s + 0.5, s + 2 - alpha))


def narrowest_cell(x: Array) -> Array:
    """The least width of a cell at x with room for quadrature points between its two nodes."""
    return np.maximum(8 * np.spacing(abs(x)), 2 * checks.SMALLEST_CELL)


def _refuse_collision(lower: float, upper: float, cells: int, left: float, right: float) -> None:
    def fits(left: float, right: float) -> bool:
        sizes = (upper - lower) * special.betainc([left, right], [right, left], 1 / cells)
        return bool((sizes >= narrowest_cell(np.array([lower, upper]))).all())

    if fits(left, right):
        return
    message = f"with {cells} cells on {checks.span(lower, upper)}, nodes collide in float64"
    if not fits(1, 1):
        raise ValueError(f"cells: {message}; use fewer cells or shift the interval towards 0")
    hundredths = range(100, 40_000)
    for caps in ((np.inf, 1), (1, np.inf), (1, 1)):  # lower one exponent if that will do, else both

        def capped(cap: int, caps: tuple[float, float] = caps) -> Array:
            return np.minimum([left, right], np.multiply(caps, cap) / 100)

        if fits(*capped(100)):
            first_bad = bisect_left(hundredths, True, key=lambda cap: not fits(*capped(cap)))
            best = capped(hundredths[first_bad - 1])
            raise ValueError(
                f"left={left:.15g}, right={right:.15g}: {message}; the largest grading that works "
                f"is left={best[0]:g}, right={best[1]:g}. An end at 0 allows the most."
            )
