"""Evidence for what the paper's tables and figures do not show."""

from functools import cache

import numpy as np
from scipy.linalg import expm

from ...meshes import Mesh, SplitMesh
from ...mollifier import cutoffs
from ...numerics import Array, power
from ...studies import interior_matrix, spectral_radius
from .. import sums
from ..appendix import TAU, perturbation, pieces
from ..display import Table, below, fixed, sci
from ..examples import ALPHAS, example, paper_mesh
from ..tables import PaperTable

RADIUS_ALPHAS = (1.01, 1.05, 1.1, 1.2, 1.4, 1.6, 1.8, 1.99)
RADIUS_STEPS = (4, 8, 16, 32)
RADIUS_FIGURES = {6: ("11+11", 1), 7: ("11+11", 2), 8: ("21+21", 2)}  # scheme and case


def partition_defects() -> Table:
    x = np.linspace(1, 3, 2001)
    rows = [
        [
            f"{p} Gauss points" if p else "default",
            below(float(abs(np.add(*cutoffs(x, 1, 1, p)) - 1).max()), 1e-13),
        ]
        for p in (8, 16, 32, 200, None)
    ]
    return Table(["rule", "largest defect"], rows)


def unshifted_ratios() -> Table:
    """Over Tables 4 and 5, the error with unshifted weights divided by that with shifted ones."""
    rows = []
    for alpha in ALPHAS:
        ratios = [
            sums.norm(*sums.mollified(alpha, n, fine, 0))
            / sums.norm(*sums.mollified(alpha, n, fine))
            for n in (10, 20, 40, 80, 160)
            for fine in (False, True)
        ]
        rows.append([alpha, fixed(min(ratios), 1), fixed(max(ratios), 1)])
    return Table(["α", "least ratio", "greatest ratio"], rows)


@cache
def radii(figure: int) -> Array:
    """The spectral radii of the paper's Figure 6, 7 or 8: a row a step, a column an alpha."""
    scheme, case = RADIUS_FIGURES[figure]
    meshes = [paper_mesh(n, 2, case) for n in RADIUS_STEPS]
    return np.array(
        [
            [spectral_radius(interior_matrix(a, m, scheme), TAU) for a in RADIUS_ALPHAS]
            for m in meshes
        ]
    )


def radius_summary() -> Table:
    rows = []
    for figure, (scheme, case) in RADIUS_FIGURES.items():
        excess = radii(figure) - 1
        grows = [str(a) for a, e in zip(RADIUS_ALPHAS, excess.T, strict=True) if e.max() > 1e-12]
        largest = below(max(excess.max(), 0))
        rows.append(
            [figure, scheme, case, below(-excess.min()), largest, ", ".join(grows) or "none"]
        )
    return Table(
        ["figure", "scheme", "case", "largest 1 − ρ", "largest ρ − 1", "α with ρ > 1"], rows
    )


def growth_rate(alpha: float, mesh: Mesh, scheme: str) -> float:
    """The largest real part of an eigenvalue of D, or 0 if none is positive."""
    return max(0.0, float(np.linalg.eigvals(interior_matrix(alpha, mesh, scheme)).real.max()))


def _rate(alpha: float, mesh: Mesh, scheme: str) -> str:
    rate = growth_rate(alpha, mesh, scheme)
    return sci(rate) if rate > 1e-9 else "none"


def growth() -> Table:
    """Growth at alpha = 1.01 on meshes with a = eps = 1."""
    rows = []
    for n, m, case in ((8, 2, 1), (8, 5, 2), (16, 5, 2), (32, 5, 2), (64, 5, 2)):
        mesh = paper_mesh(n, m, case)
        steps = [f"1/{round(1 / h)}" for h in (mesh.h1, mesh.h2)]
        rows.append([*steps, *(_rate(1.01, mesh, s) for s in ("21+21", "11+11", "22+22"))])
    return Table(["h₁", "h₂", "21+21", "11+11", "22+22"], rows)


def growth_by_alpha() -> Table:
    """Growth on a mesh that resolves the cut-off, and on one whose eps is a single coarse step."""
    resolved, narrow = paper_mesh(8, 5, 2), SplitMesh(0, 4, 1 / 80, 1 / 8, a=0.25, eps=0.125)
    rows = [
        [a, _rate(a, resolved, "21"), *(_rate(a, narrow, s) for s in ("11", "21", "22"))]
        for a in (1.01, 1.05, 1.1, 1.2, 1.5, 1.9)
    ]
    return Table(["α", "ε = 8 steps, 21+21", "ε = 1 step, 11+11", "21+21", "22+22"], rows)


def amplification(alpha: float, mesh: Mesh, scheme: str, t: float) -> float:
    """The 2-norm of exp(t D)."""
    return float(np.linalg.norm(expm(t * interior_matrix(alpha, mesh, scheme)), 2))


def split_over_uniform(*pairs: tuple[PaperTable, PaperTable]) -> Table:
    """Each split error over the uniform one with the same formula and the same coarse step."""
    rows = []
    for split, uniform in pairs:
        ratios = [
            error / uniform.values[key._replace(scheme=key.scheme[:2])]
            for key, error in split.values.items()
            if key.quantity == "error" and "+" in key.scheme
        ]
        worse = f"{sum(r > 1 for r in ratios)} of {len(ratios)}"
        rows.append(
            [split.number, uniform.number, worse, fixed(min(ratios)), fixed(max(ratios), 1)]
        )
    return Table(
        ["split table", "uniform table", "split is worse", "least ratio", "greatest"], rows
    )


def transposition(alpha: float = 1.5) -> Table:
    """Errors on (4 - x)^3 of the right operator, from the mirrored mesh's A1 and A2."""
    rows = []
    for m, n in ((1, 16), (1, 32), (1, 64), (2, 16), (2, 32), (2, 64)):
        mesh = paper_mesh(n, m)
        ours, mirrored = pieces(alpha, mesh, side="right"), pieces(alpha, paper_mesh(n, m, case=2))
        u = (4 - mesh.nodes) ** 3
        exact = 6 * power(4 - mesh.nodes[1:-1], 3 - alpha)
        row = [m, f"1/{n}"]
        for turn in (lambda A: A[::-1, ::-1], np.transpose):
            D = turn(mirrored.A2) @ ours.M1 + turn(mirrored.A1) @ ours.M2
            row.append(sci(mesh.norm(D @ u[1:-1] + ours.ends @ u[[0, -1]] - exact)))
        rows.append(row)
    return Table(["m", "h₂", "reflected", "transposed"], rows)


def perturbations() -> Table:
    """Example 3, scheme 21+21, m = 5, and the paper's 32-point rule."""
    rows = []
    for alpha in (1.2, 1.8):
        for n in (8, 16, 32):
            change, bound = perturbation(example(3, alpha), paper_mesh(n, 5), "21", points=32)
            rows.append([alpha, f"1/{n}", sci(change, 2), sci(bound, 2), f"{bound / change:.0f}"])
    return Table(["α", "h₂", "real change", "bound", "bound ÷ change"], rows)
