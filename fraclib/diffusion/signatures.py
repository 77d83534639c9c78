"""What a user's function takes: whether it wants the time, and whether its names fit its role."""

import dis
import inspect
from collections.abc import Callable
from functools import partial
from inspect import Parameter
from typing import Any

import numpy as np

from .. import checks
from ..numerics import Array

_MEANINGS = {"x": "x", "t": "t", "time": "t", "u": "u"}
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
# In these, x or t stands for any variable.
_LIBRARIES = ("builtins", "math", "cmath", "mpmath", "numpy", "scipy")


def vet(name: str, f: Any, variables: str) -> None:
    """Refuse a function that cannot take `variables` ("x", "t" or "xt"); warn of other names."""
    parameters, call = _parameters(f), f"{name}({', '.join(variables)})"
    positional = [p for p in parameters if p.kind in _POSITIONAL]
    time = _time_parameter(f, parameters)
    given = positional[:1] + ([time] if time and variables == "xt" else [])
    if extra := [p.name for p in parameters if _is_required(p) and p not in given]:
        raise TypeError(
            f"{name} is called as {call}, and cannot depend on anything else, but it requires "
            f"{' and '.join(extra)}; drop that argument, or fix its value with functools.partial"
        )
    if not positional and not _is_open(parameters):
        raise TypeError(f"{name} takes no argument; write it as {call}, or pass a number")
    if str(getattr(_layers(f)[-1], "__module__", "")).partition(".")[0] in _LIBRARIES:
        return
    if any(_meaning(p) not in (None, v) for p, v in zip(given, variables, strict=False)):
        checks.warn(
            f"{name} is called as {call}, but its arguments are named "
            f"({', '.join(p.name for p in given)}); it can depend only on "
            f"{' and '.join(variables)}, so rename or reorder them if that is what you mean"
        )
    elif time and variables == "x" and name != "initial":
        checks.warn(f"{name} cannot depend on time, so {time.name} keeps its default; drop it")


def with_time(name: str, f: Any, x: Array, t: float) -> Callable[[Any, float], Any] | None:
    """f as a function of (x, t), or None if it does not ask for the time.

    A function whose signature is hidden is tried at x and t.
    """
    parameters = _parameters(f)
    time = _time_parameter(f, parameters)
    if time is not None:
        if parameters.index(time) == 1 and time.kind in _POSITIONAL:
            return f
        return partial(_by_keyword, f, time.name)
    if not _is_open(parameters):
        return None
    if _failure(f, x):
        return f
    for keyword in sorted({"t", "time"} - _fixed(f)):
        if not isinstance(_failure(f, x, **{keyword: t}), TypeError):
            return partial(_by_keyword, f, keyword)
    if parameters[-1].kind is Parameter.VAR_POSITIONAL and not _failure(f, x, t):
        checks.warn(
            f"{name} hides its arguments, and works with or without a second, so it is called as "
            f"{name}(x); wrap it in `lambda x, t:` or `lambda x:` to say which you mean"
        )
    return None


def ignores_argument(f: Any) -> bool:
    """Whether f is a plain function whose code never mentions its first argument."""
    if not inspect.isfunction(f) or not f.__code__.co_argcount:
        return False
    # The others can reach a variable without naming it.
    names = {f.__code__.co_varnames[0], "eval", "evaluate", "locals", "vars"}
    used = (op.argval for op in dis.get_instructions(f))
    return not any(names.intersection(map(str, v if type(v) is tuple else [v])) for v in used)


def _parameters(f: Any) -> list[Parameter]:
    """The parameters of f; of the function that it wraps, if f only hands its arguments on."""
    if isinstance(f, np.vectorize):
        return _parameters(f.pyfunc)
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


def _time_parameter(f: Any, parameters: list[Parameter]) -> Parameter | None:
    """The second parameter if it is required, or else a later one that is named as time."""
    later = parameters[1:]
    if later and later[0].kind in _POSITIONAL and _is_required(later[0]):
        return later[0]
    return next((p for p in later if _meaning(p) == "t" and p.name not in _fixed(f)), None)


def _layers(f: Any) -> list[Any]:
    """f, what it wraps, and so on."""
    name = {partial: "func", np.vectorize: "pyfunc"}.get(type(f), "__wrapped__")
    return [f, *_layers(getattr(f, name))] if hasattr(f, name) else [f]


def _fixed(f: Any) -> set[str]:
    """The keywords that the user has already given."""
    return {key for layer in _layers(f) if isinstance(layer, partial) for key in layer.keywords}


def _meaning(parameter: Parameter) -> str | None:
    return _MEANINGS.get(parameter.name.strip("_"))


def _is_required(parameter: Parameter) -> bool:
    named = parameter.kind in (*_POSITIONAL, Parameter.KEYWORD_ONLY)
    return named and parameter.default is Parameter.empty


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
