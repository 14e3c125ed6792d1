"""The arcs of heat and cold on which the optimiser has a choice.

These are all arcs into a tank, and into any need whose supplier has a rival, a limit or a changing COP. The heat that
cogeneration dumps is one more arc, from the plant to itself. The engine dispatches all other heat and cold by itself.
"""

from collections.abc import Callable, Iterator
from typing import Any

from component_models.model import Array
from up_platform.compile.batch import Batch
from up_platform.compile.heat_flows import need_of
from up_platform.compile.suppliers import Suppliers
from up_platform.control.formulation.nodes import MADE, BalanceNode
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import DHW, HOT_WATER, NEED_ARCS, RELATIONSHIPS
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
        suppliers = self._suppliers = Suppliers(case)
        varying = tanks | suppliers.limited | suppliers.chillers
        chosen = {
            BalanceNode(need_of(arc), arc.receiver) for arc in arcs if arc.sender in varying or arc.receiver in tanks
        }
        for receiver, need in suppliers.served():
            if suppliers.of(receiver, need, suppliers.plants) and len(suppliers.of(receiver, need)) > 1:
                chosen.add(BalanceNode(need, receiver))
        # The needs that buildings with `KeepsOwnHeating` make up themselves.
        pairs = (pair for pair in suppliers.served() if case.description.network.backs_up(*pair))
        self.backed_up = {BalanceNode(need, receiver) for receiver, need in pairs}
        chosen |= self.backed_up
        # A collector's heat is shared, so all of it is planned or none.
        if any(node.kind == RELATIONSHIPS[DHW].need for node in chosen):
            chosen |= {BalanceNode(need_of(arc), arc.receiver) for arc in arcs if arc.relationship == DHW}
        self.chosen = chosen
        self.arcs = [arc for arc in arcs if BalanceNode(need_of(arc), arc.receiver) in chosen]
        self.arcs += [Arc(HOT_WATER, name, name) for name in sorted(suppliers.dumping)]
        self.needs = sorted(node for node in chosen if node.name not in tanks)
        senders = sorted({arc.sender for arc in self.arcs})
        self.devices = [name for name in senders if named[name].kind.is_device]
        self.plants = [name for name in senders if named[name].kind.is_plant]
        self.limited = [name for name in self.plants if name in suppliers.limited]
        self.curved = [name for name in self.plants if name in suppliers.curved]
        self.collectors = [name for name in senders if named[name].kind.is_collector]

    def burns(self, supplier: str) -> bool:
        return supplier in self._suppliers.burning

    def has_fuel(self, need: BalanceNode) -> bool:
        """Returns whether a plant on a fuel stands ready for all of this need, so that none of it can go unmet."""
        return need in self.chosen and self._suppliers.has_ample_fuel(need.name, need.kind)

    def keeps_least_load(self, plant: str) -> bool:
        """Returns whether a plant has a least load, and can dump heat or is no building's last resort."""
        suppliers = self._suppliers

        def place(name: str) -> tuple[float, int]:
            return suppliers.given_priorities[name], suppliers.standing(name)

        ends = {BalanceNode(need_of(arc), arc.receiver) for arc in self.arcs if arc.sender == plant}
        depending = (need for need in self.needs if need in ends and suppliers.may_lack(need.name, need.kind))
        lasts = (max(map(place, suppliers.of(need.name, need.kind, suppliers.plants))) for need in depending)
        return plant in suppliers.with_least_load and (plant in suppliers.dumping or place(plant) not in lasts)

    def fellows(self, plant: str) -> list[str]:
        """Returns the plants, with this one, on which alone its buildings depend. If they need none, it is empty."""
        suppliers, ends = self._suppliers, {(arc.receiver, need_of(arc)) for arc in self.arcs if arc.sender == plant}
        depending = (end for end in ends if end[0] != plant and suppliers.may_lack(*end))
        return sorted({name for end in depending for name in suppliers.of(*end, suppliers.plants)})

    def effects(self, arc: Arc, batch: Batch, cop: Array | None, fuel: Array | None, drawn: NodeOf) -> Iterator[Effect]:
        """Yields what a kWh on the arc adds at other nodes.

        `cop` is the sender's if it is a heat pump or heater, and `fuel` is what a plant takes for a kWh at full load.
        """
        if cop is not None:
            yield drawn(arc.sender, "Electricity"), 1 / cop
        elif fuel is not None:
            yield from self.plant_effects(arc.sender, batch, drawn, fuel)

    def plant_effects(self, plant: str, batch: Batch, drawn: NodeOf, fuel: Array | None = None) -> Iterator[Effect]:
        """Yields the fuel that a plant burns for each kWh that it sends, and the electricity that it makes with it."""
        rated = batch.value(plant, "made_per_sent") * batch.value(plant, "rated_fuel_per_made")
        carrier = self._case.description.network.fuel(self._case.instance.named[plant])
        yield drawn(plant, carrier), rated if fuel is None else fuel
        yield BalanceNode(MADE, plant), batch.value(plant, "power_per_sent")
