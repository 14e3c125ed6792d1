"""The order in which plants, heat pumps and heaters serve the needs, each up to its limit.

The lowest `Priority` goes first. A heat pump or heater with none counts as 0, and a plant with none comes last. Among
equals, heat pumps and heaters go first, then cogeneration with a limit, then other plants with a limit, and then plants
with none. Those that are still equal run side by side: in proportion to what they can make, or else in equal parts.

A plant is passed over if it would run below its `MinimumLoad`, both beside its equals and alone. What is still lacking
at the end is made by those plants all the same, in their order. They then start and stop within the step.

Usually the order is known beforehand, and each supplier takes one turn. If rules or a search change it, there is a
*round* for each place in the order, and a supplier's *turn* holds 1 in the round of its place.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from networkx.utils import UnionFind

from component_models.model import TINY
from up_platform.compile.heat_flows import Pool
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts
from up_platform.compile.suppliers import Suppliers
from up_platform.engine.state import Op
from up_schema.catalogue.relationships import NEED_ARCS

Demands = Iterable[tuple[str, Amounts]]
"""Needs, each with what its receivers still want of it."""


class Order:
    """Emits the turns of the suppliers in one pass of dispatch, and keeps count of what each can still make."""

    def __init__(self, program: Program, suppliers: Suppliers) -> None:
        self._program, self._suppliers = program, suppliers
        # What each supplier with a limit may still do, as kWh at its size; see `_output`.
        self._left = program.ports("offered", sorted(suppliers.limited))

    def cop(self, supplier: str, need: str) -> Slot:
        """Return the slot of the heat or cold that a device or plant sends for each kWh of electricity or fuel."""
        program = self._program
        if supplier not in self._suppliers.plants:
            return program.port(supplier, f"COP of {NEED_ARCS[need][0]}")
        return program.compute(Op.DIVIDE, program.one, program.field(supplier, "fuel_per_sent"))

    def _output(self, name: str, need: str) -> Slot:
        """Return the slot of the heat or cold that a supplier can send for each kWh that it offers.

        For a device whose size is a limit on electricity, that is its COP.
        """
        program = self._program
        return program.one if name in self._suppliers.plants else program.port(name, f"output of {NEED_ARCS[need][0]}")

    def most_kwh(self, name: str, need: str) -> Slot:
        """Return the slot of what a supplier with a limit can still send of this need."""
        return self._program.times(self._left[name], self._output(name, need))

    def within_limit(self, name: str, need: str, kwh: Slot) -> Slot:
        """Return the slot of as much of `kwh` as a supplier can still send."""
        return self._program.compute(Op.MIN, kwh, self.most_kwh(name, need)) if name in self._left else kwh

    def spend(self, name: str, need: str, kwh: Slot) -> None:
        """Count heat or cold that a supplier sends against its limit, if it has one."""
        if name in self._left:
            if name not in self._suppliers.plants:
                kwh = self._program.compute(Op.DIVIDE, kwh, self._output(name, need))
            self._left[name] = self._program.less(self._left[name], kwh)

    def ranks(self, merits: Amounts, rivals: Mapping[str, Collection[str]]) -> Amounts:
        """Return each supplier's place in a merit order: how many of its rivals have more merit in this step."""
        program = self._program
        return {
            name: program.sum(program.compute(Op.LESS, merit, merits[rival]) for rival in rivals[name] if rival != name)
            for name, merit in merits.items()
        }

    def _rounds(self, pools: Sequence[Pool], merits: Amounts | None) -> Iterator[Amounts]:
        """Yield the turns of the suppliers that may have one in each round."""
        program, known = self._program, self._suppliers.priorities
        names = sorted({name for pool in pools for name in pool.senders})
        if merits is None and all(name in known for name in names):
            for priority in sorted({known[name] for name in names}):
                yield {name: program.one for name in names if known[name] == priority}
            return
        if merits is None:
            merits = {
                name: program.compute(Op.SUBTRACT, program.zero, program.input(name, "Priority")) for name in names
            }
        # Districts that share no receiver take their turns in the same rounds.
        districts = UnionFind(names)
        for rivals in (rivals for pool in pools for rivals in pool.linked.values()):
            districts.union(*rivals)
        members = {name: own for own in map(sorted, districts.to_sets()) for name in own}
        ranks = self.ranks({name: merits[name] for name in names}, members)
        for place in range(max(map(len, members.values()), default=0)):
            yield {
                name: program.compute(Op.EQUAL, rank, program.constant(place))
                if len(members[name]) > 1
                else program.one
                for name, rank in ranks.items()
                if place < len(members[name])
            }

    def _turns(self, pools: Sequence[Pool], merits: Amounts | None) -> Iterator[Amounts]:
        """Yield the turns of the suppliers that run side by side, in their order."""
        standing = self._suppliers.standing
        for turns in self._rounds(pools, merits):
            for own in sorted(set(map(standing, turns))):
                yield {name: turn for name, turn in turns.items() if standing(name) == own}

    def serve(self, demands: Demands, among: Collection[str], merits: Amounts | None = None) -> list[Pool]:
        """Serve the demands from these suppliers, lower them by what they get, and return a pool for each.

        With `merits`, the highest merit goes first whatever the priorities are, and no plant is passed over.
        """
        suppliers = self._suppliers
        pools = [Pool(self._program, suppliers, need, demand, among) for need, demand in demands]
        order = list(self._turns(pools, merits))
        for turns in order:
            if turns.keys() <= suppliers.limited:
                self._take_turns(pools, turns, keeps_least=merits is None)
                # Plants whose shares were too small may each have enough to run alone.
                tries_alone = merits is None and len(turns) > 1 and not suppliers.with_least_load.isdisjoint(turns)
                for name in turns if tries_alone else ():
                    self._take_turns(pools, {name: turns[name]}, keeps_least=True)
            for pool in pools if turns.keys().isdisjoint(suppliers.limited) else ():
                pool.share_equally(turns)
        for turns in order if merits is None else ():
            if cycling := {name: turn for name, turn in turns.items() if name in suppliers.with_least_load}:
                self._take_turns(pools, cycling, as_last_resort=True)
        for pool in pools:
            pool.close()
        return pools

    def give_away(self, demands: Demands, spare_kwh: Amounts) -> list[Pool]:
        """Serve the demands from heat that plants make anyway, and lower both by what moves."""
        pools = []
        for need, demand in demands:
            pools.append(pool := Pool(self._program, self._suppliers, need, demand, spare_kwh))
            for name, kwh in pool.accept(pool.offer(spare_kwh), {}).items():
                self.spend(name, need, kwh)
            pool.close()
        return pools

    def _take_turns(
        self, pools: Sequence[Pool], turns: Amounts, keeps_least: bool = False, as_last_resort: bool = False
    ) -> None:
        """Let suppliers with a limit serve side by side. They are all devices, or all plants."""
        suppliers = self._suppliers
        pools = [pool for pool in pools if not turns.keys().isdisjoint(pool.senders)]
        if not keeps_least or turns.keys().isdisjoint(suppliers.with_least_load):
            for pool in pools:
                offer = pool.offer(self._supply(turns, pool.need, [pool]), as_last_resort)
                for name, kwh in pool.accept(offer, {}).items():
                    self.spend(name, pool.need, kwh)
            return
        # A plant's load is that of all needs together, so each pool gets an offer before any is accepted.
        supply = self._supply(turns, "", pools)
        offers, sent = [pool.offer(supply) for pool in pools], defaultdict(list)
        for (name, _), kwh in (flow for offer in offers for flow in offer.items()):
            sent[name].append(kwh)
        runs = {name: self._reaches_least(name, own) for name, own in sent.items() if name in suppliers.with_least_load}
        for pool, offer in zip(pools, offers, strict=True):
            for name, kwh in pool.accept(offer, runs).items():
                self.spend(name, pool.need, kwh)

    def _supply(self, turns: Amounts, need: str, pools: Sequence[Pool]) -> Amounts:
        """Return what each supplier can send in its turn."""
        program, supply = self._program, {}
        for name in (name for name in turns if any(name in pool.senders for pool in pools)):
            kwh = self.most_kwh(name, need)
            if name in self._suppliers.without_size:
                # So vast an amount would drown the others' in the rounding of a fair share.
                kwh = program.compute(Op.MIN, kwh, program.sum(kwh for pool in pools for kwh in pool.left.values()))
            supply[name] = program.times(kwh, turns[name])
        return supply

    def _reaches_least(self, name: str, flows: list[Slot]) -> Slot:
        """Return a slot that holds 1 if these flows, with all that the plant has sent so far, reach its least load."""
        program, offered = self._program, self._program.port(name, "offered")
        so_far = [program.less(offered, self._left[name])] if self._left[name] != offered else []
        load_kwh = program.sum([*flows, *so_far, program.constant(TINY)])
        if name in self._suppliers.dumping:
            load_kwh = program.compute(Op.ADD, load_kwh, program.port(name, "runs_for"))
        return program.compute(Op.AT_MOST, program.port(name, "least"), load_kwh)
