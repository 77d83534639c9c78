"""Read a function of the coordinates of a box as one of points, which are the rows of an array.

A `Sampler` or a `Reaction` then treats it as any other.
"""

from collections.abc import Callable
from inspect import Parameter
from itertools import product, repeat
from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...numerics import Array
from . import names
from .signatures import (
    POSITIONAL,
    fixed_keywords,
    ignores_argument,
    is_from_library,
    is_placed,
    is_required,
    is_untyped_vectorize,
    parameters_of,
    solution_in,
)
from .symbolic_zero import is_plainly_zero


class Reading(NamedTuple):
    """f is given any u, then the coordinates if it `takes_place`, and then any `time`."""

    f: Callable[..., Any]
    takes_place: bool
    time: str | None = None  # the name of that parameter
    by_keyword: bool = False

    def __call__(self, *values: Any, t: float = 0) -> Any:
        if self.time is None:
            return self.f(*values)
        return self.f(*values, **{self.time: t}) if self.by_keyword else self.f(*values, t)

    def at(self, points: Array, t: float, *u: Array) -> Any:
        columns = [*u, *points.T] if self.takes_place else [*u]
        if not is_untyped_vectorize(self.f):
            try:
                return self(*columns, t=t)
            except (TypeError, ValueError):  # it may accept only scalars
                if points.ndim == 1:
                    raise
        plain = self._replace(f=self.f.pyfunc) if isinstance(self.f, np.vectorize) else self
        if points.ndim == 1:
            return plain(*columns, t=t)
        if self.by_keyword:
            return [plain(*values, t=t) for values in zip(*columns, strict=True)]
        return list(map(plain.f, *columns, *[repeat(t)] * bool(self.time)))  # thrice as quick

    def is_plainly_zero(self, dimension: int, at_any_time: bool) -> bool:
        return is_plainly_zero(lambda x, t: self(*[x] * dimension, t=t), True, at_any_time)


def field_of(reading: Reading, point: Array) -> Callable[..., Any]:
    """A function of x, or of (x, t). One that ignores the place is taken at this point alone."""
    if ignores_argument(reading.f, len(point)):
        if reading.time:
            return lambda _, t: reading.at(point, t)
        return lambda _: reading.at(point, 0)
    return (lambda x, t: reading.at(x, t)) if reading.time else lambda x: reading.at(x, 0)


def reaction_of(reading: Reading) -> Callable[..., Any]:
    if not reading.takes_place:
        return reading.f
    if reading.time:
        return lambda u, x, t: reading.at(x, t, u)
    return lambda u, x: reading.at(x, 0, u)


def read(name: str, f: Any, point: Array, is_steady: bool) -> Reading:
    """Refuse f if it does not fit the box. If it hides its arguments, it is tried at the point."""
    if name == "source" and (solution := solution_in(f)) and solution.t is not None:
        raise TypeError(
            "source is a Solution in time, which has values only at its kept times; to pick one, "
            "use lambda *point: sol(*point, time)"
        )
    parameters = parameters_of(f)
    if any(p.kind is Parameter.VAR_POSITIONAL for p in parameters[: len(point) + 1]):
        return _tried(name, f, point)
    reading = _declared(name, f, parameters, names.AXES[: len(point)])
    if is_steady and reading.time and not names.may_be_time(reading.time):
        checks.warn(
            f"{name} is read as a function of the time, so a steady solve sets its argument "
            f"{reading.time} to 0. If that is a parameter, fix its value with functools.partial"
        )
    return reading


def _misfit(name: str, axes: str, cause: str) -> TypeError:
    variables = ["u"] * (name == "reaction") + [*axes] + ["t"] * (name != "initial")
    return TypeError(
        f"on this box {name} is called as {name}({', '.join(variables)}), but {cause}; let it take "
        "every coordinate, in that order, and nothing else"
        + ("" if name == "initial" else " but the time if it needs that")
    )


def _tried(name: str, f: Any, point: Array) -> Reading:
    is_reaction = name == "reaction"
    times = [(None, False)] if name == "initial" else [("t", True), (None, False), ("t", False)]
    for takes_place, time in product([True, False] if is_reaction else [True], times):
        if time == ("t", False) and not takes_place:
            continue
        reading = Reading(f, takes_place, *time)
        try:
            reading.at(np.tile(point, (3, 1)), 0.0, *[np.ones(3)] * is_reaction)
        except (TypeError, ValueError, IndexError):
            continue
        except Exception:  # a real fault shows again, with its place, when f is sampled
            pass
        return reading
    raise _misfit(name, names.AXES[: len(point)], "it fails with these arguments")


def _declared(name: str, f: Any, parameters: list[Parameter], axes: str) -> Reading:
    """A parameter with a default is given only if it is named for an axis or for the time."""
    rest = parameters[name == "reaction" :]
    places = [p for p in rest if is_placed(p) or (p.kind in POSITIONAL and names.axis_of(p.name))]
    places = places[: len(axes)]
    others = [
        p
        for p in rest
        if p not in places
        and (is_required(p) or (_is_time(p) and name != "initial"))
        and p.name not in fixed_keywords(f)
    ]
    time = others[0] if others else None
    is_named = not is_from_library(f)
    if (
        (len(places) < len(axes) and (places or name != "reaction"))
        or places != rest[: len(places)]
        or len(others) > 1
        or (time and (name == "initial" or not (is_placed(time) or _is_time(time))))
        or (is_named and (any(map(_is_time, places)) or (time and names.axis_of(time.name))))
    ):
        raise _misfit(name, axes, f"it takes ({', '.join(p.name for p in parameters)})")
    if is_named:
        _warn_of_names(name, places + others, axes)
    if time is None:
        return Reading(f, bool(places))
    return Reading(f, bool(places), time.name, by_keyword=not is_placed(time))


def _is_time(parameter: Parameter) -> bool:
    return names.certain_meaning(parameter.name) == "t"


def _warn_of_names(name: str, given: list[Parameter], axes: str) -> None:
    for parameter, variable in zip(given if len(given) > 1 else [], axes + "t", strict=False):
        word = parameter.name
        meant = names.axis_of(word) or names.meaning(name, word, "t" if variable == "t" else "x")
        is_swapped = names.axis_of(word) in set(axes) - {variable}
        if is_swapped or meant not in set(names.AXES + "t"):
            advice = "Put the coordinates in order"
            checks.warn(
                f"{name} has the arguments ({', '.join(p.name for p in given)}). They go by "
                f"position, so {word} is read as {variable}. "
                + (advice if is_swapped else names.advice(name, meant, axes))
            )
            return
