"""Whether the solution can attain a plain value g at an end where a derivative starts.

There the derivative holds the term k g distance^(-alpha) / Gamma(1 - alpha). The value is attained
only if the source cancels that term, which shows in the source's limit at the end.
"""

import numpy as np

from ..numerics import Array

# An end value below this share of the largest |u| counts as 0, which is always attained. It lets a
# formula such as sin(pi) pass.
NEGLIGIBLE_END_VALUE = 1e-6


def probe_points(x: Array, end: int, within: float) -> Array:
    """Two points very near x[end], the nearer of them at most `within` from it."""
    length = x[-1] - x[0]
    gap = min(max(1e-12 * length, 4096 * np.spacing(abs(x[end]))), within)
    return x[end] + (-1 if end else 1) * np.array([gap, min(1000 * gap, length / 2)])


def is_missed(g: complex, nearer: complex, farther: complex, slack: float) -> bool:
    """Whether g differs from the end value that the source matches, as seen from the two points."""
    # Weaker singularities fade on the way to the end, and are given the benefit of the doubt.
    return abs(nearer - g) > max(slack * abs(g), 10 * abs(nearer - farther))


def describe(g: complex, x: float, t: float) -> str:
    """The warning for the value g at the end x. A time of 0 is left out."""
    when = f" at t = {t:.3g}" if t else ""
    return (
        f"the boundary value {g:.3g} at x = {x:g} is not attained{when}, because a "
        "Riemann-Liouville derivative starts there and takes u to be 0 beyond; to hold u at a "
        "value g, give Reservoir(g) in its place"
    )
