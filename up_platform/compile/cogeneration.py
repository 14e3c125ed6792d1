"""Finds the electricity that cogeneration should make where the need for heat does not decide it.

Heat is dispatched before electricity, so the load comes from a trial in which plants that follow power stand still.

1. All other generation that is made anyway serves the loads.
2. Plants that follow power take what is left, but stand still if that is below their least load.
3. The grid takes what it can, which is nothing in an outage.
4. Plants that follow power or can dump heat take the rest, at their least load or more.

Plants start one after the other, by their given `Priority`. They go before batteries and generators.
Under a plan, or while a rule holds a plant, none of this applies.
"""

from component_models.model import TINY
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Stage
from up_platform.compile.suppliers import Suppliers
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import POWER
from up_schema.resolve import stations_with_sessions


def aim_cogeneration(program: Program, case: Case, suppliers: Suppliers, aimed: list[str]) -> None:
    """Emit this after the trial. It raises the ports `offered` and `runs_for` of the plants that are `aimed`."""
    named, network, compute = case.instance.named, case.description.network, program.compute
    loads = program.sensors("ElectricityUse", sorted(named))
    # The sensor of a station with sessions holds what it was given, and not what it asks for.
    loads |= program.ports("told_to_take", stations_with_sessions(case.instance))
    made = program.sensors(
        "ElectricityGeneration", (name for name in sorted(named) if not named[name].kind.is_generator)
    )
    made |= {
        name: program.times(made[name], program.less(program.one, program.field(name, "is_free"))) for name in aimed
    }
    Stage(program, made, loads, network, POWER)
    per_heat = {name: program.field(name, "power_per_sent") for name in aimed}
    least, most = program.ports("least", aimed), program.ports("most", aimed)

    def heat_for(name: str, room_kwh: Slot, demand: Amounts) -> Slot:
        """Lower the demand by what a plant can serve with this much heat, and return the heat that goes with that."""
        free_kwh = program.times(program.times(room_kwh, per_heat[name]), program.field(name, "is_free"))
        sent = Stage(program, {name: free_kwh}, demand, network, POWER).sent
        return compute(Op.FRACTION, sent.get(name, program.zero), per_heat[name])

    wanted: dict[str, Slot] = dict.fromkeys(aimed, program.zero)
    in_order = sorted(aimed, key=suppliers.given_priorities.__getitem__)
    for name in (name for name in in_order if name in suppliers.following_power):
        kwh = heat_for(name, most[name], dict(loads))
        wanted[name] = heat_for(
            name,
            program.times(kwh, compute(Op.AT_MOST, least[name], compute(Op.ADD, kwh, program.constant(TINY)))),
            loads,
        )
    Stage(program, program.ports("gives", [case.grid.name] if case.grid else []), loads, network, POWER)
    for name in in_order:
        kwh = heat_for(name, program.less(most[name], wanted[name]), loads)
        is_needed = compute(Op.LESS, program.constant(TINY), kwh)
        kwh = compute(Op.MAX, program.sum([wanted[name], kwh]), program.times(least[name], is_needed))
        for port in ("offered", "runs_for")[: 1 + (name in suppliers.dumping)]:
            program.store(slot := program.port(name, port), [compute(Op.MAX, slot, kwh)])
