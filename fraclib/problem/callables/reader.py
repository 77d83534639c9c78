"""Match the parameters of a user's function to u, the coordinates and the time.

A variable is one letter of "uxyzt". A source on a rectangle is offered "xyt", a reaction on an
interval "uxt", and an end value "t". The function takes those for which it has a parameter.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from inspect import Parameter
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...numerics import Array
from . import inspection, names
from .inspection import POSITIONAL, is_required


class Call(NamedTuple):
    """The variables to pass by position, and the name of the parameter for each of the others."""

    positional: str
    keywords: Mapping[str, str] = {}

    @property
    def variables(self) -> str:
        return self.positional + "".join(self.keywords)

    def __call__(self, f: Any, values: Mapping[str, Any]) -> Any:
        keywords = {name: values[variable] for variable, name in self.keywords.items()}
        return f(*[values[variable] for variable in self.positional], **keywords)


class UserFunction:
    """A function or a number `f`, which is offered the `variables`. Messages call it `name`.

    `roles` maps each variable that f declares to its parameter. If f `is_hidden` behind *args,
    only a trial can show which variables it takes; see `find_call`.
    """

    def __init__(self, name: str, f: Any, variables: str) -> None:
        self.name = name
        self.f = f
        self.variables = variables
        self.axes = "".join(v for v in variables if v in names.AXES)
        self.is_on_box = len(self.axes) > 1
        self.is_scalar_only = inspection.is_untyped_vectorize(f)
        self.formula = f.pyfunc if self.is_scalar_only else f
        self.parameters = inspection.parameters_of(f) if callable(f) else []
        self.fixed_keywords = inspection.fixed_keywords(f)
        self.has_telling_names = not inspection.is_from_library(f)
        self.is_hidden = inspection.has_star_args(self.parameters[: max(len(self.axes), 1) + 1])

        by_position = self._match_by_position()
        by_name = self._match_by_name(by_position)
        self.roles = by_position | by_name
        self._declared = Call("".join(by_position), {v: p.name for v, p in by_name.items()})

    def _match_by_position(self) -> dict[str, Parameter]:
        """The leading parameters that are required, or are named for the variable in their place.

        The very first may have any name and a default, unless it is a coordinate of a box.
        """
        roles: dict[str, Parameter] = {}
        for variable, parameter in zip(self.variables, self.parameters, strict=False):
            if self.is_on_box and variable in self.axes:
                fits = bool(names.axis_of(parameter.name))
            else:
                fits = not roles or names.certain_meaning(parameter.name) == variable
            if parameter.kind not in POSITIONAL or not (fits or is_required(parameter)):
                break
            roles[variable] = parameter
        return roles

    def _match_by_name(self, taken: dict[str, Parameter]) -> dict[str, Parameter]:
        """The later parameters that are named for a variable, as in f(x, q=1, t=0)."""
        roles: dict[str, Parameter] = {}
        left_over = set(self.variables[1:]) - set(taken)
        for parameter in self.parameters[max(len(taken), 1) :]:
            variable = names.certain_meaning(parameter.name)
            if variable is None and "x" in taken | roles:  # a lone z may well be a constant
                variable = parameter.name
            if variable in left_over and parameter.name not in self.fixed_keywords:
                roles.setdefault(variable, parameter)
        return roles

    @cached_property
    def is_uniform(self) -> bool:
        """Whether its code never mentions its first variable, or on a box any coordinate."""
        count = len(self.axes) if self.variables[0] == "x" else 1
        return inspection.ignores_arguments(self.formula, count)

    @property
    def second_coordinate(self) -> str | None:
        """The parameter after x, if that may be a coordinate of a box. Only a solve can tell."""
        required = [p.name for p in self.parameters if p.kind in POSITIONAL and is_required(p)]
        words = required[self.variables.index("x") :][:2]
        are_places = all(names.meaning(self.name, word, "x") == "x" for word in words)
        return words[1] if len(words) == 2 and are_places else None

    def misfit(self, cause: str) -> TypeError:
        """The error for a function that cannot be called with the coordinates of a box."""
        time = " but the time if it needs that" if "t" in self.variables else ""
        return TypeError(
            f"on this box {self.name} is called as {self.name}({', '.join(self.variables)}), but "
            f"{cause}; let it take every coordinate, in that order, and nothing else{time}"
        )

    def evaluate(self, call: Call, x: Array, t: Any = 0.0, u: Any = None) -> Any:
        """What f returns at the points x. On a box, x has a column for each axis."""
        if not (self.is_on_box and "x" in call.variables):
            return call(self.formula, {"u": u, "x": x, "t": t})
        values = {"u": u, **dict(zip(self.axes, x.T, strict=True)), "t": t}
        if x.ndim == 1:  # a single point
            return call(self.formula, values)
        if not self.is_scalar_only:
            try:
                return call(self.f, values)
            except (TypeError, ValueError):  # it may accept only scalars
                pass
        # A box has millions of points, and this loop is thrice as quick as that of a `Sampler`.
        f = self.f.pyfunc if isinstance(self.f, np.vectorize) else self.f
        columns = [repeat(t) if v == "t" else values[v] for v in call.variables]
        if not call.keywords:
            return list(map(f, *columns))
        rows = zip(*columns, strict=False)
        return [call(f, dict(zip(call.variables, row, strict=True))) for row in rows]

    def find_call(self, x: Array, t: float) -> Call:
        """How to call f. If it hides its parameters, it is tried at the points x and the time t."""
        if not self.is_hidden:
            return self._declared
        if self.is_on_box:
            return self._try_on_box(x, t)
        if "u" in self.variables:
            return self._try_reaction(x, t)
        return self._declared if "t" in self.roles else self._try_with_time(x, t)

    def _with_time_by_name(self, positional: str) -> list[Call]:
        keywords = sorted({"t", "time"} - self.fixed_keywords)
        return [Call(positional, {"t": keyword}) for keyword in keywords]

    def _try_reaction(self, x: Array, t: float) -> Call:
        """Choose between r(u), r(u, x) and r(u, x, t), or one of the first two with a keyword."""
        calls = [Call(v, self._declared.keywords) for v in ("u", "ux", "uxt")]
        call = self._first_that_fits(calls, x, t, TypeError) or calls[0]
        # One that takes any keyword at all shows nothing by taking the time.
        if "t" in call.variables or not self._failure(Call(call.positional, {"t": "any"}), x, t):
            return call
        with_time = self._with_time_by_name(call.positional)
        return self._first_that_fits(with_time, x, t, TypeError) or call

    def _try_on_box(self, x: Array, t: float) -> Call:
        place = self.variables.removesuffix("t")
        calls = [Call(place)]
        if "t" in self.variables:
            calls = [*self._with_time_by_name(place), Call(place), Call(self.variables)]
        if "u" in self.variables:
            calls += [*self._with_time_by_name("u"), Call("u")]
        call = self._first_that_fits(calls, x, t, TypeError, ValueError, IndexError)
        if call is None:
            raise self.misfit("it fails with these arguments")
        if call == Call(self.axes) and "t" in self.variables:
            self._warn_if_time_fits_too(x, t)
        return call

    def _try_with_time(self, x: Array, t: float) -> Call:
        """Choose between f(x, t), f(x, t=t), f(x, time=t) and f(x)."""
        if self._failure(Call("x"), x, t):
            return Call("xt")
        if call := self._first_that_fits(self._with_time_by_name("x"), x, t, TypeError):
            return call
        self._warn_if_time_fits_too(x, t)
        return Call("x")

    def _warn_if_time_fits_too(self, x: Array, t: float) -> None:
        """A wrapper that takes no keywords may hide a time that has a default."""
        may_hide_time = self.has_telling_names and inspection.has_star_args(self.parameters[-1:])
        if may_hide_time and not self._failure(Call(self.variables), x, t):
            place, further = ", ".join(self.axes), "the time" if self.is_on_box else "a second"
            checks.warn(
                f"{self.name} hides its arguments, and works with or without {further}, so it is "
                f"called as {self.name}({place}); wrap it in `lambda {place}, t:` or "
                f"`lambda {place}:` to say which you mean"
            )

    def _first_that_fits(
        self, calls: Iterable[Call], x: Array, t: float, *misfits: type[Exception]
    ) -> Call | None:
        """Any error but the `misfits` is a real fault, which shows again when f is sampled."""
        fitting = (call for call in calls if not isinstance(self._failure(call, x, t), misfits))
        return next(fitting, None)

    def _failure(self, call: Call, x: Array, t: float) -> Exception | None:
        """What f raises at the first point of x, unless it works there or on the whole array."""
        ones = np.ones(len(x))
        for points, u in ((x, ones), (x[0], ones[0])):
            coordinates = points.T if self.is_on_box else [points]
            values = {"u": u, **dict(zip(self.axes, coordinates, strict=True)), "t": t}
            try:
                with np.errstate(all="ignore"):
                    call(self.formula, values)
            except Exception as error:
                failure = error
            else:
                return None
        return failure
