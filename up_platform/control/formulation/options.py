"""The weights of the optimiser's objective."""

from collections.abc import Mapping
from dataclasses import dataclass

from up_platform.control.formulation.scenarios import Scenarios
from up_platform.control.solvers.clock import SolverClock
from up_platform.control.solvers.interface import Limits
from up_platform.inputs.case import Case
from up_schema.resolve import effective
from up_schema.variables import flexible_loads

# Against a typical kWh's cost of 1, these make CO2 or the peak decide, and leave the cost to break ties.
_PER_KG, _PER_PEAK_KW = 1e5, 1e6
# Breaks the ties that are left: no needless purchase, cycling or cooling.
TIE = 1e-5
# Up to this many steps of controlled buildings, a run gets more rounds, and up to this many, binaries for set points.
_SHORT_RUN, _TINY_RUN = 1000, 72


@dataclass(frozen=True)
class PlanOptions:
    cost: float
    co2: float
    peak: float
    # None where no price makes up for lost load: as much as can be is then served first.
    lost_load: float | None
    # Whether a plan that leaves load unserved can be the result.
    may_shed: bool
    limits: Limits
    is_thorough: bool
    branches_on_hinges: bool
    scenarios: Scenarios | None = None
    # Whether a linear run is worth one large model just to prove its optimum.
    wants_proof: bool = True


def plan_options(case: Case, weights: Mapping[str, float], typical_price: float, clock: SolverClock) -> PlanOptions:
    """`weights` are by objective, each per unit of its total."""
    settings, names = effective(case.instance.simulation), list(weights)
    usual = {"Cost": 1 / typical_price, "CO2": _PER_KG, "PeakImport": _PER_PEAK_KW}
    leading = min(names, key=list(usual).index)
    scaled = {name: weight * usual[leading] / weights[leading] for name, weight in weights.items()}
    controlled = {control.component for control in case.instance.control_variables}
    buildings = len(controlled | {name for name, _ in flexible_loads(case.instance)})
    return PlanOptions(
        usual["Cost"],
        scaled.get("CO2", 0.0),
        scaled.get("PeakImport", 0.0),
        settings.get("ValueOfLostLoad") if names == ["Cost"] else None,
        "ValueOfLostLoad" in settings,
        Limits(settings["TimeLimit"], settings["Gap"], clock),
        buildings * case.calendar.steps <= _SHORT_RUN,
        buildings * case.calendar.steps <= _TINY_RUN,
    )
