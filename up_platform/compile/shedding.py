"""Who goes without when electricity is short: heating and cooling first, then all else, each in proportion."""

from collections.abc import Mapping

from component_models.model import Phase
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Group
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import PLANT_ARCS, POWER
from up_schema.catalogue.sources import GRID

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
    # Only components taken out of their site have no arcs.
    return bool(instance.arcs and (limited or off_grid or has_outage))


def shed(program: Program, case: Case, unserved: Mapping[Group, Slot], felt: Slot) -> dict[str, Slot]:
    """Returns what each consumer receives. The rooms feel the lack where `felt` is 1."""
    compute, network = program.compute, case.description.network
    received, thermal_cut = {}, {}
    for group, lacking in unserved.items():
        thermal = {name: _thermal(program, case, name, use) for name, use in group.members.items()}
        first = program.sum(thermal.values())
        taken = compute(Op.MIN, lacking, first)
        rest = compute(Op.FRACTION, compute(Op.SUBTRACT, lacking, taken), compute(Op.SUBTRACT, group.total, first))
        cuts = compute(Op.FRACTION, taken, first), compute(Op.MIN, compute(Op.MAX, rest, program.zero), program.one)
        felt_cuts = [compute(Op.MULTIPLY, cut, felt) for cut in cuts]
        for name, use in group.members.items():
            parts = thermal[name], compute(Op.SUBTRACT, use, thermal[name])
            kept = [compute(Op.SUBTRACT, program.one, cut) for cut in cuts]
            received[name] = program.sum(compute(Op.MULTIPLY, *pair) for pair in zip(parts, kept, strict=True))
            thermal_cut[name] = compute(Op.MULTIPLY, felt_cuts[0], compute(Op.LESS, program.zero, thermal[name]))
            if Phase.SHED in program.block_of(name).model.kernels:
                for port, cut in zip(("thermal_cut", "other_cut"), felt_cuts, strict=True):
                    program.store(program.port(name, port), [cut])
    for name in (name for name in received if Phase.SHED in program.block_of(name).model.kernels):
        for need, port in _PLANT_PORTS.items():
            plants = network.senders(name, *PLANT_ARCS[need])
            shares = [compute(Op.MULTIPLY, thermal_cut[plant], program.constant(1 / len(plants))) for plant in plants]
            program.store(program.port(name, port), shares)
    program.run_phase(Phase.SHED)
    return received


def _thermal(program: Program, case: Case, name: str, use: Slot) -> Slot:
    """The part of a consumer's electricity that heats or cools."""
    if "thermal" in program.block_of(name).model.ports:
        return program.port(name, "thermal")
    return use if case.instance.named[name].kind.group == "DistrictSystem" else program.zero
