"""The domains and problems that several benchmarks on boxes share."""

import numpy as np

import fraclib as fl
from fraclib.numerics import Array

SQUARE, CUBE = ((-1, 1),) * 2, ((-1, 1),) * 3


def bump(x: Array, y: Array) -> Array:
    return np.exp(-20 * (x * x + y * y))


LOADED, DECAYING_BUMP = fl.Diffusion.riesz(1, source=1), fl.Diffusion.riesz(1.5, bump)
