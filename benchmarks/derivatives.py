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

from .timing import Record, best, in_turns, row, tabled


def _u(x: Array) -> Array:
    return np.maximum(x, 0) ** 3.3


def _error(x: Array, result: Array) -> float:
    """The largest error, without the starting node, where pycaputo gives NaN."""
    return float(abs(result - math.gamma(4.3) / math.gamma(2.8) * x**1.8)[1:].max())


def against_pycaputo() -> Record:
    uniform = make_uniform_points(2**14, 0, 1)
    graded = Points(0, 1, uniform.x**2)
    shifted = ShiftedGrunwaldLetnikov(1.5, 0.75)
    times, errors = [], []
    # On uniform nodes, it is `against_fft` that bounds our time. This ratio just grows with them.
    for name, method, points, speed, accuracy in (
        ("Uniform nodes, TianZhouDeng2", TianZhouDeng2(1.5, (1, -1)), uniform, None, "≥ 0.5"),
        ("Uniform nodes, ShiftedGrunwaldLetnikov", shifted, uniform, None, "≥ 0.5"),
        ("Graded nodes, L2", caputo.L2(1.5), graded, "≥ 10", "≥ 1"),
    ):
        x = points.x
        ours, result = best(partial(fl.derivative, _u(x), x, 1.5), 20)
        theirs, peer = best(partial(diff, method, _u, points), 5)
        times.append(row(name, theirs, ours, bound=speed))
        errors.append(row(name, _error(x, peer), _error(x, result), unit="", bound=accuracy))
    header = ["nodes, and pycaputo's method", "pycaputo", "fraclib"]
    return {
        "pycaputo": tabled("The time for one derivative at 2¹⁴ nodes.", header, times),
        "pycaputo errors": tabled("The largest errors of those derivatives.", header, errors),
    }


def against_fft() -> Record:
    x = np.linspace(0, 1, 2**20)
    u = _u(x)
    ours, fft = in_turns(lambda: fl.derivative(u, x, 1.5), lambda: fftconvolve(u, x), rounds=10)
    rows = [row("2²⁰, uniform", ours, fft, bound="≤ 3")]
    title = "The time for one derivative, and for one convolution of the same length."
    return {"fft": tabled(title, ["nodes", "derivative", "convolution"], rows)}
