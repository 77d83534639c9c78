"""Solve a `Diffusion` problem, in time or for its steady state."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..meshes import Mesh
from ..numerics import Array
from ..operators import SchemeLike
from .advice import growth_risk, unattained_boundary
from .functions import Sampler
from .problem import Diffusion
from .signatures import vet
from .solution import Solution
from .steppers import STEPPERS
from .system import System


def solve(
    problem: Diffusion,
    mesh: Mesh,
    t_end: float,
    steps: int,
    scheme: SchemeLike | None = None,
    *,
    stepper: str | None = None,
    times: ArrayLike | None = None,
    progress: bool = False,
    sampling: str = "point",
    method: str = "auto",
) -> Solution:
    """Advance ``problem`` from time 0 to ``t_end`` in equal steps, with one factorisation.

    :param scheme: As for `RiemannLiouville`. A choice that may grow gives a warning.
    :param stepper: ``"crank-nicolson"``, the default of the Grünwald schemes, or the L-stable
        ``"tr-bdf2"``, the default of ``"spline"``. Both are second order.
    :param times: The increasing times to keep, or ``"all"``; ``t_end`` is always kept. The
        default is 0 and ``t_end``. A time between two steps is interpolated linearly.
    :param progress: Show a progress bar.
    :param sampling: ``"point"`` takes the source and the coefficients at the nodes.
        ``"average"`` averages them around each node, which suits a source with jumps.
    :param method: ``"dense"`` (LU), ``"fast"`` (near-linear), or ``"auto"`` to choose by size.

    >>> heat = Diffusion(2, initial=np.sin)
    >>> sol = solve(heat, Mesh.uniform(0, np.pi, 200), t_end=1, steps=100)
    >>> print(sol.t, f"{sol.u[-1].max():.4f}")   # exp(-1)
    [0. 1.] 0.3679
    """
    t_end, steps = checks.number("t_end", t_end, above=0), checks.count("steps", steps, 1)
    kept = _kept_times(times, t_end, steps)
    system = System(problem, mesh, scheme, method, sampling)
    if stepper is None:
        stepper = system.scheme.stepper
    u, ends = _initial(problem, mesh), system.boundary(np.zeros(1))[0]
    march = STEPPERS[checks.choice("stepper", stepper, STEPPERS)](system, u, t_end, steps)
    if risk := growth_risk(system):
        warnings.warn(risk, RuntimeWarning, stacklevel=2)
    if progress:
        from tqdm.auto import tqdm  # may load IPython

        march = iter(tqdm(march, total=steps, unit="step"))

    due = (kept / t_end * steps).tolist()  # the kept times, counted in steps
    saved: list[Array] = []
    for step, (new, new_ends) in enumerate(march, start=1):
        while len(saved) < len(due) and due[len(saved)] <= step:
            share = step - due[len(saved)]
            g = share * ends + (1 - share) * new_ends
            saved.append(np.concatenate([g[:1], share * u + (1 - share) * new, g[1:]]))
        u, ends = new, new_ends
    return Solution(mesh.nodes, kept, _checked(system, np.array(saved), t_end))


def solve_steady(
    problem: Diffusion,
    mesh: Mesh,
    scheme: SchemeLike = "spline",
    *,
    sampling: str = "point",
    method: str = "auto",
) -> Solution:
    """Solve ``problem`` with u_t = 0. Data that depend on time are taken at time 0.

    The default is ``"spline"`` on every mesh, because the paper's operator on a mesh with two
    steps is singular to rounding. ``sampling`` and ``method`` are as for `solve`.

    >>> sol = solve_steady(Diffusion(2, source=2), Mesh.uniform(0, 2, 4))
    >>> sol.u.round(12).tolist()   # x (2 - x)
    [0.0, 0.75, 1.0, 0.75, 0.0]
    """
    system = System(problem, mesh, scheme, method, sampling)
    if cause := system.scheme.singularity():
        raise ValueError(
            f"scheme {scheme!r} has no steady state on {mesh!r}: {cause}; use scheme='spline'"
        )
    if not (k := system.k_left + system.k_right).all():
        x = mesh.nodes[1 + k.argmin()]
        raise ValueError(
            f"k_left and k_right are both 0 at x = {x:g}, so the steady state is not determined; "
            "make one of them positive"
        )
    g = system.boundary(np.zeros(1))[0]
    load = system.load(0.0, g)
    u = system.solver(0, 1)(load)
    return Solution(mesh.nodes, None, _checked(system, np.concatenate([g[:1], u, g[1:]]), 0.0))


def _initial(problem: Diffusion, mesh: Mesh) -> Array:
    initial, x = problem.initial, mesh.nodes
    if initial is None:
        raise ValueError("problem has no initial value; give Diffusion an initial(x), or 0")
    if callable(initial):
        vet("initial", initial, "x")
        return Sampler("initial", initial)(x[1:-1])
    values = checks.finite("initial", initial)
    if values.ndim == 0:
        return np.full(len(x) - 2, values)
    if values.shape != x.shape:
        raise ValueError(
            f"initial has shape {values.shape}; give one value at each of {len(x)} nodes"
        )
    return values[1:-1]


def _kept_times(times: ArrayLike | None, t_end: float, steps: int) -> Array:
    if isinstance(times, str):
        checks.choice("times", times, ["all"])
        return np.linspace(0, t_end, steps + 1)
    t = np.atleast_1d(checks.finite("times", 0.0 if times is None else times))
    slack = 1e-12 * t_end
    if t.ndim > 1 or np.iscomplexobj(t) or (np.diff(t) <= 0).any():
        raise ValueError("times must be a strictly increasing list of numbers; sort it")
    if ((t < 0) | (t > t_end + slack)).any():
        raise ValueError(f"times runs from {t[0]:g} to {t[-1]:g}; keep it within [0, {t_end:g}]")
    return np.append(t[t < t_end - slack], t_end)


def _checked(system: System, u: Array, t: float) -> Array:
    """Return the solution u, which ends at time t, after a last look at it."""
    if not np.isfinite(u).all():
        raise FloatingPointError(
            "the solution overflowed; rescale the data, or use the stable scheme='spline'"
        )
    if advice := unattained_boundary(system, np.atleast_2d(u)[-1], t):
        warnings.warn(advice, stacklevel=3)
    return u
