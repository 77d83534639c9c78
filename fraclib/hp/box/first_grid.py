"""The cells of the first solve on a box."""

from collections.abc import Sequence

import numpy as np

from ...numerics import Array
from ..adapt.first_mesh import FIRST_LAYER_DEGREES, first_mesh
from ..fem.cells import Cells
from .grid import Grid

# The first unknowns of an axis. Cells are never joined, so with many the degree starts low.
FIRST_AXIS_UNKNOWNS = 40
# Its degree is at most this. It is odd, since at an even one the terms of an even u seem to decay
# too quickly.
MAX_FIRST_AXIS_DEGREE = 7
# Features are left out until the grid takes at most this share of the limit, for room to refine.
FIRST_SHARE_OF_LIMIT = 0.5


def first_grid(nodes: Sequence[Array], needed: Sequence[Array], most: int, mend: str = "") -> Grid:
    """A grid on the needed nodes of each axis, and on as many of the others as leave room.

    Refuse one that has more than `most` unknowns even so, with the further advice `mend`.
    """
    others = [np.setdiff1d(each, known) for each, known in zip(nodes, needed, strict=True)]
    while True:
        every = map(np.union1d, others, needed)
        grid = Grid(tuple(_first_axis(each, len(nodes)) for each in every))
        fullest = int(np.argmax([len(each) for each in others]))
        if grid.unknowns <= FIRST_SHARE_OF_LIMIT * most or not len(others[fullest]):
            break
        others[fullest] = others[fullest][1::2]
    if grid.unknowns > most:
        raise ValueError(
            f"the coarsest cells on this box have {grid.unknowns:,} unknowns, and the limit for "
            f"this work is {most:,}; give fewer breakpoints, or data with less detail{mend}"
        )
    return grid


def _first_axis(nodes: Array, dimension: int) -> Cells:
    """In three dimensions, an axis with features has one layer at each end, to leave them room."""
    is_crowded = dimension == 3 and len(nodes) > 2
    layer_degrees = FIRST_LAYER_DEGREES[:1] if is_crowded else FIRST_LAYER_DEGREES
    unknowns = min(FIRST_AXIS_UNKNOWNS, MAX_FIRST_AXIS_DEGREE * len(nodes))
    return first_mesh(nodes, unknowns=unknowns, layer_degrees=layer_degrees)
