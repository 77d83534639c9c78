"""The four examples of Section 4, all with solutions exp(-t) times a sum of powers of x."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import checks
from ..meshes import Mesh, SplitMesh
from ..numerics import Array, power
from ..operators import SchemeLike
from ..problem import Diffusion
from ..solvers import solve

ALPHAS = (1.2, 1.4, 1.6, 1.8)
B, STEPS = 4, 400


@dataclass(frozen=True)
class Example:
    r"""The problem :math:`u_t = D^\alpha u + f` on :math:`(0, 4)` with a given solution.

    That is :math:`u = e^{-t} \sum_s x^s`, where :math:`s` runs over ``powers``.
    """

    alpha: float
    powers: tuple[float, ...]

    def exact(self, x: Array | float, t: Array | float = 1.0) -> Array:
        """The solution."""
        return np.exp(-t) * sum(x**p for p in self.powers)

    def source(self, x: Array, t: float) -> Array:
        """The source :math:`f` that makes it so."""
        x = np.asarray(x, dtype=float)
        return np.exp(-t) * _profile(self, x.tobytes()).reshape(x.shape)

    @property
    def problem(self) -> Diffusion:
        """The problem, to pass to `fraclib.solve`."""
        return Diffusion(
            self.alpha,
            lambda x: self.exact(x, 0),
            source=self.source,
            boundary=(lambda t: self.exact(0, t), lambda t: self.exact(B, t)),
        )

    def error(
        self,
        mesh: Mesh,
        scheme: SchemeLike | None = None,
        *,
        steps: int = STEPS,
        sampling: str = "point",
    ) -> float:
        """The error at :math:`t = 1` in the norm of ``mesh``, which must span :math:`[0, 4]`."""
        if isinstance(mesh, Mesh) and abs(mesh.nodes[[0, -1]] - [0, B]).max() > 1e-12:
            raise ValueError(f"mesh is {mesh!r}, but the examples are posed on [0, {B}]")
        u = solve(self.problem, mesh, 1, steps, scheme, sampling=sampling).u[-1]
        return mesh.norm(u - self.exact(mesh.nodes))


@lru_cache(maxsize=1)
def _profile(example: Example, points: bytes) -> Array:
    """The source at t = 0. Every step of a solve asks for it at the same points."""
    x, alpha = np.frombuffer(points), example.alpha
    return -np.sum([x**p + math.gamma(p + 1) * power(x, p - alpha) for p in example.powers], axis=0)


def example(number: int, alpha: float) -> Example:
    """Example 1, 2, 3 or 4 of the paper, in order of appearance.

    >>> example(3, 1.5).powers
    (2.5, 1)
    """
    alpha = checks.number("alpha", alpha, above=1, at_most=2)
    powers = {
        1: (2 + alpha, 2),
        2: (alpha / 4, 0),
        3: (1 + alpha, 1),
        4: (1 + abs(alpha - 1.5) / 2,),
    }
    if number not in powers:
        raise ValueError(f"the paper has no example number {number!r}; use 1, 2, 3 or 4")
    return Example(alpha, powers[number])


def paper_mesh(
    inverse_step: int, m: int, case: int = 1, eps: float = 1, a: float | None = None
) -> SplitMesh:
    """The mesh of the experiments, with coarse step 1 / inverse_step.

    Unless `a` is given, the overlap is centred on 2.
    """
    h1, h2 = 1 / (inverse_step * m), 1 / inverse_step
    steps = (h1, h2) if case == 1 else (h2, h1)
    return SplitMesh(0, B, *steps, a=2 - eps if a is None else a, eps=eps)
