"""The part of a building's own equipment in the dispatch of heat and cold.

Own equipment is the last supplier of a need, and has no limit beyond the building's own capacity. It works beside
linked plants in two cases: the building has `KeepsOwnHeating`, or all those plants have a size of 0 in a variant. The
building's kernel finds the fuel, from a port that says how much of the need others have met.
"""

from collections.abc import Mapping
from functools import partial

from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts
from up_platform.compile.steering import RELIEVES_OWN_HEATING, Column
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.own_equipment import HEATING, HOT_WATER_NEED, OWN_EQUIPMENT

Needs = Mapping[str, Amounts]
"""What is left of each need, by need and building."""


def fuel_field(need: str) -> str:
    """Return the building's field of its own fuel for each kWh of this need. It is 0 where plants replace that."""
    return f"fuel_per_{OWN_EQUIPMENT[need].use.lower()}"


def _burns_gas(program: Program, building: str, need: str) -> Slot:
    """Return a slot that holds 1 in the variants in which the own equipment for this need runs on gas."""
    fields = {HEATING: "heats_with_gas", HOT_WATER_NEED: "dhw_with_gas"}
    return program.field(building, fields[need]) if need in fields else program.zero


def fuel_per_kwh(program: Program, building: str, need: str) -> Amounts:
    """Return, by fuel, what the building's own equipment takes in this step for one more kWh of the need."""
    rate = program.field(building, fuel_field(need))
    gas_kwh = program.times(rate, _burns_gas(program, building, need))
    fuels = {"Electricity": program.less(rate, gas_kwh), "NaturalGas": gas_kwh}
    if need == HEATING:
        # Heat from others spares the boiler and the electric reheat in proportion.
        reheat = program.compute(
            Op.FRACTION, program.field(building, "resistance_heat_kwh"), program.sensor(building, need)
        )
        fuels = {name: program.times(kwh, program.less(program.one, reheat)) for name, kwh in fuels.items()}
        fuels["Electricity"] = program.sum([fuels["Electricity"], reheat])
    return {name: kwh for name, kwh in fuels.items() if kwh != program.zero}


class OwnSupply:
    """Emits what the own equipment of buildings does in one pass of the dispatch.

    `hold_back` comes after the arcs of a plan, `make_up` after the last stage, and `step_in` once electricity has been
    dispatched.
    """

    def __init__(self, program: Program, case: Case, needs: Needs) -> None:
        self._program, self._named, self._network = program, case.instance.named, case.description.network
        pairs = [(name, need) for need, left in needs.items() for name in left]
        self._kept = [pair for pair in pairs if self._network.backs_up(*pair)]
        self._falling_back = {pair for pair in pairs if self._network.falls_back(*pair)}
        # What a plan leaves to the own equipment, and what the dispatch does.
        self._held: dict[tuple[str, str], Slot] = {}
        self._left: dict[tuple[str, str], Slot] = {}
        # The heat that an electric heater is asked for only after the electricity has been shared out.
        self.too_late: dict[tuple[str, str], Slot] = {}

    def if_electric(self, building: str, need: str, kwh: Slot) -> Slot:
        """Return a slot that holds `kwh` where the own equipment is electric, and so no help in a shortage."""
        return self._program.times(
            kwh, self._program.less(self._program.one, _burns_gas(self._program, building, need))
        )

    def hold_back(self, needs: Needs, steered: Mapping[Column, Slot]) -> None:
        """Take out of `needs` what a plan has left to the own equipment."""
        program = self._program
        for name, need in self._kept if RELIEVES_OWN_HEATING in steered else ():
            open_kwh = program.times(needs[need][name], steered[RELIEVES_OWN_HEATING])
            self._held[name, need], needs[need][name] = program.less(needs[need][name], open_kwh), open_kwh

    def make_up(self, needs: Needs) -> None:
        """Tell the buildings how much of their heating and cooling others have met."""
        program = self._program
        self._left = {(name, need): needs[need][name] for name, need in self._kept}
        for name, need in (*self._kept, *sorted(self._falling_back)):
            # Beside plants of size 0 only a tank can give anything, and a port that is never used saves time.
            has_tank = any(self._named[s].kind.is_tank for s in self._network.senders(name, *NEED_ARCS[need]))
            if need != HOT_WATER_NEED and ((name, need) in self._left or has_tank):
                met_kwh = program.less(program.sensor(name, need), self.made_kwh(name, need, needs[need][name], True))
                program.store(program.port(name, f"met {need}"), [met_kwh])

    def made_kwh(self, building: str, need: str, left_kwh: Slot, is_in_use: bool = False) -> Slot:
        """Return what the own equipment makes, if the other suppliers leave `left_kwh`."""
        program, pair = self._program, (building, need)
        if is_in_use or pair in self._left:
            return program.sum([left_kwh, *([self._held[pair]] if pair in self._held else ())])
        return program.less(left_kwh, self.unmet_kwh(*pair, left_kwh)) if pair in self._falling_back else program.zero

    def unmet_kwh(self, building: str, need: str, left_kwh: Slot) -> Slot:
        """Return how much goes unmet of what is left of a need that plants meet: all, unless they have a size of 0."""
        program = self._program
        if (building, need) not in self._falling_back or left_kwh == program.zero:
            return left_kwh
        is_replaced = program.compute(Op.EQUAL, program.field(building, fuel_field(need)), program.zero)
        return program.times(left_kwh, is_replaced)

    def step_in(self, needs: Needs) -> None:
        """Burn the gas for the heat that came back to `needs` when optional electricity was refused."""
        program = self._program
        for (name, need), before in self._left.items():
            if needs[need][name] == before:
                continue
            kwh = program.less(needs[need][name], before)
            late_kwh = self.too_late[name, need] = self.if_electric(name, need, kwh)
            gas_kwh = program.times(program.less(kwh, late_kwh), program.field(name, fuel_field(need)))
            sensors = (f"{OWN_EQUIPMENT[need].use}DeliveredEnergyUse", "NaturalGasUse", "DeliveredEnergyUse")
            burner = [program.field(name, "burner_kwh")] if need == HEATING else []
            for slot in (*map(partial(program.sensor, name), sensors), *burner):
                program.store(slot, [program.sum([slot, gas_kwh])])
