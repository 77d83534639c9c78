"""Tell a function that is 0 by its formula, as `0 * x` is, from one that is 0 where we looked."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


class _Unknown(NDArrayOperatorsMixin):
    """Stands for any points. Whatever is computed from it is unknown, unless a factor is 0."""

    shape, size, dtype = (1,), 1, np.dtype(float)

    def __len__(self) -> int:
        return 1

    def __bool__(self) -> bool:
        raise TypeError("a branch may go either way")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        is_zero = [not isinstance(each, _Unknown) and not np.any(each) for each in inputs]
        if (ufunc is np.multiply and any(is_zero)) or (ufunc is np.divide and is_zero[0]):
            return 0.0
        return self

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in (np.zeros_like, np.ones_like, np.full_like, np.shape, np.size):
            return function(np.ones(1), *args[1:], **options)
        return self


def is_identically_zero(f: Callable[[dict[str, Any]], Any], unknown: str) -> bool:
    """Whether f is 0 for all values of the `unknown` variables. If t is not among them, it is 0."""
    try:
        result = f({"t": 0.0} | {variable: _Unknown() for variable in unknown})
        return not isinstance(result, _Unknown) and not np.any(result)
    except Exception:  # it needs real numbers, so its formula says nothing
        return False
