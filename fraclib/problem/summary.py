"""How a problem and its conditions are shown: without addresses, and without long arrays."""

import inspect
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from .callables.inspection import parameters_of, solution_in

# A list or an array with more entries than this is shown by its length.
MAX_SHOWN_ENTRIES = 6


def summary(value: Any) -> str:
    """A number as it is typed, and a function by its name and its parameters."""
    if isinstance(value, np.generic):
        return repr(value.item())
    if isinstance(value, tuple) and len(value) <= MAX_SHOWN_ENTRIES:
        return f"({', '.join(map(summary, value))})"
    if callable(value):
        return _function(value)
    if hasattr(value, "__len__") and not isinstance(value, dict | str):
        size = getattr(value, "size", None) or len(value)
        return f"<{size} values>" if size > MAX_SHOWN_ENTRIES else repr(np.asarray(value).tolist())
    return repr(value)


def _function(f: Any) -> str:
    if f is solution_in(f):
        return repr(f)
    if isinstance(f, partial | np.vectorize):
        inner = f.func if isinstance(f, partial) else f.pyfunc
        return f"<{type(f).__name__} of {summary(inner)}>"
    name = getattr(f, "__name__", type(f).__name__)
    if not inspect.isfunction(f):
        return f"<{name}>"
    parameters = ", ".join(p.name for p in parameters_of(f))
    return f"<lambda {parameters}>" if name == "<lambda>" else f"<{name}({parameters})>"


class Summarised:
    """A dataclass that is shown with the `summary` of each field."""

    def __repr__(self: Any) -> str:
        shown = (f"{each.name}={summary(getattr(self, each.name))}" for each in fields(self))
        return f"{type(self).__name__}({', '.join(shown)})"
