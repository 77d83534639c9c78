"""Recompute the paper's twelve tables."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ..meshes import Mesh
from . import sums
from .appendix import condition_numbers
from .display import Table, fixed, sci
from .examples import ALPHAS, B, example, paper_mesh
from .published import Key, printed, units_apart

_SUM_STEPS, _SOLVE_STEPS = (10, 20, 40, 80, 160), (8, 16, 32, 64, 128)
_ALL, _UNIFORM, _SPLIT = ("11+11", "21+21", "22+22"), ("21", "22"), ("21+21", "22+22")


class Recipe(NamedTuple):
    """`compute(scheme, inverse_step, alpha)` gives the error, or the two condition numbers."""

    title: str
    compute: Callable[[str, int, float], float | tuple[float, float]]
    schemes: tuple[str, ...] = ("",)
    step: str = "h₁"


def mesh_of(number: int, scheme: str, n: int) -> Mesh:
    """The mesh behind a row of Tables 6 to 11."""
    if "+" not in scheme:
        return Mesh.uniform(0, B, B * n)
    return paper_mesh(n, 2, case=2) if number == 6 else paper_mesh(n, 5)


EXAMPLE_OF = {6: 1, 7: 2, 8: 3, 9: 3, 10: 4, 11: 4}


def _solve(number: int, scheme: str, n: int, alpha: float) -> float:
    return example(EXAMPLE_OF[number], alpha).error(mesh_of(number, scheme, n), scheme)


RECIPES = {
    1: Recipe("L² error of the naive sum Ψ", lambda _, n, a: sums.norm(*sums.psi(a, n))),
    2: Recipe("L² error of the naive sum Φ", lambda _, n, a: sums.norm(*sums.phi(a, n))),
    3: Recipe("Error of the naive sum Φ at x = 1", lambda _, n, a: abs(sums.phi(a, n)[1][-1])),
    4: Recipe(
        "L² error of the mollified sum, coarse mesh on the left",
        lambda _, n, a: sums.norm(*sums.mollified(a, n, fine_on_left=False)),
    ),
    5: Recipe(
        "L² error of the mollified sum, fine mesh on the left",
        lambda _, n, a: sums.norm(*sums.mollified(a, n, fine_on_left=True)),
    ),
    6: Recipe("Example 1 on the split mesh, h₂ = h₁/2", partial(_solve, 6), _ALL),
    7: Recipe(
        "Example 2, uniform (11) and split, h₁ = h₂/5", partial(_solve, 7), ("11", "11+11"), "h₂"
    ),
    8: Recipe("Example 3 on the uniform mesh", partial(_solve, 8), _UNIFORM, "h"),
    9: Recipe("Example 3 on the split mesh, h₁ = h₂/5", partial(_solve, 9), _SPLIT, "h₂"),
    10: Recipe("Example 4 on the uniform mesh", partial(_solve, 10), _UNIFORM, "h"),
    11: Recipe("Example 4 on the split mesh, h₁ = h₂/5", partial(_solve, 11), _SPLIT, "h₂"),
    12: Recipe(
        "Condition numbers of L, and of P⁻¹L to its right; h₁ = h₂/5",
        lambda scheme, n, a: condition_numbers(a, paper_mesh(n, 5), scheme),
        _ALL,
        "h₂",
    ),
}


@dataclass(frozen=True, repr=False)
class PaperTable:
    """One of the paper's tables, recomputed. It prints as Markdown, in ASCII if need be.

    ``values[scheme, inverse_step, alpha, quantity]`` is a computed entry. The scheme is ``""``
    in Tables 1 to 5. The quantity is ``"error"`` or ``"rate"``, and in Table 12 ``"cond"`` or
    ``"cond_preconditioned"``.
    """

    number: int
    values: dict[Key, float]

    def __repr__(self) -> str:
        return repr(self._table())

    def __str__(self) -> str:
        return str(self._table())

    def _table(self) -> Table:
        recipe, paper = RECIPES[self.number], printed(self.number)
        quantities = list(dict.fromkeys(key.quantity for key in self.values))
        misses = [key for key in paper if units_apart(self.values[key], paper[key]) > 1]

        def cell(key: Key) -> str:
            text = show(key, self.values[key]) if key in self.values else ""
            return text + "†" * (key in misses)

        second = "P⁻¹L" if self.number == 12 else "rate"
        header = ["scheme", recipe.step, *(h for a in ALPHAS for h in (f"α = {a}", second))]
        rows = [
            [scheme, f"1/{n}", *(cell(Key(scheme, n, a, q)) for a in ALPHAS for q in quantities)]
            for scheme, n in dict.fromkeys(key[:2] for key in self.values)
        ]
        skip = int(self.number <= 5)
        others = " and then ".join(show(key, float(paper[key])) for key in misses)
        return Table(
            header[skip:],
            [row[skip:] for row in rows],
            f"**Table {self.number}.** {recipe.title}.",
            f"† The paper prints {others}." if misses else "",
        )

    def _repr_markdown_(self) -> str:
        return repr(self)


def show(key: Key, value: float) -> str:
    """A value with as many digits as the paper gives at that place."""
    return sci(value) if key.quantity == "error" else fixed(value)


def table(number: int) -> PaperTable:
    """Recompute Table ``number``, from 1 to 12 in order of appearance.

    >>> print(f"{table(3).values['', 10, 1.2, 'error']:.2e}")
    7.11e-02
    """
    if number not in RECIPES:
        raise ValueError(f"the paper has no table number {number!r}; use 1 to 12")
    recipe, values = RECIPES[number], {}
    for scheme in recipe.schemes:
        for n in _SUM_STEPS if number <= 5 else _SOLVE_STEPS:
            for alpha in ALPHAS:
                key, result = partial(Key, scheme, n, alpha), recipe.compute(scheme, n, alpha)
                if isinstance(result, tuple):
                    values[key("cond")], values[key("cond_preconditioned")] = result
                    continue
                values[key("error")] = float(result)
                if coarser := values.get(Key(scheme, n // 2, alpha, "error")):
                    values[key("rate")] = math.log2(coarser / result)
    return PaperTable(number, values)
