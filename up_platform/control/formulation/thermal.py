"""The arcs of heat and cold on which the optimiser has a choice.

These are all arcs into a tank, and into a need that a tank, a heat pump, a heater or the building itself can serve.
Where electricity may run short, the optimiser also chooses among plants of which one runs on electricity or makes it.
The engine dispatches all other heat and cold by itself.
"""

from collections.abc import Callable, Iterator
from typing import Any

from component_models.model import Array
from component_models.plant import fuel_per_sent
from up_platform.compile.batch import Batch
from up_platform.compile.heat_flows import need_of
from up_platform.compile.suppliers import Suppliers, may_run_short
from up_platform.control.formulation.nodes import MADE, BalanceNode
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import DHW, NEED_ARCS, RELATIONSHIPS
from up_schema.instance import Arc

# A node, and the kWh that one kWh of heat or cold adds to what is needed or made there.
Effect = tuple[BalanceNode, Any]
# Gives the node from which a component draws a fuel or electricity.
NodeOf = Callable[[str, str], BalanceNode]


class ThermalArcs:
    """The planned `arcs`, the nodes that they end in (`chosen`), and the `needs` of buildings among those nodes."""

    def __init__(self, case: Case) -> None:
        self._case, named = case, case.instance.named
        arcs = sorted({arc for arc in case.instance.arcs if need_of(arc) in NEED_ARCS}, key=lambda arc: arc.label)
        tanks = {name for name, component in named.items() if component.kind.is_tank}
        free = (arc for arc in arcs if arc.sender in tanks or arc.receiver in tanks or named[arc.sender].kind.is_device)
        chosen = {BalanceNode(need_of(arc), arc.receiver) for arc in free}
        self._suppliers = Suppliers(case)
        # The needs that buildings with `KeepsOwnHeating` make up themselves.
        pairs = (pair for pair in self._suppliers.served() if case.description.network.backs_up(*pair))
        self.backed_up = {BalanceNode(need, receiver) for receiver, need in pairs}
        chosen |= self.backed_up
        if may_run_short(case):
            chosen |= {BalanceNode(need, receiver) for receiver, need in self._suppliers.hanging_on_power()}
        # A collector's heat is shared, so all of it is planned or none.
        if any(node.kind == RELATIONSHIPS[DHW].need for node in chosen):
            chosen |= {BalanceNode(need_of(arc), arc.receiver) for arc in arcs if arc.relationship == DHW}
        self.chosen = chosen
        self.arcs = [arc for arc in arcs if BalanceNode(need_of(arc), arc.receiver) in chosen]
        self.needs = sorted(node for node in chosen if node.name not in tanks)
        senders = sorted({arc.sender for arc in self.arcs})
        self.devices = [name for name in senders if named[name].kind.is_device]
        self.collectors = [name for name in senders if named[name].kind.is_collector]

    def has_fuel(self, need: BalanceNode) -> bool:
        """Returns whether a plant on a fuel stands ready for this need, so that none of it can go unmet."""
        return need in self.chosen and bool(self._suppliers.of(need.name, need.kind, self._suppliers.burning))

    def effects(self, arc: Arc, batch: Batch, cop: Array | None, drawn: NodeOf) -> Iterator[Effect]:
        """Yields what a kWh on the arc adds at other nodes. `cop` is the sender's, if it is a heat pump or heater."""
        named = self._case.instance.named
        if cop is not None:
            yield drawn(arc.sender, "Electricity"), 1 / cop
        elif named[arc.sender].kind.is_plant:
            yield from self.plant_effects(arc.sender, batch, drawn)

    def plant_effects(self, plant: str, batch: Batch, drawn: NodeOf) -> Iterator[Effect]:
        """Yields the fuel that a plant burns for each kWh that it sends, and the electricity that it makes with it."""
        values = batch.values(plant)
        yield drawn(plant, self._case.description.network.fuel(self._case.instance.named[plant])), fuel_per_sent(values)
        yield BalanceNode(MADE, plant), fuel_per_sent(values) * values["electric_efficiency"]
