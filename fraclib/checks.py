"""Checks of user input. Each error names the argument, the cause and the mend."""

import inspect
import math
import warnings
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .numerics import Array

MAX_DENSE_ENTRIES = 2**28  # 2 GiB of float64
SMALLEST_CELL = 1e-100  # below this, h^(-alpha) and the quadrature behind it overflow


def number(name: str, value: Any, above: float = -math.inf, at_most: float = math.inf) -> float:
    """Return `value` as a finite float in (above, at_most]."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be one real number, not {type(value).__name__}")
    result = float(value)
    if not math.isfinite(result):
        raise ValueError(f"{name} must be finite, not {result}")
    if not above < result <= at_most:
        limits = [f"greater than {above:g}"] * (above > -math.inf)
        limits += [f"at most {at_most:g}"] * (at_most < math.inf)
        raise ValueError(f"{name} must be {' and '.join(limits)}, not {result:g}")
    return result


def count(name: str, value: Any, at_least: int) -> int:
    """Return `value` as an int that is `at_least` or more."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} is a count and must be an integer, not {value!r}")
    if int(value) < at_least:
        raise ValueError(f"{name} must be at least {at_least}, not {value}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"unknown {name} {value!r}; use one of {', '.join(map(repr, options))}")
    return value


def numeric(name: str, values: ArrayLike) -> Array:
    """Return `values` as float64 or complex128. The result may share their memory."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them or drop them first")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufcO" or values is None:
            raise TypeError(f"got {'None' if values is None else array.dtype}")
        if array.dtype.kind == "O" and any(isinstance(v, complex) for v in array.flat):
            return array.astype(complex)
        return array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be numbers in a regular array ({error})") from None


def finite(name: str, values: ArrayLike) -> Array:
    """Like `numeric`, and refuse NaN and infinity."""
    array = numeric(name, values)
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        where = f"[{', '.join(map(str, index))}]" if index else ""
        raise ValueError(f"{name}{where} is {array[index]}; replace or drop non-finite values")
    return array


def nodes(name: str, values: ArrayLike, at_least: int) -> Array:
    """Return `values` as strictly increasing real positions."""
    x = finite(name, values)
    positions = "pass the positions of the nodes, such as numpy.linspace(lower, upper, n)"
    if x.ndim == 0:
        raise ValueError(f"{name} is a single number, perhaps a spacing; {positions}")
    if x.ndim > 1 or np.iscomplexobj(x):
        raise ValueError(f"{name} must be real and one-dimensional, not {x.dtype} {x.shape}")
    if len(x) < at_least:
        raise ValueError(f"{name} has {len(x)} nodes; at least {at_least} are needed")
    h = np.diff(x)
    if h.min() >= SMALLEST_CELL:
        return x
    if x[0] > 0 and np.allclose(x, x[0], rtol=1e-9, atol=0):
        raise ValueError(f"{name} repeats one value, like a list of spacings; {positions}")
    if (h < 0).all():
        raise ValueError(f"{name} is descending; reverse it, and any samples with it")
    i = int(np.argmax(h < SMALLEST_CELL))
    pair = f"{name}[{i}] = {x[i]:g} and {name}[{i + 1}] = {x[i + 1]:g}"
    if h[i] < 0:
        raise ValueError(f"{name} is unsorted: {pair}; sort it, and any samples with it")
    if h[i] == 0:
        raise ValueError(f"{name} has a repeated node: {pair}; drop one of them")
    raise ValueError(f"{pair} are closer than {SMALLEST_CELL:g}; rescale or drop one of them")


def dense_size(rows: int, columns: int) -> None:
    """Refuse a dense matrix that is too large, before it is allocated."""
    if rows * columns > MAX_DENSE_ENTRIES:
        raise ValueError(
            f"a dense {rows:,} by {columns:,} matrix needs {rows * columns / 2**27:.1f} GiB, and "
            f"the limit is {MAX_DENSE_ENTRIES / 2**27:g} GiB; use a smaller mesh, or use D @ u "
            "and solve with method='auto', which form no matrix"
        )


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, and point at the line of the user's that led here."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
