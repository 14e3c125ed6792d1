"""Load shedding: who goes without when electricity is short, and what follows from that.

The dispatch leaves each group of consumers with the same suppliers an unserved amount U. Electricity for heating,
cooling, fans, pumps and electric plants is *thermal*, and is cut first. All members lose the same shares:

    thermal share = min(U, E_thermal) / E_thermal
    other share = (U - min(U, E_thermal)) / (E_all - E_thermal)

Here E_thermal and E_all are the group's thermal electricity and all its electricity, in kWh. Load that is not
critical (see `critical`) goes without first, by the same formulas, and critical load bears the rest of U. Then:

1. Boilers and tanks make up for the optional electricity that was refused; see `heat`.
2. Each electric supplier loses its thermal share of the heat or cold that it was to send, and tanks cover what they can
   of that.
3. A building whose fans and pumps stand still draws that much less from boilers and tanks.
4. Plants and devices compute their fuel again, for what did arrive.
5. The rooms are corrected for what they did not get; see `component_models.shedding`.

What a building asks for only because it went without earlier is not counted again; see `normal_use`.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from component_models.model import Phase
from up_platform.compile.critical import CriticalLoad, Rest
from up_platform.compile.heat import HeatDispatch
from up_platform.compile.heat_flows import Flows, HeatFlows, need_of
from up_platform.compile.normal_use import ROOM_NEEDS, NormalUse
from up_platform.compile.power import PowerDispatch
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.instance import Arc

_PLANT_PORTS = dict(zip(ROOM_NEEDS, ("plant_heat_cut", "plant_cold_cut"), strict=True))


class Cut(NamedTuple):
    """What one consumer goes without."""

    thermal: Slot
    """The share of its thermal electricity that it does not get."""
    other: Slot
    """The share of its other electricity that it does not get."""
    thermal_kwh: Slot
    """The thermal electricity that it asked for."""
    received_kwh: Slot
    """All the electricity that it gets."""
    thermal_of_critical: Slot
    thermal_of_rest: Slot
    """The shares that it does not get of the thermal electricity that is critical, and of that which is not."""
    rest_kwh: Slot
    """The electricity that it does not get and that is not critical."""


def _shares(program: Program, lacking: Slot, thermal_kwh: Slot, all_kwh: Slot) -> tuple[Slot, Slot]:
    """Return the thermal share and the other share."""
    compute = program.compute
    taken = compute(Op.MIN, lacking, thermal_kwh)
    other = compute(Op.FRACTION, compute(Op.SUBTRACT, lacking, taken), compute(Op.SUBTRACT, all_kwh, thermal_kwh))
    return compute(Op.FRACTION, taken, thermal_kwh), compute(Op.MIN, compute(Op.MAX, other, program.zero), program.one)


def share_out(program: Program, case: Case, power: PowerDispatch, rest: Mapping[str, Rest]) -> dict[str, Cut]:
    """Divide what each group lacks among its members, or among those of its pool, and return the cut of each."""
    compute, cuts, sums = program.compute, {}, {}
    thermal = {name: _thermal(program, case, name, use) for g in power.lacking for name, use in g.members.items()}
    for group, lacking in power.lacking.items():
        own = [rest[name] for name in group.members if name in rest]
        rest_kwhs = program.sum(r.thermal_kwh for r in own), program.sum(kwh for r in own for kwh in r)
        sums[group.name] = lacking, group.total, program.sum(thermal[name] for name in group.members), *rest_kwhs
    pooled = [power.pools.sums(dict(zip(sums, column, strict=True))) for column in zip(*sums.values(), strict=True)]
    for group in power.lacking:
        lacking, all_kwh, thermal_kwh, rest_thermal, rest_all = (column[group.name] for column in pooled)
        critical = program.less(thermal_kwh, rest_thermal), program.less(all_kwh, rest_all)
        shares = _shares(program, program.less(lacking, rest_all), *critical)
        has_rest = not rest.keys().isdisjoint(group.members)
        of_rest = _shares(program, lacking, rest_thermal, rest_all) if has_rest else shares
        kept = [compute(Op.SUBTRACT, program.one, share) for share in shares]
        for name, use in group.members.items():
            parts = thermal[name], program.less(use, thermal[name])
            cut, left, rest_kwh = list(shares), kept, program.zero
            if name in rest:
                for n, (kwh, part) in enumerate(zip(rest[name], parts, strict=True)):
                    more = program.times(program.less(of_rest[n], shares[n]), compute(Op.FRACTION, kwh, part))
                    cut[n] = compute(Op.MIN, compute(Op.ADD, shares[n], more), program.one)
                left = [compute(Op.SUBTRACT, program.one, share) for share in cut]
                rest_kwh = program.sum(map(program.times, rest[name], of_rest))
            received = program.sum(compute(Op.MULTIPLY, *pair) for pair in zip(parts, left, strict=True))
            cuts[name] = Cut(cut[0], cut[1], thermal[name], received, shares[0], of_rest[0], rest_kwh)
    return cuts


def _thermal(program: Program, case: Case, name: str, use: Slot) -> Slot:
    """Return the slot of the part of a consumer's electricity that heats or cools."""
    if "thermal" in program.block_of(name).model.ports:
        return program.port(name, "thermal")
    return use if case.instance.named[name].kind.is_plant_or_device else program.zero


class Shedding:
    """Emits the shedding of one step. Rooms and tanks feel the lack only where the slot `felt` holds 1.

    Attributes:
        flows: The heat and cold that arrive on each arc.
        counted: The same by arc, with the heat whose electricity counts as unserved added.
        unserved_kwh: The electricity that counts as unserved in this step.
        unmet_kwh: The heat and cold that were lacking for want of capacity.
    """

    def __init__(
        self,
        program: Program,
        case: Case,
        power: PowerDispatch,
        heat: HeatDispatch,
        critical: CriticalLoad,
        normal: NormalUse,
        felt: Slot,
    ) -> None:
        self._program, self._heat, self._critical, self._normal, self._felt = program, heat, critical, normal, felt
        cuts = self._cuts = share_out(program, case, power, critical.rest)
        power.share_as({name: cut.received_kwh for name, cut in cuts.items()})
        self._rooms = {name for name in cuts if Phase.SHED in program.block_of(name).model.kernels}
        # The share of its work that each building's own system, and each electric supplier, does not do.
        self._stopped = {
            name: program.times(
                program.times(cut.thermal, felt), program.compute(Op.LESS, program.zero, cut.thermal_kwh)
            )
            for name, cut in cuts.items()
            if name in self._rooms or name in heat.suppliers.electric
        }
        self._optional = heat.step_in(power.refused)
        self._lacking = heat.lacking
        # What each need lacks beyond the part that is not critical.
        self._critical_unmet = {
            served: program.less(kwh, critical.rest_of_need.get(served, program.zero))
            for served, kwh in self._lacking.items()
        }
        # For each electric supplier, the electricity that counts as unserved and is not critical.
        self._rest_unserved: dict[str, list[Slot]] = defaultdict(list)
        # These two are filled by `_deliver`.
        self._arrived: Flows = {}
        self.counted: Flows = {}
        # The electricity that consumers did not get and that is not unserved, as it was excused or replaced.
        self._spared: dict[str, list[Slot]] = defaultdict(list)
        served = heat.suppliers.served()
        for need in NEED_ARCS:
            self._take_back(need, [receiver for receiver, own in served if own == need])
        self.flows = HeatFlows(program, case, self._arrived.items())
        self._correct_suppliers(case, power.refused)
        self._correct_rooms(cuts)
        spared_kwh = program.sum(kwh for own in self._spared.values() for kwh in own)
        self.unserved_kwh = program.less(program.sum(power.lacking.values()), spared_kwh)
        self.unmet_kwh = program.sum(self._lacking.values())

    def critical_lacking(self) -> list[Slot]:
        """Return the critical parts of `unserved_kwh` and `unmet_kwh`. What is excused is never critical."""
        program, rest = self._program, []
        for name in self._critical.rest:
            own = program.less(self._cuts[name].rest_kwh, program.sum(self._spared.get(name, ())))
            # While a plan is made, nothing is taken back.
            unfelt = program.times(self._cuts[name].rest_kwh, program.less(program.one, self._felt))
            rest += [*self._rest_unserved[name], unfelt] if name in self._heat.suppliers.electric else [own]
        unmet = (program.compute(Op.MIN, kwh, self._critical_unmet[served]) for served, kwh in self._lacking.items())
        return [program.less(self.unserved_kwh, program.sum(rest)), program.sum(unmet)]

    def _unpowered(self, arc: Arc) -> tuple[Slot, Slot]:
        """Return the heat or cold on an arc that had no electricity, and the critical part of that."""
        program, kwh = self._program, self._heat.flows.flow(arc)
        if arc.sender not in self._critical.rest:
            return (lost := program.times(kwh, self._stopped[arc.sender])), lost
        cut, rest_kwh = self._cuts[arc.sender], self._critical.rest_on_arc.get(arc, program.zero)
        critical = program.times(program.less(kwh, rest_kwh), program.times(cut.thermal_of_critical, self._felt))
        rest = program.times(rest_kwh, program.times(cut.thermal_of_rest, self._felt))
        return program.sum([critical, rest]), critical

    def _take_back(self, need: str, receivers: list[str]) -> None:
        """Find the flows of one need that had no electricity, let tanks cover them, and deliver the rest."""
        program, heat = self._program, self._heat
        lost = {
            receiver: {
                arc: self._unpowered(arc) for arc in heat.suppliers.arcs_into(receiver, need, heat.suppliers.electric)
            }
            for receiver in receivers
        }
        unpowered = {receiver: {arc: kwh for arc, (kwh, _) in own.items()} for receiver, own in lost.items()}
        before: Amounts = {name: program.sum(own.values()) for name, own in unpowered.items() if own}
        after = dict(before)
        heat.from_reserves(need, after)
        for name, own in unpowered.items():
            is_covered = own and after[name] != before[name]
            uncovered = program.compute(Op.FRACTION, after[name], before[name]) if is_covered else program.one
            counts = self._deliver(name, need, own, uncovered)
            for arc, (kwh, critical_kwh) in lost[name].items() if (name, need) in self._critical.rest_of_need else ():
                # A tank covers the critical part first.
                critical_kwh = program.less(critical_kwh, program.times(kwh, program.less(program.one, uncovered)))
                rest_kwh = program.less(program.times(kwh, counts), critical_kwh)
                self._rest_unserved[arc.sender].append(self._critical.drawn_kwh(arc, rest_kwh))

    def _deliver(self, receiver: str, need: str, unpowered: Flows, uncovered: Slot) -> Slot:
        """Set what arrives on each arc into a receiver, and tell its rooms the share of the need that is lost.

        `unpowered` has the flows that had no electricity, and `uncovered` is the share of them that no tank made up
        for. Returns the share of them that counts as unserved.
        """
        program, heat, suppliers = self._program, self._heat, self._heat.suppliers
        feels = receiver in self._rooms and need in ROOM_NEEDS
        not_taken = []
        for arc in suppliers.arcs_into(receiver, need):
            kwh = program.less(heat.flows.flow(arc), unpowered.get(arc, program.zero))
            if feels and arc.sender not in suppliers.electric and arc.sender not in suppliers.cogenerating:
                # With its fans and pumps still, a building draws nothing from a boiler or a tank.
                not_taken.append(program.times(kwh, self._stopped[receiver]))
                kwh = program.less(kwh, not_taken[-1])
            self._arrived[arc] = program.sum([kwh, self._optional[arc]]) if arc in self._optional else kwh
            self.counted[arc] = self._arrived[arc]
        counts = uncovered
        if feels:
            unmet = program.times(self._lacking.get((receiver, need), program.zero), self._felt)
            lost = program.sum([unmet, program.times(program.sum(unpowered.values()), uncovered)])
            cut = program.compute(Op.FRACTION, lost, program.sensor(receiver, need))
            program.store(program.port(receiver, _PLANT_PORTS[need]), [cut])
            if (own_kwh := heat.own_kwh(receiver, need)) != program.zero:
                # The own equipment is the last supplier, so what is asked beyond normal use is its part first.
                self._normal.excuse_need(receiver, need, program.times(own_kwh, self._stopped[receiver]))
            excused = self._normal.excuse_need(receiver, need, program.sum([lost, *not_taken]))
            counts = program.times(counts, program.less(program.one, excused))
            if (receiver, need) in self._lacking:
                self._lacking[receiver, need] = program.less(
                    self._lacking[receiver, need], program.times(unmet, excused)
                )
        for arc, kwh in unpowered.items():
            counted = program.times(kwh, counts)
            self.counted[arc] = program.sum([self._arrived[arc], counted])
            cop = heat.cop(arc.sender, need_of(arc))
            self._spared[arc.sender].append(program.compute(Op.DIVIDE, program.less(kwh, counted), cop))
        return counts

    def _correct_suppliers(self, case: Case, refused: Amounts) -> None:
        """Let plants and devices make and burn only what arrives. Their `ElectricityUse` keeps what is unserved."""
        program, needed = self._program, {}
        for name in sorted(self._heat.suppliers.electric):
            dropped = [*self._spared.get(name, ()), *([refused[name]] if name in refused else ())]
            needed[name] = program.less(program.copy(program.sensor(name, "ElectricityUse")), program.sum(dropped))
        self.flows.write_ports()
        program.code += program.calls(Phase.CONVERT, (b for b in case.blocks if b.kind.is_plant_or_device))
        for name, kwh in needed.items():
            program.store(program.sensor(name, "ElectricityUse"), [kwh])

    def _correct_rooms(self, cuts: Mapping[str, Cut]) -> None:
        """Pass the cuts to the buildings' SHED kernels, and take what is excused out of their sensors."""
        program, rooms = self._program, sorted(self._rooms)
        for name in rooms:
            for port, cut in (("thermal_cut", cuts[name].thermal), ("other_cut", cuts[name].other)):
                program.store(program.port(name, port), [program.times(cut, self._felt)])
        program.run_phase(Phase.SHED)
        for name in rooms:
            self._spared[name].append(self._normal.excuse_electricity(name, self._stopped[name]))
            for need in (need for need in ROOM_NEEDS if not self._heat.suppliers.of(name, need)):
                self._normal.excuse_need(name, need, program.times(self._stopped[name], program.sensor(name, need)))
