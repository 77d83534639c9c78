"""Warnings about solves that run, but may not give what the user wants."""

from ..numerics import Array, power
from .system import System


def growth_risk(system: System) -> str | None:
    """Why the scheme may grow, and a stable choice; or None."""
    two_sided = bool(system.k_left.any() and system.k_right.any())
    if not (risk := system.scheme.growth_risk(two_sided, bool(system.drift.any()))):
        return None
    cause, stable = risk
    return f"the solution may grow without bound, because of {cause}; a stable choice is {stable}"


def unattained_boundary(system: System, u: Array, t: float) -> str | None:
    """Why the solution u at time t cannot attain one of its end values; or None."""
    x, alpha = system.mesh.nodes, system.problem.alpha
    # Three nodes, since the terms of a proper source may happen to cancel at one.
    for end, near, k in ((0, slice(3), system.k_left), (-1, slice(-3, None), system.k_right)):
        singular = abs(k[near] * u[end] * power(abs(x[1:-1][near] - x[end]), -alpha))
        matters = abs(u[end]) > 1e-3 * abs(u).max()
        if matters and (abs(system.source(t)[near]) < 0.1 * singular).all():
            return (
                f"the boundary value {u[end]:.3g} at x = {x[end]:g} is not attained, because a "
                "Riemann-Liouville derivative starts there; to hold u at a value g, add "
                "-k g distance^(-alpha) / gamma(1 - alpha) to the source"
            )
    return None
