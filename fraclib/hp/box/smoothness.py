"""Where the data on a box are rough, along each axis and in t."""

import numpy as np

from ... import checks
from ...numerics import Array
from ...problem.callables.sampler import Sampler
from ..sampling.edge_detection import TIME, partition_of
from ..sampling.low_rank import SpaceTimeField
from ..sampling.margins import Line
from ..sampling.partition import Partition
from ..sampling.probes import STEADY_TIMES
from ..sampling.reaction_facts import with_reaction_fields
from ..sampling.wells import Potential
from .data import BoxData
from .edge_detection import BoxPartition, box_partition_of

# The data are resolved to tol over this, within that range. It is looser than on an interval,
# since each further piece of an axis brings a whole plane of quadrature points.
BOX_DATA_TOL_DIVISOR, BOX_DATA_TOL_RANGE = 100, (1e-13, 1e-6)


class BoxSmoothness:
    """A partition for the source, the reaction at the `levels` of u, and the initial value.

    breakpoints  For each axis, those of all three.
    lasting      For each axis, the features of the source and the reaction, which never fade.
    needed       Those of the reaction. Its quadrature has only the cells to show it where they are,
                 so any cells must have them as nodes.
    in_time      Resolves the source and the reaction in t.
    potential    Knows the wells of the reaction.
    x, t         The coarse probes, the peaks and the wells, and samples on every piece in time.
    """

    def __init__(self, data: BoxData, tol: float, levels: Array) -> None:
        self._data = data
        self._tol = np.clip(tol / BOX_DATA_TOL_DIVISOR, *BOX_DATA_TOL_RANGE)
        self.of_source = self._resolve_function(data.f, data.sides)
        self.of_reaction = with_reaction_fields(
            lambda fields: box_partition_of(data, fields, self.of_source.breakpoints, self._tol),
            data.reaction,
            levels,
        )
        self.of_initial = self._resolve_function(data.initial, self.of_reaction.breakpoints)
        every = self.of_source, self.of_reaction, self.of_initial
        self.breakpoints = self.of_initial.breakpoints
        self.is_curved = any(partition.is_curved for partition in every)
        self.needed = self.of_reaction.features
        self.lasting = list(map(np.union1d, self.of_source.features, self.needed))

        of_time = self.of_source.of_time + self.of_reaction.of_time
        self.in_time = self._resolve_in_time(of_time, data.t_probes.span)
        self.t = self.in_time.samples() if data.t_end else STEADY_TIMES
        self.potential = Potential(data, data.probes, self.of_reaction.axes, self.t)
        self.x = np.vstack([data.x, *(each.peaks for each in every), self.potential.bottoms])

    def has_new_features(self, fields: list[SpaceTimeField]) -> bool:
        """Whether these fields need finer pieces than the reaction has at present."""
        found = box_partition_of(self._data, fields, self.of_reaction.breakpoints, self._tol)
        pairs = list(zip(found.axes, self.of_reaction.axes, strict=True))
        pairs.append((self._resolve_in_time(found.of_time, self.in_time.breakpoints), self.in_time))
        return any(new.is_finer_than(old) for new, old in pairs)

    def _resolve_in_time(self, lines: list[Line], known: Array) -> Partition:
        return partition_of(lines, self._data.t_probes, known, self._tol, TIME)

    def _resolve_function(self, f: Sampler, known: list[Array]) -> BoxPartition:
        fields = [] if f.is_constant else [SpaceTimeField(f, f.takes_time)]
        partition = box_partition_of(self._data, fields, known, self._tol)
        is_unseen = fields and not partition.extremes.any()
        if is_unseen and not f.is_plainly_zero(at_any_time=bool(self._data.t_end)):
            checks.warn(
                f"{f.name} is 0 at every sample, and is read as 0. If it has a narrow feature, "
                "list its edges as breakpoints of each side, or a moment of it among the times to "
                "keep; if it is meant to be 0, give the number 0"
            )
        return partition
