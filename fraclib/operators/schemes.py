"""From what the user passes as `scheme=` to a discretisation of the left derivative."""

import numpy as np

from ..meshes import Mesh, SplitMesh, is_uniform
from ..mollifier import cutoffs
from ..weights import Scheme, named_schemes
from .grunwald import Grunwald, Part
from .spline import Spline

SchemeLike = str | Scheme | tuple[str | Scheme, str | Scheme]


def formulas(scheme: SchemeLike | None, alpha: float, mesh: Mesh) -> tuple[Scheme, Scheme] | None:
    """The Grünwald formulas for the left and right part of the mesh, or None for "spline"."""
    if not isinstance(mesh, Mesh):
        raise TypeError(f"mesh must be a Mesh, not {type(mesh).__name__}; use Mesh(nodes)")
    if scheme is None:
        scheme = "21" if isinstance(mesh, SplitMesh) else "spline"
    if isinstance(scheme, str) and scheme == "spline":
        return None
    names = scheme.split("+") if isinstance(scheme, str) else scheme
    parts = list(names) if isinstance(names, list | tuple) else [names]
    known = named_schemes(alpha)
    found = [known.get(p.strip()) if isinstance(p, str) else p for p in parts]
    valid = [f for f in found if isinstance(f, Scheme)]
    if len(valid) != len(found) or len(valid) not in (1, 2):
        raise ValueError(
            f"unknown scheme {scheme!r}; use 'spline', {', '.join(map(repr, known))}, "
            "a pair such as '11+22', or a Scheme"
        )
    first, second, x = valid[0], valid[-1], mesh.nodes
    uniform = is_uniform(x, 1e-9 * (x[1] - x[0]) + 4 * np.spacing(abs(x).max()))
    if first.c != (0, 1, 0) or second.c != (0, 1, 0):
        need, fits = "a uniform mesh and no second formula", uniform and first == second
    elif first == second:
        need, fits = "a uniform mesh or a SplitMesh", uniform or isinstance(mesh, SplitMesh)
    else:
        need, fits = "a SplitMesh", isinstance(mesh, SplitMesh)
    if not fits:
        raise ValueError(
            f"scheme {scheme!r} does not fit {mesh!r}: it needs {need}; build one with "
            "Mesh.uniform or SplitMesh, or use 'spline', which fits any mesh"
        )
    return first, second


def is_split(pair: tuple[Scheme, Scheme] | None, mesh: Mesh) -> bool:
    """Whether the two parts differ, so that the cut-offs do not simply add up again."""
    return pair is not None and isinstance(mesh, SplitMesh) and (mesh.m > 1 or pair[0] != pair[1])


def discretise(
    alpha: float, mesh: Mesh, pair: tuple[Scheme, Scheme] | None, reflect: bool
) -> Grunwald | Spline:
    """The left operator on the mesh, or on its mirror image."""
    x = -mesh.nodes[::-1] if reflect else mesh.nodes
    if pair is None:
        if alpha <= 0:
            raise ValueError(
                f"scheme 'spline' needs alpha > 0, not {alpha:g}; for an integral use "
                "fraclib.integral, or scheme '21' on a uniform or split mesh"
            )
        return Spline(alpha, x)
    if isinstance(mesh, SplitMesh) and is_split(pair, mesh):
        steps = [mesh.h1, mesh.h2]
        etas = [e[::-1] if reflect else e for e in cutoffs(mesh.nodes, mesh.a, mesh.eps)]
    else:
        steps, etas = [(x[-1] - x[0]) / (len(x) - 1)], [np.ones(len(x))]
    ticks = np.rint((x - x[0]) / min(steps)).astype(int)
    parts = [
        Part(alpha, scheme, ticks, round(h / min(steps)), h, eta)
        for scheme, h, eta in zip(pair, steps, etas, strict=False)
    ]
    return Grunwald(alpha, x, parts)
