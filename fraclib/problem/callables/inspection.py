"""What Python can tell about a function without calling it."""

import dis
import inspect
import sys
from functools import partial
from inspect import Parameter
from typing import Any

import numpy as np

from ..solution import Solution
from . import names

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
# In the functions of these packages, a parameter named x or t stands for any variable.
_LIBRARIES = ("builtins", "math", "cmath", "mpmath", "numpy", "scipy")

# From 3.14 on, annotations are evaluated on demand, and may name what was never imported.
if sys.version_info >= (3, 14):
    from annotationlib import Format

    _signature = partial(inspect.signature, annotation_format=Format.STRING)
else:
    _signature = inspect.signature


def parameters_of(f: Any) -> list[Parameter]:
    """The parameters of f; or of the function that it wraps, if f only hands its arguments on."""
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
            found = list(_signature(f, follow_wrapped=follow).parameters.values())
        except (TypeError, ValueError):  # a compiled function may not reveal its signature
            continue
        if not has_star_args(found[:2]):
            break
    return found


def has_star_args(parameters: list[Parameter]) -> bool:
    return any(p.kind is Parameter.VAR_POSITIONAL for p in parameters)


def is_required(parameter: Parameter) -> bool:
    is_single = parameter.kind in (*POSITIONAL, Parameter.KEYWORD_ONLY)
    return is_single and parameter.default is Parameter.empty


def solution_in(f: Any) -> Solution | None:
    """The `Solution` that f is, or is the derivative of."""
    owner = getattr(f, "__self__", f)
    return owner if isinstance(owner, Solution) else None


def is_untyped_vectorize(f: Any) -> bool:
    """Whether f is an np.vectorize that would cast every value to the type of the first."""
    return isinstance(f, np.vectorize) and not (f.otypes or f.signature)


def ignores_arguments(f: Any, count: int) -> bool:
    """Whether f is a plain function whose code never mentions its first `count` arguments."""
    if not inspect.isfunction(f) or f.__code__.co_argcount < count:
        return False
    # The last four can reach a variable without naming it.
    ways = {*f.__code__.co_varnames[:count], "eval", "evaluate", "locals", "vars"}
    used = (op.argval for op in dis.get_instructions(f))
    return not any(ways.intersection(map(str, v if type(v) is tuple else [v])) for v in used)


def fixed_keywords(f: Any) -> set[str]:
    """The keywords that the user has already given, with functools.partial."""
    return {key for layer in _layers(f) if isinstance(layer, partial) for key in layer.keywords}


def is_from_library(f: Any) -> bool:
    """Whether someone other than the user chose the names of the parameters."""
    module = str(getattr(_layers(f)[-1], "__module__", ""))
    return module.partition(".")[0] in _LIBRARIES


def _layers(f: Any) -> list[Any]:
    """f, what it wraps, and so on."""
    name = {partial: "func", np.vectorize: "pyfunc"}.get(type(f), "__wrapped__")
    return [f, *_layers(getattr(f, name))] if hasattr(f, name) else [f]
