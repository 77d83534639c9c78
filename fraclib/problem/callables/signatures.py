"""What a user's function takes: which variables it wants, and whether it can have them."""

import dis
import inspect
from collections.abc import Callable
from functools import partial
from inspect import Parameter
from typing import Any

import numpy as np

from ... import checks
from ...numerics import Array
from ..solution import Solution
from . import names

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
# In these, x or t stands for any variable.
_LIBRARIES = ("builtins", "math", "cmath", "mpmath", "numpy", "scipy")


def vet(name: str, f: Any, variables: str) -> None:
    """Refuse a function that cannot take `variables`, such as "xt"; warn if it asks for others."""
    symbol = name.removeprefix("the ").split()[0]  # of "the g of a Reservoir", g
    parameters, call = parameters_of(f), f"{symbol}({', '.join(variables)})"
    roles = _roles(f, parameters, variables)
    given = {p.name: v for v, p in roles.items()}
    extra = [p.name for p in parameters if is_required(p) and p.name not in given]
    places = {} if is_from_library(f) else given | dict.fromkeys(extra, variables[-1])
    meant = {word: names.meaning(name, word, v) for word, v in places.items()}
    unsupported = [word for word in meant if meant[word] not in set(variables)]
    if extra:
        cause = (
            f"{' and '.join(extra)}; drop that argument, or fix its value with functools.partial"
        )
        if unsupported:
            advice = names.advice(name, meant[unsupported[0]], variables)
            cause = f"({', '.join([*given, *extra])}). {advice}"
        raise TypeError(
            f"{name} is called as {call}, and cannot depend on anything else, but it requires "
            + cause
        )
    if variables[0] not in roles and not _is_open(parameters):
        raise TypeError(f"{name} takes no argument; write it as {call}, or pass a number")
    if misread := unsupported or [word for word in meant if meant[word] != given[word]]:
        word = misread[0]
        checks.warn(
            f"{name} is called as {call}, but its arguments are named ({', '.join(given)}). They "
            f"go by position, so {word} is read as {names.WORDS[given[word]]}. "
            + names.advice(name, meant[word], variables)
        )


def second_coordinate(name: str, f: Any) -> str | None:
    """The argument after x, if it may be a coordinate of a box. Only the solve can tell."""
    if not callable(f):
        return None
    words = [p.name for p in parameters_of(f) if is_placed(p)][name == "reaction" :][:2]
    fits = len(words) == 2 and all(names.meaning(name, word, "x") == "x" for word in words)
    return words[1] if fits else None


def doubtful_time(f: Any, variables: str) -> str | None:
    """The argument of f that is given the time, unless it is named as a time or goes unused."""
    if not callable(f) or (variables == "t" and ignores_argument(f)):
        return None
    parameters = parameters_of(f)
    time = _roles(f, parameters, variables).get("t")
    if time is None:
        return "args" if variables == "t" else None
    return None if names.may_be_time(time.name) else time.name


def solution_in(f: Any) -> Solution | None:
    """The `Solution` that f is, or is the derivative of."""
    owner = getattr(f, "__self__", f)
    return owner if isinstance(owner, Solution) else None


def time_parameter(f: Any) -> Parameter | None:
    """The parameter of a function of x that would be given the time."""
    return _roles(f, parameters_of(f), "xt").get("t") if callable(f) else None


def as_reaction(f: Any, u: Array, x: Array) -> tuple[Callable[[Any, Any, float], Any], str]:
    """f as a function of (u, x, t), and which of "uxt" it takes. A hidden one is tried at u, x."""
    parameters = parameters_of(f)
    roles = _roles(f, parameters, "uxt")
    placed = "".join(v for v, p in roles.items() if v == "u" or is_placed(p))
    named = {v: p.name for v, p in roles.items() if v not in placed}
    if _is_open(parameters):
        trials = {"u": (), "ux": (x[0],), "uxt": (x[0], 1.0)}
        fits = (v for v, rest in trials.items() if not isinstance(_failure(f, u, *rest), TypeError))
        placed = next(fits, "u")

    def reaction(u: Any, x: Any, t: float) -> Any:
        values = {"u": u, "x": x, "t": t}
        return f(*(values[v] for v in placed), **{name: values[v] for v, name in named.items()})

    return reaction, placed + "".join(named)


def with_time(name: str, f: Any, x: Array, t: float) -> Callable[[Any, float], Any] | None:
    """f as a function of (x, t), or None if it does not ask for the time.

    A function whose signature is hidden is tried at x and t.
    """
    parameters = parameters_of(f)
    time = _roles(f, parameters, "xt").get("t")
    if time is not None:
        if parameters.index(time) == 1 and time.kind in POSITIONAL:
            return f
        return partial(_by_keyword, f, time.name)
    if not _is_open(parameters):
        return None
    if _failure(f, x):
        return f
    for keyword in sorted({"t", "time"} - fixed_keywords(f)):
        if not isinstance(_failure(f, x, **{keyword: t}), TypeError):
            return partial(_by_keyword, f, keyword)
    if parameters[-1].kind is Parameter.VAR_POSITIONAL and not _failure(f, x, t):
        checks.warn(
            f"{name} hides its arguments, and works with or without a second, so it is called as "
            f"{name}(x); wrap it in `lambda x, t:` or `lambda x:` to say which you mean"
        )
    return None


def is_untyped_vectorize(f: Any) -> bool:
    """Unless it is told a type, np.vectorize casts every value to the type of the first."""
    return isinstance(f, np.vectorize) and not (f.otypes or f.signature)


def ignores_argument(f: Any, count: int = 1) -> bool:
    """Whether f is a plain function whose code never mentions its first `count` arguments."""
    if not inspect.isfunction(f) or f.__code__.co_argcount < count:
        return False
    # The others can reach a variable without naming it.
    ways = {*f.__code__.co_varnames[:count], "eval", "evaluate", "locals", "vars"}
    used = (op.argval for op in dis.get_instructions(f))
    return not any(ways.intersection(map(str, v if type(v) is tuple else [v])) for v in used)


def parameters_of(f: Any) -> list[Parameter]:
    """The parameters of f; of the function that it wraps, if f only hands its arguments on."""
    if isinstance(f, np.vectorize):
        return parameters_of(f.pyfunc)
    # A steady solution takes no time, and one on a box does not name its coordinates.
    if (solution := solution_in(f)) and (solution.t is None or isinstance(solution.x, tuple)):
        axes = names.AXES[: len(solution.x)] if isinstance(solution.x, tuple) else "x"
        return [Parameter(axis, Parameter.POSITIONAL_OR_KEYWORD) for axis in axes]
    if isinstance(f, np.ufunc):
        return [Parameter(f"x{i + 1}", Parameter.POSITIONAL_ONLY) for i in range(f.nin)]
    found = [Parameter("args", Parameter.VAR_POSITIONAL), Parameter("kw", Parameter.VAR_KEYWORD)]
    for follow in (False, True):
        try:
            found = list(inspect.signature(f, follow_wrapped=follow).parameters.values())
        except (TypeError, ValueError):  # a compiled function may not reveal its signature
            continue
        if not _is_open(found):
            break
    return found


def _roles(f: Any, parameters: list[Parameter], variables: str) -> dict[str, Parameter]:
    """The parameter for each variable: the one in its place if it is required, or else by name."""
    first = [p for p in parameters[:1] if p.kind in POSITIONAL]
    placed = first + [p for p in parameters[1:] if is_placed(p)]
    roles = dict(zip(variables, placed, strict=False))
    for p in parameters[1:]:
        meaning = names.certain_meaning(p.name)
        if (
            meaning
            and meaning in variables[1:]
            and p not in placed
            and p.name not in fixed_keywords(f)
        ):
            roles.setdefault(meaning, p)
    return roles


def _layers(f: Any) -> list[Any]:
    """f, what it wraps, and so on."""
    name = {partial: "func", np.vectorize: "pyfunc"}.get(type(f), "__wrapped__")
    return [f, *_layers(getattr(f, name))] if hasattr(f, name) else [f]


def fixed_keywords(f: Any) -> set[str]:
    """The keywords that the user has already given."""
    return {key for layer in _layers(f) if isinstance(layer, partial) for key in layer.keywords}


def is_from_library(f: Any) -> bool:
    return str(getattr(_layers(f)[-1], "__module__", "")).partition(".")[0] in _LIBRARIES


def is_required(parameter: Parameter) -> bool:
    named = parameter.kind in (*POSITIONAL, Parameter.KEYWORD_ONLY)
    return named and parameter.default is Parameter.empty


def is_placed(parameter: Parameter) -> bool:
    return parameter.kind in POSITIONAL and is_required(parameter)


def _is_open(parameters: list[Parameter]) -> bool:
    """Whether *args would take the first or the second argument."""
    return any(p.kind is Parameter.VAR_POSITIONAL for p in parameters[:2])


def _by_keyword(f: Any, keyword: str, x: Any, t: float) -> Any:
    return f(x, **{keyword: t})


def _failure(f: Any, x: Array, *args: float, **keywords: float) -> Exception | None:
    """What f raises at the first point of x, unless it works there or on the whole array."""
    for points in (x, x[0]):
        try:
            with np.errstate(all="ignore"):
                f(points, *args, **keywords)
        except Exception as error:  # a real fault shows again, with its place, when f is sampled
            failure = error
        else:
            return None
    return failure
