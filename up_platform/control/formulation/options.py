"""The weights of the objective, and the other options that hold for all windows of a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from up_platform.control.formulation.scenarios import Scenarios
from up_platform.control.solvers.clock import SolverClock
from up_platform.control.solvers.interface import Limits
from up_platform.finance.valuation import Valuation
from up_platform.inputs.case import Case
from up_schema.resolve import effective, may_go_unserved
from up_schema.variables import flexible_loads

# A typical kWh costs 1 in the objective. These weights let CO2 or the peak decide, and leave cost to break ties.
_PER_KG, _PER_PEAK_KW = 1e5, 1e6
# A cost per kWh that breaks the remaining ties, so that a plan buys, cycles and cools no more than it needs.
TIE = 1e-5
# Steps times controlled buildings: a short run gets more iterations, and a tiny one also binaries for set points.
_SHORT_RUN, _TINY_RUN = 1000, 72


@dataclass(frozen=True)
class PlanOptions:
    """What a plan minimises, and how much effort it may take.

    `cost`, `co2` and `peak` are the objective's weights per unit of money on the grid's bill, per kg and per kW of the
    run's highest import. `valuation` says what other money is worth beside that. `is_thorough` allows more iterations
    in each window, and `branches_on_hinges` allows binaries for set points.
    """

    cost: float
    co2_weight: float
    peak: float
    # The ValueOfLostLoad. If None, lost load is minimised first, and the objective second.
    lost_load_price: float | None
    valuation: Valuation
    # Whether a plan that leaves load unserved can be the result.
    may_shed: bool
    limits: Limits
    is_thorough: bool
    branches_on_hinges: bool
    scenarios: Scenarios | None = None
    # Whether a linear run is worth one large model just to prove its optimum.
    wants_proof: bool = True

    @property
    def co2(self) -> float:
        """The weight of a kg of CO2, as an objective and for its price."""
        return self.co2_weight + self.cost * self.valuation.per_kg

    @property
    def lost_load(self) -> float | None:
        """What a kWh of lost load costs, in money of the grid's bill."""
        return self.lost_load_price and self.lost_load_price * self.valuation.lost_load

    @property
    def occupants(self) -> float:
        """The weight of money that is lost in productivity or paid in subsidies."""
        return self.cost * self.valuation.occupants

    def fuel_cost(self, fuel: str) -> float:
        """Returns the weight of money on a fuel's bill."""
        return self.cost * self.valuation.fuels.get(fuel, 1.0)

    def upkeep(self, name: str) -> float:
        """Returns the weight of a kWh that this component generates, for its `UpkeepPerKWh`."""
        return self.cost * self.valuation.upkeep.get(name, 0.0)

    def with_branching(self, branches: bool) -> "PlanOptions":
        return replace(self, limits=replace(self.limits, branches=branches))


def plan_options(case: Case, weights: Mapping[str, float], typical_price: float, clock: SolverClock) -> PlanOptions:
    """Returns the options of a case. `weights` has a weight for each objective, per unit of its total.

    The objective is scaled so that a kWh at `typical_price` costs 1, which suits the solvers' tolerances.
    """
    settings, names = effective(case.instance.simulation), list(weights)
    usual = {"Cost": 1 / typical_price, "CO2": _PER_KG, "PeakImport": _PER_PEAK_KW}
    leading = min(names, key=list(usual).index)
    scaled = {name: weight * usual[leading] / weights[leading] for name, weight in weights.items()}
    controlled = {control.component for control in case.instance.control_variables}
    buildings = len(controlled | {name for name, _ in flexible_loads(case.instance)})
    may_shed = may_go_unserved(case.instance)
    return PlanOptions(
        cost=usual["Cost"],
        co2_weight=scaled.get("CO2", 0.0),
        peak=scaled.get("PeakImport", 0.0),
        lost_load_price=settings.get("ValueOfLostLoad", 0.0) if may_shed and names == ["Cost"] else None,
        valuation=Valuation.of(case.instance),
        may_shed=may_shed,
        limits=Limits(settings["TimeLimit"], settings["Gap"], clock),
        is_thorough=buildings * case.calendar.steps <= _SHORT_RUN,
        branches_on_hinges=buildings * case.calendar.steps <= _TINY_RUN,
    )
