"""The solution in time on an interval, to a tolerance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...numerics import EPS, Array
from ..adapt.contract import Plan
from ..adapt.well_mesh import with_wells
from ..fem.cells import Cells
from ..sampling.probes import STEADY_TIMES
from ..settings import Settings
from ..time.evolution import Evolution
from ..time.integrator import Integrator
from ..time.squaring import LinearSystem, squared_steps, steps_needed
from ..time.trajectory import DenseOutput
from .analysis import IntervalAnalysis
from .dispersion import IntervalDispersion
from .domain import Interval
from .far_field import first_cells, held_wells
from .initial_value import IntervalInitialValue
from .posedness import spike_exponent
from .system import IntervalSystem

# The limit on the unknowns. Each new length of step takes four complex factorisations of this size.
MAX_TRANSIENT_UNKNOWNS = 1200
# If squaring needs more steps than this to the first kept time, Radau's steps are quicker.
MAX_SQUARED_STEPS = 4000
# A wave above this share of the fastest surviving rate is too faint to need every digit.
SIGNIFICANT_RATE_SHARE = 0.4


class IntervalIntegrator(Integrator[Cells, IntervalSystem]):
    analysis: IntervalAnalysis

    def system(self, plan: Plan[Cells], settings: Settings) -> IntervalSystem:
        return IntervalSystem(self.analysis, plan.cells, settings)

    def short_cut(
        self, system: IntervalSystem, accuracy: float, scale: float, settings: Settings
    ) -> Iterator[DenseOutput] | None:
        """Squaring, if there is no memory, and the steps are not too many."""
        analysis, kept, x = self.analysis, self.kept, system.space.x
        if not analysis.data.caputo.is_ordinary:
            return None
        r_u = analysis.reaction.linear_coefficient(x, 0) if analysis.reaction else 0 * x

        def phase_by(t: float) -> float:
            fastest = self.dispersion.fastest_rate(t)
            return t * (
                self.rate_to_follow(fastest, scale, SIGNIFICANT_RATE_SHARE) + abs(r_u).max()
            )

        count = steps_needed(max(phase_by(kept[0]), phase_by(kept[-1])), accuracy)
        count *= settings.squared_step_ratio
        rounding = EPS * count * kept[-1] / kept[0]  # each squaring doubles that of E
        if count > MAX_SQUARED_STEPS or rounding > accuracy:
            return None
        return by_squaring(system, r_u, kept, count)


def by_squaring(
    system: IntervalSystem, r_u: Array, kept: Array, count: float
) -> Iterator[DenseOutput]:
    """`squared_steps` for a reaction r(0) + r_u u, with the end values moved into the load."""
    space, n, reaction = system.space, system.space.free_dofs, system.analysis.reaction
    load, end_values = system.forcing(STEADY_TIMES)
    A = system.stiffness().jacobian(r_u)
    load = load - A @ end_values
    if reaction:
        load = load + system.load_vector(reaction(0 * r_u.real, space.x, 0)[:, None])
    initial = system.initial_state()[0][:, None] - system.form.M @ end_values

    def to_series(unknowns: Array) -> Array:
        return space.series(np.vstack([unknowns, end_values[n:].repeat(unknowns.shape[1], axis=1)]))

    linear = LinearSystem(system.form.M[:, :n], A[:, :n], load, initial)
    yield from squared_steps(linear, to_series, kept, count)


def evolution(
    analysis: IntervalAnalysis, kept: Array, progress: bool
) -> Evolution[Cells, IntervalSystem]:
    """The task. Its first cells resolve the data, the wells, and what lasts of u at time 0."""
    data, later = analysis.data, kept[kept > 0]
    initial = IntervalInitialValue(analysis)
    dispersion = IntervalDispersion(analysis)
    exponent = min(spike_exponent(data, name) for name in ("initial", "source"))
    early = initial.first_reacting_time(analysis.tol)
    analysis.in_time = replace(analysis.in_time, knots=np.union1d(analysis.in_time.knots, early))
    wave_number = dispersion.max_wave_number(dispersion.duration(0, np.union1d(later, early)))
    nodes = np.union1d(analysis.smoothness.in_space.features(), initial.nodes(wave_number))
    wells = held_wells(data, analysis.smoothness.potential.wells([dispersion.damping_at]))
    cells = first_cells(data, nodes, analysis.tol, wells)
    return Evolution(
        domain=Interval(analysis, "the solution does not decay quickly enough"),
        integrator=IntervalIntegrator(analysis, initial, dispersion, later, progress),
        first_cells=with_wells([cells], wells, MAX_TRANSIENT_UNKNOWNS)[0],
        max_unknowns=MAX_TRANSIENT_UNKNOWNS,
        keeps_initial=kept[0] == 0,
        wells=wells,
        spike_exponent=exponent,
    )
