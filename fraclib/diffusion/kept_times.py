"""The times that a solve keeps, and the one array that holds its values at them."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..numerics import Array
from ..problem.request import listed_times


class KeptValues:
    """``u[i]`` will hold all the nodes at time ``t[i]``. Between two steps it is interpolated."""

    def __init__(self, times: ArrayLike | None, t_end: float, steps: int, nodes: int) -> None:
        if isinstance(times, str):
            checks.choice("times", times, ["all"])
            _require_room(steps + 1, nodes, np.dtype(float))
            self.t = np.linspace(0, t_end, steps + 1)
        else:
            self.t = listed_times(times, t_end)
            _require_room(len(self.t), nodes, np.dtype(float))
        self.u, self._filled = np.empty((0, nodes)), 0
        self._t_end, self._steps = t_end, steps

    def is_due(self, step: int) -> bool:
        """Whether a time that is still to keep has been reached after this many steps."""
        return self._filled < len(self.t) and self._next() <= step

    def keep(self, step: int, before: Array, after: Array) -> tuple[float, Array]:
        """Store the next time, from the values before and after `step`; return it and its row."""
        share, i = step - self._next(), self._filled
        row = share * before + (1 - share) * after
        if i == 0 or not np.can_cast(row.dtype, self.u.dtype):  # data may turn complex at any time
            _require_room(len(self.t), len(row), row.dtype)
            earlier, self.u = self.u[:i], np.empty((len(self.t), len(row)), row.dtype)
            self.u[:i] = earlier
        self.u[i], self._filled = row, i + 1
        return float(self.t[i]), row

    def _next(self) -> float:
        """The next time to keep, counted in steps."""
        return self.t.item(self._filled) / self._t_end * self._steps


def _require_room(times: int, nodes: int, dtype: np.dtype) -> None:
    row = nodes * dtype.itemsize
    checks.array_size(
        f"times: a result with {times:,} times of {nodes:,} nodes",
        times * row,
        f"pass a list of at most {checks.MAX_BYTES // row - 1:,} times to keep",
    )
