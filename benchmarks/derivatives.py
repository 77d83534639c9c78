"""The derivative of order 1.5 of x^3.3 on [0, 1], against pycaputo and against one FFT product."""

import math
from functools import partial

import numpy as np
from pycaputo.differentiation import caputo, diff
from pycaputo.differentiation.grunwald_letnikov import ShiftedGrunwaldLetnikov, TianZhouDeng2
from pycaputo.grid import Points, make_uniform_points
from scipy.signal import fftconvolve

import fraclib as fl
from fraclib.numerics import Array
from fraclib.paper.display import sci

from .timing import Record, best, target, versus


def _u(x: Array) -> Array:
    return np.maximum(x, 0) ** 3.3


def _error(x: Array, result: Array) -> float:
    """The largest error, without the starting node, where pycaputo gives NaN."""
    return float(abs(result - math.gamma(4.3) / math.gamma(2.8) * x**1.8)[1:].max())


def against_pycaputo() -> list[Record]:
    uniform = make_uniform_points(2**14, 0, 1)
    graded = Points(0, 1, uniform.x**2)
    records = []
    for name, method, points, speed, accuracy in (
        ("TianZhouDeng2, 2¹⁴ uniform", TianZhouDeng2(1.5, (1, -1)), uniform, "≥ 100", "≤ 2"),
        (
            "shifted Grünwald, 2¹⁴ uniform",
            ShiftedGrunwaldLetnikov(1.5, 0.75),
            uniform,
            "≥ 100",
            "≤ 2",
        ),
        ("L2, 2¹⁴ graded", caputo.L2(1.5), graded, "≥ 10", "≤ 1"),
    ):
        x = points.x
        ours, result = best(partial(fl.derivative, _u(x), x, 1.5), 20)
        theirs, peer = best(partial(diff, method, _u, points), 5)
        mine, other = _error(x, result), _error(x, peer)
        errors = f"{sci(mine, 2)} against {sci(other, 2)}"
        records += [
            target(
                f"Speed-up on pycaputo's {name} nodes",
                theirs / ours,
                "×",
                speed,
                versus(ours, theirs),
            ),
            target("… and our error over its error", mine / other, "×", accuracy, errors),
        ]
    return records


def against_fft() -> list[Record]:
    x = np.linspace(0, 1, 2**20)
    u = _u(x)
    ours, fft = (
        best(lambda: fl.derivative(u, x, 1.5), 10)[0],
        best(lambda: fftconvolve(u, x), 10)[0],
    )
    work = "Derivative on 2²⁰ uniform nodes over one fftconvolve"
    return [target(work, ours / fft, "×", "≤ 3", versus(ours, fft))]
