"""From what the user passes as `scheme=` to a `Discretisation`, which the solvers then ask."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from ..meshes import Mesh, SplitMesh, is_uniform
from ..weights import Scheme, named_schemes
from .grunwald import Grunwald, Part, on_split_mesh
from .spline import Spline

SchemeLike = str | Scheme | tuple[str | Scheme, str | Scheme]


class Discretisation(Protocol):
    """A scheme for one order on one mesh."""

    stepper: ClassVar[str]  # the default

    def left(self, reflect: bool) -> Grunwald | Spline:
        """The left operator on the mesh, or on its mirror image."""

    def applies_by_fft(self) -> bool:
        """Whether the operator's own `apply` works on this mesh."""

    def growth_risk(self, two_sided: bool, drift: bool) -> str | None:
        """Why a solve may grow; or None.

        The thresholds enclose the growth that eigenvalue scans found, over alpha, eps and ratios m
        up to 200. A solve inside them need not grow, and outside them nothing is proved.
        """

    def singularity(self) -> str | None:
        """Why the matrix has no inverse; or None."""


@dataclass(frozen=True)
class SplineScheme:
    alpha: float
    mesh: Mesh
    stepper: ClassVar[str] = "tr-bdf2"  # small cells bring stiff modes, which must be damped

    def left(self, reflect: bool) -> Spline:
        return Spline(self.alpha, -self.mesh.nodes[::-1] if reflect else self.mesh.nodes)

    def applies_by_fft(self) -> bool:
        return is_uniform(self.mesh.nodes)

    def growth_risk(self, two_sided: bool, drift: bool) -> None:
        return None

    def singularity(self) -> None:
        return None


@dataclass(frozen=True)
class GrunwaldScheme:
    """One formula on a uniform mesh."""

    alpha: float
    mesh: Mesh
    formula: Scheme
    stepper: ClassVar[str] = "crank-nicolson"

    def left(self, reflect: bool) -> Grunwald:
        x = -self.mesh.nodes[::-1] if reflect else self.mesh.nodes
        h = (x[-1] - x[0]) / (len(x) - 1)
        part = Part(self.alpha, self.formula, np.arange(len(x)), 1, h, np.ones(len(x)))
        return Grunwald(self.alpha, x, [part])

    def applies_by_fft(self) -> bool:
        return True

    def growth_risk(self, two_sided: bool, drift: bool) -> str | None:
        compact = self.formula == named_schemes(self.alpha)["compact"]
        if compact and self.alpha < (1.35 if two_sided else 1.15):
            return f"the compact scheme at alpha = {self.alpha:g}"
        return None

    def singularity(self) -> None:
        return None


@dataclass(frozen=True)
class SplitScheme:
    """The paper's scheme: a formula for each part, where the parts differ in step or formula."""

    alpha: float
    mesh: SplitMesh
    formulas: tuple[Scheme, Scheme]
    stepper: ClassVar[str] = "crank-nicolson"

    def left(self, reflect: bool) -> Grunwald:
        return on_split_mesh(self.alpha, self.mesh, self.formulas, reflect)

    def applies_by_fft(self) -> bool:
        return True

    def growth_risk(self, two_sided: bool, drift: bool) -> str | None:
        mesh, alpha, named = self.mesh, self.alpha, named_schemes(self.alpha)
        if mesh.eps < 3.999 * max(mesh.h1, mesh.h2):
            return "a cut-off with eps under 4 coarse steps"
        if drift:
            return "a drift on a split mesh"
        damped = {named["11"]} if two_sided else {named["11"], named["22"]}
        if alpha < 1.2 and set(self.formulas) - damped:
            return f"this second-order split scheme at alpha = {alpha:g}"
        if mesh.m > 12 and alpha < 1.7:
            return f"steps in the ratio m = {mesh.m} at alpha = {alpha:g}"
        return None

    def singularity(self) -> str | None:
        zero_columns = "where the fine part's cut-off vanishes, its matrix has zero columns"
        return zero_columns if self.mesh.m > 1 else None


def discretise(scheme: SchemeLike | None, alpha: float, mesh: Mesh) -> Discretisation:
    """Read `scheme`, and refuse one that does not fit the order or the mesh."""
    if not isinstance(mesh, Mesh):
        raise TypeError(f"mesh must be a Mesh, not {type(mesh).__name__}; use Mesh(nodes)")
    if scheme is None:
        scheme = "21" if isinstance(mesh, SplitMesh) else "spline"
    if isinstance(scheme, str) and scheme == "spline":
        if alpha <= 0:
            raise ValueError(
                f"scheme 'spline' needs alpha > 0, not {alpha:g}; for an integral use "
                "fraclib.integral, or scheme '21' on a uniform or split mesh"
            )
        return SplineScheme(alpha, mesh)
    (first, second), x = formulas(scheme, alpha), mesh.nodes
    uniform = is_uniform(x, 1e-9 * (x[1] - x[0]) + 4 * np.spacing(abs(x).max()))
    if uniform and first == second:  # the cut-offs would only add up again
        return GrunwaldScheme(alpha, mesh, first)
    if first.c != (0, 1, 0) or second.c != (0, 1, 0):
        need = "a uniform mesh and no second formula"
    elif isinstance(mesh, SplitMesh):
        return SplitScheme(alpha, mesh, (first, second))
    else:
        need = "a uniform mesh or a SplitMesh" if first == second else "a SplitMesh"
    raise ValueError(
        f"scheme {scheme!r} does not fit {mesh!r}: it needs {need}; build one with "
        "Mesh.uniform or SplitMesh, or use 'spline', which fits any mesh"
    )


def formulas(scheme: SchemeLike, alpha: float) -> tuple[Scheme, Scheme]:
    """The Grünwald formulas that `scheme` names, for the left and the right part of a mesh."""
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
    return valid[0], valid[-1]
