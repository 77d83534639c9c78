"""Compare a result with the range that the equation allows.

The operator cannot raise a positive maximum or lower a negative minimum, whatever the coefficients
and the drift. So u stays within the range of 0, the initial values and the end values, widened
over time by the integrals of the least and the greatest source.
"""

import numpy as np

from ..meshes import lumped_mass
from ..numerics import Array

# A breach counts if it exceeds this share of the largest |u| at its time. Less than that is the
# ordinary error of a coarse mesh.
BREACH_SHARE = 0.1
# The same for the first step, in which TR-BDF2 undershoots a jump by up to a quarter, however short
# the step is.
FIRST_STEP_BREACH_SHARE = 0.3
# What is left of a solution that has all but gone may have any sign. So a breach does not count if
# it is below both these shares: of the largest |u| so far, and of the largest mean of |u| so far.
REMNANT_OF_PEAK, REMNANT_OF_MEAN = 0.02, 0.2


class Bounds:
    """The range that the maximum principle gives u, and the worst `breach` of it, in words.

    `low` and `high` have an entry for the real part and one for the imaginary part.
    """

    def __init__(self, x: Array, initial: Array) -> None:
        self.x = x
        self.low, self.high = [0.0, 0.0], [0.0, 0.0]
        self.breach = ""
        self._worst = 0.0  # by how much that breach leaves the range
        self._peak = self._mean = 0.0  # the largest |u| so far, and its largest mean
        self._shares = lumped_mass(x)[1:-1] / (x[-1] - x[0])
        self.admit(initial)
        self.follow(initial[1:-1])

    def admit(self, values: Array) -> None:
        """Widen the range to hold some initial or end values."""
        low, high = self.low, self.high
        for i, part in _parts(values):
            for value in part.tolist():
                if value < low[i]:
                    low[i] = value
                elif value > high[i]:
                    high[i] = value

    def add_source(self, f: Array, duration: float) -> None:
        """Widen the range by what the source f can do in that time, which may be infinite."""
        for i, part in _parts(f):
            if (least := part.item(part.argmin())) < 0:
                self.low[i] += duration * least
            if (greatest := part.item(part.argmax())) > 0:
                self.high[i] += duration * greatest

    def follow(self, u: Array) -> None:
        """Note the size of the interior values u, at a time that may not be kept."""
        size = abs(u)
        self._peak = max(self._peak, size.item(size.argmax()))
        self._mean = max(self._mean, size.dot(self._shares))

    def check(self, u: Array, t: float | None, share: float = BREACH_SHARE) -> None:
        """Record a clear breach by the values u, at all the nodes and time t."""
        remnant = min(REMNANT_OF_PEAK * self._peak, REMNANT_OF_MEAN * self._mean)
        slack = max(share * abs(u).max(), remnant)
        when = "" if t is None else f", t = {t:g}"
        for i, part in _parts(u):
            name = ("Re u", "Im u")[i] if np.iscomplexobj(u) else "u"
            low, high = self.low[i], self.high[i]
            for j, bound, word in ((part.argmin(), low, "less"), (part.argmax(), high, "more")):
                excess = bound - part[j] if word == "less" else part[j] - bound
                if excess > max(slack, self._worst):
                    self._worst = excess
                    self.breach = (
                        f"{name} = {part[j]:.3g} at x = {self.x[j]:g}{when}, where the data allow "
                        f"no {word} than {bound:.3g}"
                    )


def _parts(values: Array) -> list[tuple[int, Array]]:
    return [(0, values.real), (1, values.imag)] if values.dtype.kind == "c" else [(0, values)]
