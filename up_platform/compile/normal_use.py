"""What buildings would have asked for had they never gone without.

A thermostat asks again in each step for all that would restore its set point, so the same lack would be counted in
every step. Each building therefore has a *twin* that is always served. What a building asks for beyond its twin, and
does not get, is *excused*: it counts neither as unserved nor in the building's sensors.

    excused = min(missing, max(asked by the building - asked by its twin, 0))
"""

from collections.abc import Collection

from component_models.model import Field, Phase
from up_platform.compile.program import Instruction, Program, Slot
from up_platform.engine.state import Op

ROOM_NEEDS = ("ThermalHeatingNeed", "ThermalCoolingNeed")
_MET = f"met {ROOM_NEEDS[0]}"
# The fields of the fuel of a building's own heating, and of the gas in that.
_HEATING = ("heating_kwh", "burner_kwh")
_ELECTRIC_USES = tuple(f"{use}DeliveredEnergyUse" for use in ("Cooling", "Fan", "Pump"))


class NormalUse:
    """Emits the step of the twins, which must come just before that of the buildings.

    A twin has no tile of its own. Its state lies in extra rows, which are swapped into the building's tile for its
    step, and out again afterwards.

    `keeping` names the buildings that keep their own heating beside linked equipment. Their twins first make all their
    heat themselves, and `relieve_twins` must follow each dispatch of heat.
    """

    def __init__(self, program: Program, keeping: Collection[str]) -> None:
        self._program = program
        # For each of those buildings, the thermal electricity of its twin without any linked heat.
        self._unrelieved: dict[str, Slot] = {}
        self._twins: dict[tuple[str, Field], Slot] = {}
        # These instructions make each twin a copy of its building, once that has started.
        self.setup: list[Instruction] = []
        for block in (block for block in program.blocks if Phase.SHED in block.model.kernels):
            model, swaps = block.model, []
            asked = (model.ports["thermal"], *(model.sensors[need] for need in ROOM_NEEDS))
            keepers = [name for name in keeping if name in block.place]
            for name in keepers:
                program.store(program.port(name, _MET), [program.zero])
            for field in (*model.memory, *model.totals.values(), *model.counters, *asked, *_HEATING * bool(keepers)):
                row = program.extra_row(block)
                self._twins |= {(c.name, field): slot for c, slot in zip(block.components, row, strict=True)}
                self.setup.append(program.for_block(Op.TALLY, block, row, field))
                swaps.append(program.for_block(Op.SWAP, block, row, field))
            program.code += [*swaps, *program.calls(Phase.DEMAND, [block]), *program.calls(Phase.CONVERT, [block])]
            program.code += swaps
            self._unrelieved |= {name: self._twins[name, asked[0]] for name in keepers}

    def relieve_twins(self) -> None:
        """Spare each twin's own heating the heat that linked equipment is to give its building in this step."""
        program = self._program
        for name, thermal_kwh in self._unrelieved.items():
            model = program.block_of(name).model
            need_kwh, fuel_kwh, gas_kwh = (self._twins[name, f] for f in (model.sensors[ROOM_NEEDS[0]], *_HEATING))
            met = program.compute(Op.FRACTION, program.compute(Op.MIN, program.port(name, _MET), need_kwh), need_kwh)
            spared_kwh = program.times(met, program.less(fuel_kwh, gas_kwh))
            self._twins[name, model.ports["thermal"]] = program.less(thermal_kwh, spared_kwh)

    def above_twin(self, consumer: str, asked: str) -> Slot:
        """Return what a consumer asks for beyond its twin, of a need or of the port `thermal`; zero without a twin."""
        program, model = self._program, self._program.block_of(consumer).model
        field = model.sensors.get(asked) or model.ports.get(asked, "")
        twin = self._twins.get((consumer, field))
        return program.zero if twin is None else program.less(program.field(consumer, field), twin)

    def _excused(self, building: str, field: Field, missing_kwh: Slot) -> Slot:
        program = self._program
        above_kwh = program.less(program.field(building, field), self._twins[building, field])
        return program.compute(Op.MIN, missing_kwh, above_kwh)

    def _lower(self, building: str, sensor: str, kwh: Slot) -> None:
        slot = self._program.sensor(building, sensor)
        self._program.store(slot, [self._program.less(slot, kwh)])

    def excuse_need(self, building: str, need: str, missing_kwh: Slot) -> Slot:
        """Take the excused part of the missing heat or cold out of the need's sensor, and return it as a share."""
        kwh = self._excused(building, self._program.block_of(building).model.sensors[need], missing_kwh)
        self._lower(building, need, kwh)
        return self._program.compute(Op.FRACTION, kwh, missing_kwh)

    def excuse_electricity(self, building: str, cut: Slot) -> Slot:
        """Take the excused electricity out of the building's sensors, and return it in kWh.

        `cut` is the share of the electricity that its own heating, cooling, fans and pumps did not get.
        """
        program = self._program
        field = program.block_of(building).model.ports["thermal"]
        thermal_kwh = program.field(building, field)
        kwh = self._excused(building, field, program.times(cut, thermal_kwh))
        share = program.compute(Op.FRACTION, kwh, thermal_kwh)
        parts = {use: program.times(share, program.sensor(building, use)) for use in _ELECTRIC_USES}
        parts["HeatingDeliveredEnergyUse"] = program.less(kwh, program.sum(parts.values()))
        for sensor, part in (*parts.items(), ("ElectricityUse", kwh), ("DeliveredEnergyUse", kwh)):
            self._lower(building, sensor, part)
        return kwh
