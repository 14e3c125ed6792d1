"""The net electricity in kWh a step, bought less sold: as run, without storage, and without PV or storage.

The two baselines dispatch the same demand and generation along the same arcs again. A vehicle stays in both, since it
must be charged whatever else the site has. Without tanks, their heat and cold would have to be made when it is used, so
the electricity of the suppliers is corrected for that.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import NamedTuple

import networkx as nx

from up_platform.compile.dispatch import Dispatch
from up_platform.compile.own_equipment import fuel_per_kwh
from up_platform.compile.power import export_room, set_aside_for_sale
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Stage
from up_platform.compile.suppliers import may_run_short
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.equipment import PV
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.instance import Arc


class NetSlots(NamedTuple):
    """The slots of the net electricity as run, and in the two baselines."""

    net: Slot
    no_storage: Slot
    no_pv_no_storage: Slot


class NetElectricity:
    """Emits the net electricity of the site at the grid's meter, in `site`.

    With `by_building`, `buildings` has each building's part of it. All are zero for a site without a grid.
    """

    def __init__(
        self, program: Program, case: Case, dispatch: Dispatch, by_building: bool, exports_kw: Mapping[str, Amounts]
    ) -> None:
        """`exports_kw` has, for each producer that stands for net meters, what each of its buildings exports."""
        self._program, self._case, self._dispatch, self._exports_kw = program, case, dispatch, exports_kw
        self._named, self._network = case.instance.named, case.description.network
        self._vehicles = [name for name, component in self._named.items() if component.kind.is_vehicle]
        self.site = NetSlots(program.zero, program.zero, program.zero)
        self.buildings = {c.name: self.site for c in case.instance.components if by_building and c.kind is BUILDING}
        if not case.grid:
            return
        self._grid = grid = case.grid
        loads, generation = self._without_storage()
        not_pv = {name: slot for name, slot in generation.items() if self._named[name].kind is not PV}
        net = program.compute(Op.SUBTRACT, program.port(grid.name, "bought"), program.port(grid.name, "sold"))
        stores = any(component.kind.is_store for component in case.instance.components)
        no_storage = self._at_meter(loads, generation) if stores else net
        self.site = NetSlots(net, no_storage, no_storage if not_pv == generation else self._at_meter(loads, not_pv))
        if by_building:
            trades = self._trade(), self._redispatch(loads, generation), self._redispatch(loads, not_pv)
            parts = [self._by_building(*trade) for trade in trades]
            self.buildings = {name: NetSlots(*(part[name] for part in parts)) for name in self.buildings}

    @property
    def slots(self) -> list[Slot]:
        return [slot for own in (self.site, *self.buildings.values()) for slot in own]

    def _without_storage(self) -> tuple[Amounts, Amounts]:
        """Return what each component would use, and what each would generate, without batteries and tanks."""
        program = self._program
        loads = program.sensors("ElectricityUse", self._named)
        generation = program.sensors("ElectricityGeneration", self._named)
        for name in self._vehicles:
            loads[name], generation[name] = program.port(name, "charged"), program.port(name, "discharged")
        for name, need, kwh in self._heat_without_tanks():
            for amounts, per_kwh in zip((loads, generation), self._per_heat(name, need), strict=True):
                if per_kwh != program.zero:
                    changed = program.sum([amounts[name], program.compute(Op.MULTIPLY, kwh, per_kwh)])
                    amounts[name] = program.compute(Op.MAX, changed, program.zero)
        return loads, generation

    def _heat_without_tanks(self) -> Iterator[tuple[str, str, Slot]]:
        """Yield each supplier, need and kWh that it would make in addition without the tanks; negative for less."""
        program, named = self._program, self._named
        for arc in dict.fromkeys(self._case.instance.arcs):
            need = RELATIONSHIPS[arc.relationship].need
            if named[arc.receiver].kind.is_tank and named[arc.sender].kind.is_plant_or_device:
                yield arc.sender, need, program.compute(Op.SUBTRACT, program.zero, self._dispatch.asked(arc))
            elif named[arc.sender].kind.is_tank:
                senders = self._network.senders(arc.receiver, *NEED_ARCS[need])
                plants = [name for name in senders if named[name].kind.is_plant_or_device]
                # As in dispatch, heat pumps and heaters come before plants, and the building's own equipment last.
                makers = [name for name in plants if named[name].kind.is_device] or plants or [arc.receiver]
                kwh = program.compute(Op.MULTIPLY, self._dispatch.flow(arc), program.constant(1 / len(makers)))
                yield from ((name, need, kwh) for name in makers)

    def _per_heat(self, name: str, need: str) -> tuple[Slot, Slot]:
        """Return the electricity that a component uses, and that it generates, for each kWh of this need."""
        program, component = self._program, self._named[name]
        field = partial(program.field, name)
        if component.kind.is_device:
            return program.compute(Op.FRACTION, program.one, self._dispatch.heat.cop(name, need)), program.zero
        if component.kind is BUILDING:
            return fuel_per_kwh(program, name, need)["Electricity"], program.zero
        fuel = field("fuel_per_sent")
        if name in self._dispatch.heat.suppliers.cogenerating:
            return program.zero, field("power_per_sent")
        return fuel if self._network.fuel(component) == "Electricity" else program.zero, program.zero

    def _at_meter(self, loads: Amounts, generation: Amounts) -> Slot:
        """Return the slot of the site's net electricity with these loads and this generation."""
        program, sellers, buyers = self._program, set(self._grid.sellers), set(self._grid.buyers)
        # Where nothing is curtailed or unserved, the arcs make no difference.
        sells_all_surplus = sellers.issuperset(generation) and not self._grid.limits_exports
        if sells_all_surplus and buyers.issuperset(self._vehicles) and not may_run_short(self._case):
            bought, sold = loads, generation
        else:
            bought, sold = self._redispatch(loads, generation)
        return program.compute(Op.SUBTRACT, program.sum(bought.values()), program.sum(sold.values()))

    def _trade(self) -> tuple[Amounts, Amounts]:
        """Return what each component buys from the grid, and what each sells to it, as run."""
        flow, grid = self._dispatch.flow, self._grid
        return (
            {name: flow(Arc(POWER, grid.name, name)) for name in grid.buyers},
            {name: flow(Arc(SELL_BACK, name, grid.name)) for name in grid.sellers},
        )

    def _redispatch(self, loads: Amounts, generation: Amounts) -> tuple[Amounts, Amounts]:
        """Return what each component would buy and sell with these loads and this generation, and no stores."""
        program, network, lacking, surplus = self._program, self._network, dict(loads), dict(generation)
        gives, takes = program.ports("gives", [self._grid.name]), export_room(program, self._case)
        for_sale = set_aside_for_sale(program, self._case, surplus)
        Stage(program, surplus, lacking, network, POWER)
        bought = Stage(program, gives, lacking, network, POWER).received
        surplus |= {name: program.sum([surplus[name], kwh]) for name, kwh in for_sale.items()}
        return bought, Stage(program, surplus, takes, network, SELL_BACK).sent

    def _by_building(self, bought: Amounts, sold: Amounts) -> Amounts:
        """Return each building's net electricity, from what the components buy and sell."""
        bought, sold = self._allocate(bought), self._allocate(sold)
        return {name: self._program.compute(Op.SUBTRACT, bought[name], sold[name]) for name in self.buildings}

    def _allocate(self, amounts: Amounts) -> Amounts:
        """Return each building's own amount, plus its share of the amounts of the components that supply it."""
        terms = defaultdict(list)
        for name, slot in amounts.items():
            for building, share in self._shares(name).items():
                terms[building].append(self._program.compute(Op.MULTIPLY, slot, share))
        return {building: self._program.sum(terms[building]) for building in self.buildings}

    def _shares(self, name: str) -> Amounts:
        """Return each building's share of a component's trade. Shares are equal, but net meters go by their exports."""
        program = self._program
        if (exports_kw := self._exports_kw.get(name)) is None:
            return {building: program.constant(1 / len(self.served[name])) for building in self.served[name]}
        all_kw = program.sum(exports_kw.values())
        return {building: program.compute(Op.FRACTION, kw, all_kw) for building, kw in exports_kw.items()}

    @cached_property
    def served(self) -> dict[str, list[str]]:
        """The buildings that each component's arcs lead to without passing through the grid.

        A building counts as serving itself. This is empty without `by_building`, but for the producers that stand for
        net meters.
        """
        served: dict[str, list[str]] = defaultdict(list)
        grids = [name for name, component in self._named.items() if component.kind.is_grid]
        upstream = nx.restricted_view(nx.reverse_view(self._network.graph), grids, [])
        for building in self.buildings:
            for name in nx.dfs_preorder_nodes(upstream, building):
                served[name].append(building)
        # The surplus of net meters belongs to the buildings that export it.
        served.update((name, list(own)) for name, own in self._exports_kw.items())
        return served
