"""Recompute the paper's twelve tables, at its settings or at others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from .. import checks, studies
from .display import Table, fixed, sci
from .examples import ALPHAS, B
from .published import Key, printed, units_apart
from .recipes import RECIPES, changes


@dataclass(frozen=True, repr=False)
class PaperTable:
    """One of the paper's tables, recomputed. It prints as Markdown, in ASCII if need be.

    ``values[scheme, inverse_step, alpha, quantity]`` is a computed entry. The scheme is ``""``
    in Tables 1 to 5. The quantity is ``"error"`` or ``"rate"``, and in Table 12 ``"cond"`` or
    ``"cond_preconditioned"``. ``changed`` holds the name and the value of each setting that
    differs from the paper's.
    """

    number: int
    values: dict[Key, float]
    changed: tuple[tuple[str, float], ...] = ()

    def __repr__(self) -> str:
        return repr(self._table())

    def __str__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def _repr_markdown_(self) -> str:
        return repr(self)

    def to_csv(self) -> str:
        """The text of a CSV file, with the printed and the computed value of each entry."""
        paper = printed_for(self)
        rows = [[self.number, *key, paper.get(key, ""), v] for key, v in self.values.items()]
        return Table(["table", *Key._fields, "printed", "computed"], rows).to_csv()

    def to_latex(self) -> str:
        """The text of a LaTeX ``table``, in ASCII. Its caption credits the paper."""
        shown = self._table()
        title = "Recomputed after Zhao and Deng's " + shown.title.replace("**", "")
        return replace(shown, title=title).to_latex()

    def _table(self) -> Table:
        recipe, paper = RECIPES[self.number], printed_for(self)
        alphas = list(dict.fromkeys(key.alpha for key in self.values))
        quantities = ("cond", "cond_preconditioned") if self.number == 12 else ("error", "rate")
        misses = [key for key in paper if units_apart(self.values[key], paper[key]) > 1]

        def cell(key: Key) -> str:
            text = show(key, self.values[key]) if key in self.values else ""
            return text + "†" * (key in misses)

        second = "P⁻¹L" if self.number == 12 else "rate"
        header = ["scheme", recipe.step, *(h for a in alphas for h in (f"α = {a:g}", second))]
        rows = [
            [scheme, f"1/{n}", *(cell(Key(scheme, n, a, q)) for a in alphas for q in quantities)]
            for scheme, n in dict.fromkeys(key[:2] for key in self.values)
        ]
        others = " and then ".join(show(key, float(paper[key])) for key in misses)
        note = _agreement(self) + f" † The paper prints {others}." * bool(misses)
        if self.changed:
            note = "These are not the paper's settings, so nothing is compared with its table."
        labels = {"m": "m = ", "a": "a = ", "eps": "ε = ", "time_steps": "τ = 1/"}
        settings = ", ".join(
            labels[name] + ("1/3" if value == 1 / 3 else f"{value:g}")
            for name, value in (recipe.settings | dict(self.changed)).items()
        )
        title, skip = f"**Table {self.number}.** {recipe.title}; {settings}.", int(self.number <= 5)
        return Table(header[skip:], [row[skip:] for row in rows], title, note, blocks=not skip)


def count_apart(table: PaperTable, rates: bool) -> Counter[int]:
    """How many printed rates, or else values, are 0, 1, and 2 or more units from ours."""
    return Counter(
        min(units_apart(table.values[key], text), 2)
        for key, text in printed_for(table).items()
        if (key.quantity == "rate") == rates
    )


def _agreement(table: PaperTable) -> str:
    """How the printed numbers compare with ours, in a sentence for values and one for rates."""
    sentences = []
    for name, is_rate in (("value", False), ("rate", True)):
        apart = count_apart(table, is_rate)
        total = apart.total()
        if not total:
            continue
        if apart[0] == total:
            subject = f"All {total} {name}s match" if total > 1 else f"The {name} matches"
            sentences.append(f"{subject} the paper's.")
            continue
        rest = {"by one unit in the last digit": apart[1], "by more than one unit": apart[2]}
        differences = ", and ".join(
            f"{count} {'differs' if count == 1 else 'differ'} {how}"
            for how, count in rest.items()
            if count
        )
        sentences.append(f"{apart[0]} of {total} {name}s match the paper's; {differences}.")
    return " ".join(sentences) or "The paper prints none of these entries."


def show(key: Key, value: float) -> str:
    """A value with as many digits as the paper gives at that place."""
    return sci(value) if key.quantity == "error" else fixed(value)


def printed_for(table: PaperTable) -> dict[Key, str]:
    """The printed numbers that stand for the same computation as an entry of `table`."""
    steps = sorted({key.inverse_step for key in table.values})
    halved = {fine for coarse, fine in pairwise(steps) if fine == 2 * coarse}
    return {
        key: text
        for key, text in printed(table.number).items()
        if key in table.values
        and not table.changed
        and (key.quantity != "rate" or key.inverse_step in halved)
    }


def beside_print(
    value: float,
    number: int,
    scheme: str,
    n: int,
    alpha: float,
    quantity: str = "error",
    **settings: float,
) -> str:
    """A computed value, and what the paper prints for it if these are the paper's settings."""
    key = Key(scheme, n, alpha, quantity)
    text = None if changes(number, settings) else printed(number).get(key)
    form = ".2e" if quantity == "error" else ".2f"
    theirs = f"prints {float(text):{form}}" if text else "has no entry for these settings"
    return f"We get {value:{form}}, and Table {number} {theirs}."


def table(
    number: int,
    *,
    alphas: float | Sequence[float] | None = None,
    inverse_steps: int | Sequence[int] | None = None,
    m: int | None = None,
    a: float | None = None,
    eps: float | None = None,
    time_steps: int | None = None,
) -> PaperTable:
    r"""Recompute Table ``number``, from 1 to 12 in order of appearance.

    A keyword that is left out has the paper's value, and one that the table does not depend on
    is refused. An entry is compared with the printed one only at the paper's settings.

    :param alphas: The orders :math:`\alpha` of the columns, in :math:`(1, 2]`.
    :param inverse_steps: For each row :math:`1/h`, where :math:`h` is the coarse step. They must
        increase, but need not double: a rate is the slope of :math:`\log e` against :math:`\log h`.
    :param m: The coarse step over the fine one.
    :param a: The cut in Tables 1 to 3, and otherwise the start of the overlap.
    :param eps: Half the width of the overlap :math:`[a, a + 2\varepsilon]`.
    :param time_steps: The number of steps up to :math:`t = 1`, so :math:`1/\tau`.

    >>> print(f"{table(3).values['', 10, 1.2, 'error']:.2e}")
    7.11e-02
    >>> mine = table(4, alphas=1.5, inverse_steps=(100, 300), m=3, eps=1.25)
    >>> print(f"{mine.values['', 300, 1.5, 'rate']:.1f}")
    1.0
    """
    changed = changes(number, {"m": m, "a": a, "eps": eps, "time_steps": time_steps})
    recipe, values = RECIPES[number], dict[Key, float]()
    settings = recipe.settings | changed
    orders = _listed("alphas", alphas, ALPHAS, partial(checks.number, above=1, at_most=2))
    steps = _listed(
        "inverse_steps", inverse_steps, recipe.inverse_steps, partial(checks.count, at_least=1)
    )
    if steps != sorted(steps):
        raise ValueError(f"inverse_steps = {steps} must increase; sort them")
    checks.cells("inverse_steps", B * steps[-1] * settings.get("m", 1), "use fewer, or a smaller m")
    for scheme in recipe.schemes:
        for coarser, n in pairwise([0, *steps]):
            for alpha in orders:
                key = partial(Key, scheme, n, alpha)
                result = recipe.compute(scheme, n, alpha, settings)
                if isinstance(result, tuple):
                    values[key("cond")], values[key("cond_preconditioned")] = result
                    continue
                values[key("error")] = float(result)
                if result and (before := values.get(Key(scheme, coarser, alpha, "error"))):
                    (rate,) = studies.rates([before, result], steps=[1 / coarser, 1 / n])
                    values[key("rate")] = float(rate)
    return PaperTable(number, values, tuple(changed.items()))


def _listed(
    name: str, given: Any, default: Sequence[Any], check: Callable[[str, Any], Any]
) -> list[Any]:
    """One value or several, each checked."""
    given = default if given is None else given
    values = [check(name, value) for value in (given if np.iterable(given) else [given])]
    if not values or len(set(values)) < len(values):
        raise ValueError(f"{name} = {values} is empty or repeats a value; list each value once")
    return values
