"""A problem on given cells, as the system M c' + A c = load(t) + load_vector(r)."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...numerics import Array, by_parts
from ..fem.basis import Basis
from ..fem.cells import Cells
from ..sampling.probes import STEADY_TIMES
from ..settings import Settings
from .analysis import IntervalAnalysis
from .sources import Source, sources_of
from .space import IntervalSpace
from .stiffness import IntervalStiffness
from .terms import terms_of
from .weak_form import WeakForm

# Python's own work in a step takes as long as products with this many entries of a matrix.
STEP_OVERHEAD = 2e5
# A factorisation takes time like n^3, so it costs one step for each this many unknowns.
UNKNOWNS_PER_STEP_OF_COST = 30
# Above this many rows, the zeros of the mass matrix cost more than SciPy's sparse bookkeeping.
MAX_DENSE_MASS = 200


class IntervalSystem:
    """The `System` of `hp.time.contract` on an interval."""

    def __init__(self, analysis: IntervalAnalysis, cells: Cells, settings: Settings) -> None:
        self.analysis = analysis
        self.data = data = analysis.data
        self._settings = settings
        basis = Basis(cells, data.essential, analysis.coefficients.end_widths, data.avoids_flux)
        self.space = space = IntervalSpace(cells, basis, analysis.smoothness.joint, settings)
        self.form = WeakForm(analysis, space)
        self._terms = terms_of(analysis, space)
        self.step_cost = 1 + cells.unknowns**2 / STEP_OVERHEAD
        self.factorisation_cost = space.free_dofs / UNKNOWNS_PER_STEP_OF_COST
        self.solver_bytes = 8 * space.free_dofs * space.dofs

    def initial_state(self) -> tuple[Array, Array]:
        """The load vector of the initial value, and its values at the points."""
        data = self.data
        values = data.initial(self.space.x)
        if data.release:
            return data.released_mass * self.form.point_load(data.release.x), values
        return self.load_vector(values), values

    def mass(self, c: Array) -> Array:
        return by_parts(self._mass_matrix.dot, c)

    @cached_property
    def _mass_matrix(self) -> Array | sparse.csr_array:
        M = self.form.M
        return sparse.csr_array(M) if len(M) > MAX_DENSE_MASS else M

    def load_vector(self, values: Array) -> Array:
        return self.form.load_vector(values)

    def stiffness(self, t: Array = STEADY_TIMES) -> IntervalStiffness:
        """A at these times."""
        if self.data.k_takes_time:
            return IntervalStiffness(self.form, self._terms, self.form.coefficients(t))
        return self._fixed_stiffness

    @cached_property
    def _fixed_stiffness(self) -> IntervalStiffness:
        return IntervalStiffness(self.form, self._terms, self.form.coefficients(STEADY_TIMES))

    def forcing(self, t: Array) -> tuple[Array, Array]:
        """The load, and a c that is 0 but for the essential ends, with a column for each time."""
        ends = self.analysis.end_values(t)
        load = sum((source(t, ends) for source in self._sources), np.zeros(len(t)))
        unknowns = np.zeros((self.space.free_dofs, len(t)))
        return load, np.vstack([unknowns, ends[self.data.essential]])

    @cached_property
    def _sources(self) -> list[Source]:
        return sources_of(self.analysis, self.form, self._settings)
