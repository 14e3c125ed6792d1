"""The sums over a run that only a cash flow needs. `finance/ledger.py` names them."""

from up_platform.compile.dispatch import Dispatch
from up_platform.compile.program import Program, Slot
from up_platform.engine.state import Op
from up_platform.finance.ledger import FUELLED, GENERATED, OUTPUT, USE, entries
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import POWER


def ledger_slots(program: Program, case: Case, dispatch: Dispatch) -> dict[str, Slot]:
    """Emit the sums of energy in the case's ledger, and return their slots by name. They are all in kWh."""
    instance, step_h = case.instance, case.calendar.step_h
    if not instance.has_cash_flow:
        return {}

    def kwh(name: str, sensor: str) -> Slot:
        slot = program.sensor(name, sensor)
        return slot if step_h == 1 else program.times(slot, program.constant(step_h))

    used = [program.sensor(c.name, "ElectricityUse") for c in instance.components if "ElectricityUse" in c.kind.sensor]
    vehicles = (component.name for component in instance.components if component.kind.is_vehicle)
    used += [
        program.compute(Op.SUBTRACT, kwh(name, "ChargingPower"), kwh(name, "DisChargingPower")) for name in vehicles
    ]
    arcs = (arc for arc in dict.fromkeys(instance.arcs) if arc.relationship == POWER)
    slots = {USE: program.sum(used)}
    slots[FUELLED] = program.sum(dispatch.flow(arc) for arc in arcs if instance.named[arc.sender].kind.burns_fuel)
    for entry in (entry for entry in entries(instance) if entry.startswith(OUTPUT)):
        name = entry.removeprefix(OUTPUT)
        is_store = instance.named[name].kind.is_store
        slots[entry] = kwh(name, "DisChargingPower") if is_store else program.sensor(name, "ElectricityGeneration")
    for entry in (entry for entry in entries(instance) if entry.startswith(GENERATED)):
        slots[entry] = program.sensor(entry.removeprefix(GENERATED), "ElectricityGeneration")
    return {entry: program.accumulate(slot) for entry, slot in slots.items()}
