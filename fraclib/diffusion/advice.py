"""Warnings about solves that run, but may not give what the user wants."""

from ..meshes import SplitMesh
from ..numerics import Array, power
from ..operators.schemes import is_split
from ..weights import named_schemes
from .system import System


def growth_risk(system: System) -> str | None:
    """Why a Grünwald scheme may grow, and a stable choice; or None.

    The limits come from eigenvalue scans, not from a theorem.
    """
    if system.formulas is None:
        return None
    alpha, mesh, formulas = system.problem.alpha, system.mesh, set(system.formulas)
    two_sided = system.k_left.any() and system.k_right.any()
    named, stable = named_schemes(alpha), "scheme='spline'"
    if named["compact"] in formulas and alpha < (1.35 if two_sided else 1.15):
        cause = f"the compact scheme at alpha = {alpha:g}"
    elif not (isinstance(mesh, SplitMesh) and is_split(system.formulas, mesh)):
        return None
    elif mesh.eps < 3.999 * max(mesh.h1, mesh.h2):
        cause, stable = "a cut-off with eps under 4 coarse steps", f"a finer mesh, or {stable}"
    elif system.drift.any():
        cause = "a drift on a split mesh"
    elif alpha < 1.2 and formulas - ({named["11"]} if two_sided else {named["11"], named["22"]}):
        cause = f"this second-order split scheme at alpha = {alpha:g}"
        stable = f"scheme='11+11' or {stable}"
    else:
        return None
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
