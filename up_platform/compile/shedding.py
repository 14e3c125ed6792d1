"""Who goes without when electricity is short: heating and cooling first, then all else, each in proportion."""

from collections.abc import Mapping

from component_models.model import Phase
from up_platform.compile.heat import HeatDispatch
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Group
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import POWER, RELATIONSHIPS
from up_schema.catalogue.sources import GRID
from up_schema.instance import Arc

_PLANT_PORTS = {"ThermalHeatingNeed": "plant_heat_cut", "ThermalCoolingNeed": "plant_cold_cut"}


def may_run_short(case: Case) -> bool:
    instance, network = case.instance, case.description.network
    grid = instance.named.get(GRID.name)
    limited = grid and "ImportLimit" in {*grid.parameters, *(v.name for v in instance.design_variables)}
    users = (
        component.name
        for component in instance.components
        if "ElectricityUse" in component.kind.sensor
        and ("Fuel" not in component.kind.parameters or network.fuel(component) == "Electricity")
    )
    off_grid = any(GRID.name not in network.senders(name, POWER) for name in users)
    has_outage = {"OutageStart", "OutageDuration"} & instance.simulation.parameters.keys()
    has_rooms = any(Phase.SHED in block.model.kernels for block in case.blocks)
    limited = limited or (has_rooms and any(component.kind.is_device for component in instance.components))
    # Only components taken out of their site have no arcs.
    return bool(instance.arcs and (limited or off_grid or has_outage))


class Shedding:
    """Rooms and tanks feel the lack where `felt` is 1."""

    def __init__(
        self, program: Program, case: Case, unserved: Mapping[Group, Slot], heat: HeatDispatch, felt: Slot
    ) -> None:
        self._program, self._heat, self._felt = program, heat, felt
        # The electricity that each consumer receives, and the heat or cold that reaches a tank on each arc.
        self.received: dict[str, Slot] = {}
        self.stored: dict[Arc, Slot] = {}
        self._thermal_cut: dict[str, Slot] = {}
        for group, lacking in unserved.items():
            self._cut(case, group, lacking)
        for name, component in sorted(case.instance.named.items()):
            if component.kind.is_tank:
                self._cut_tank(name, RELATIONSHIPS[component.kind.receives[0]].need)
            for need, port in _PLANT_PORTS.items() if self._has_rooms(name) else ():
                unmet = program.compute(Op.MULTIPLY, heat.lacking.get((name, need), program.zero), felt)
                lost = program.sum([unmet, *map(self._unpowered, heat.arcs_into(name, need))])
                program.store(
                    program.port(name, port), [program.compute(Op.FRACTION, lost, program.sensor(name, need))]
                )
        program.run_phase(Phase.SHED)

    def _has_rooms(self, name: str) -> bool:
        return Phase.SHED in self._program.block_of(name).model.kernels

    def _cut(self, case: Case, group: Group, lacking: Slot) -> None:
        program, compute = self._program, self._program.compute
        thermal = {name: _thermal(program, case, name, use) for name, use in group.members.items()}
        first = program.sum(thermal.values())
        taken = compute(Op.MIN, lacking, first)
        rest = compute(Op.FRACTION, compute(Op.SUBTRACT, lacking, taken), compute(Op.SUBTRACT, group.total, first))
        cuts = compute(Op.FRACTION, taken, first), compute(Op.MIN, compute(Op.MAX, rest, program.zero), program.one)
        felt_cuts = [compute(Op.MULTIPLY, cut, self._felt) for cut in cuts]
        kept = [compute(Op.SUBTRACT, program.one, cut) for cut in cuts]
        for name, use in group.members.items():
            parts = thermal[name], compute(Op.SUBTRACT, use, thermal[name])
            self.received[name] = program.sum(compute(Op.MULTIPLY, *pair) for pair in zip(parts, kept, strict=True))
            self._thermal_cut[name] = compute(Op.MULTIPLY, felt_cuts[0], compute(Op.LESS, program.zero, thermal[name]))
            for port, cut in zip(("thermal_cut", "other_cut"), felt_cuts, strict=True) if self._has_rooms(name) else ():
                program.store(program.port(name, port), [cut])

    def _unpowered(self, arc: Arc) -> Slot:
        """The part of its flow that the sender had no electricity for."""
        cut = self._thermal_cut.get(arc.sender, self._program.zero)
        return self._program.compute(Op.MULTIPLY, self._heat.flow(arc), cut)

    def _cut_tank(self, name: str, need: str) -> None:
        program, arcs = self._program, self._heat.arcs_into(name, need)
        self.stored |= {arc: program.compute(Op.SUBTRACT, self._heat.flow(arc), self._unpowered(arc)) for arc in arcs}
        program.store(program.port(name, "charged"), (self.stored[arc] for arc in arcs))


def _thermal(program: Program, case: Case, name: str, use: Slot) -> Slot:
    """The part of a consumer's electricity that heats or cools."""
    if "thermal" in program.block_of(name).model.ports:
        return program.port(name, "thermal")
    return use if case.instance.named[name].kind.group == "DistrictSystem" else program.zero
