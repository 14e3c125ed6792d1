"""Splits the reading of each net meter into the building's use and its export, at the start of a step."""

from up_platform.compile.program import Program
from up_platform.compile.stage import Amounts
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.net_meter import NET_USE


def split_readings(program: Program, case: Case) -> dict[str, Amounts]:
    """Emit the split, and return the kW that each building exports, under the producer that stands for its exports.

    A case that is only a part of a site may have the buildings without their producer, or the reverse.
    """
    named, exports_kw = case.instance.named, {}
    for surplus, buildings in case.net_meters:
        own: Amounts = {}
        for name in (name for name in buildings if name in named):
            # The series goes to a slot of its own, and the building's model sees only what is above zero.
            reading_kw = program.originals[name, NET_USE] = program.register()
            use_kw = program.compute(Op.MAX, reading_kw, program.zero)
            program.store(program.input(name, NET_USE), [use_kw])
            own[name] = program.compute(Op.SUBTRACT, use_kw, reading_kw)
        if surplus in named:
            kwh = program.times(program.sum(own.values()), program.constant(case.calendar.step_h))
            program.store(program.sensor(surplus, "ElectricityGeneration"), [kwh])
            exports_kw[surplus] = own
    return exports_kw
