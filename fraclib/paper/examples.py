"""The four examples of Section 4, all with solutions exp(-t) times a sum of powers of x."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import checks
from ..diffusion import Diffusion, solve
from ..meshes import Mesh, SplitMesh
from ..numerics import Array, power
from ..operators import SchemeLike

ALPHAS = (1.2, 1.4, 1.6, 1.8)
B, STEPS = 4, 400


@dataclass(frozen=True)
class Example:
    """u_t = D_left u + f on (0, 4), with the solution u = exp(-t) (sum of x^p over ``powers``)."""

    alpha: float
    powers: tuple[float, ...]

    def exact(self, x: Array | float, t: Array | float = 1.0) -> Array:
        """The solution."""
        return np.exp(-t) * sum(x**p for p in self.powers)

    def source(self, x: Array, t: float) -> Array:
        """The source f that makes it so."""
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
        """The error at t = 1 in the norm of ``mesh``, which must span [0, 4]."""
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


def paper_mesh(inverse_step: int, m: int, case: int = 1, eps: float = 1) -> SplitMesh:
    """The mesh of the experiments, with coarse step 1 / inverse_step and the overlap about 2."""
    h1, h2 = 1 / (inverse_step * m), 1 / inverse_step
    return SplitMesh(0, B, *((h1, h2) if case == 1 else (h2, h1)), a=2 - eps, eps=eps)
