"""Joins the groups of consumers whose suppliers differ only by some of size 0.

`shedding` ranks the load within a group of consumers with the same suppliers. A supplier of size 0 must change nothing,
so the groups that it alone keeps apart are one *pool*. Where a search chooses the size, that differs by variant.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import reduce

from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, NodeGroup
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import POWER
from up_schema.purchases import sizes_of


class Pools:
    """The pools of some groups, which go by their names. Any other group is a pool by itself."""

    def __init__(self, program: Program, case: Case, groups: Collection[NodeGroup]) -> None:
        self._program, network = program, case.description.network
        suppliers = {group.name: network.senders(group.name, POWER) for group in groups}
        served = defaultdict(list)
        for name, senders in suppliers.items():
            for sender in senders:
                served[sender].append(name)
        self._is_empty = dict(self._flags(case, served))
        # Groups can join only if they have the same suppliers that are surely there.
        alike = defaultdict(list)
        for name, senders in suppliers.items():
            alike[tuple(s for s in senders if s not in self._is_empty)].append(name)
        self._alike = {name: names for names in alike.values() if len(names) > 1 for name in names}
        chosen = {
            n: [s for s in suppliers[n] if self._is_empty.get(s, program.one) != program.one] for n in self._alike
        }
        # Suppliers of one group alone get a flag for that group. Pairs of groups would be too many for a city.
        self._joins = {n: self._all_empty(s for s in own if len(served[s]) == 1) for n, own in chosen.items()}
        self._shared = {n: frozenset(s for s in own if len(served[s]) > 1) for n, own in chosen.items()}
        self._served = served

    def _flags(self, case: Case, suppliers: Iterable[str]) -> Iterable[tuple[str, Slot]]:
        """Yield each supplier that may have a size of 0, with the slot that says whether it has."""
        program, lowest = self._program, {(v.component, v.name): v.lowest for v in case.instance.design_variables}
        for own in map(case.instance.named.__getitem__, suppliers):
            sizes = [size for size in sizes_of(own) if size != "FuelStore"]
            if any(own.parameters.get(size) == 0 and (own.name, size) not in lowest for size in sizes):
                yield own.name, program.one
            elif varied := [size for size in sizes if 0 in (own.parameters.get(size), lowest.get((own.name, size)))]:
                flags = (program.compute(Op.EQUAL, program.limit(own.name, size), program.zero) for size in varied)
                yield own.name, program.compute(Op.MIN, program.sum(flags), program.one)

    def _all_empty(self, suppliers: Iterable[str]) -> Slot:
        return reduce(self._program.times, (self._is_empty[name] for name in sorted(suppliers)), self._program.one)

    def sums(self, amounts: Mapping[str, Slot]) -> Amounts:
        """Return for each group the sum of these amounts over its pool. A group that is left out has none."""
        program, found = self._program, dict(amounts)
        for names in {id(self._alike[n]): self._alike[n] for n in amounts if n in self._alike}.values():
            terms = defaultdict(list)
            for name in names:
                terms[self._shared[name]].append(program.times(amounts.get(name, program.zero), self._joins[name]))
            by_shared = {shared: program.sum(own) for shared, own in terms.items()}
            pooled = {
                shared: program.sum(
                    program.times(kwh, self._all_empty(shared ^ other)) for other, kwh in by_shared.items()
                )
                for shared in by_shared
            }
            for name in names:
                apart = program.times(amounts.get(name, program.zero), program.less(program.one, self._joins[name]))
                found[name] = program.sum([program.times(pooled[self._shared[name]], self._joins[name]), apart])
        return found

    def may_join(self, group: str) -> bool:
        """Whether the group may be in a pool with others."""
        return group in self._alike

    def shares_flows(self, sender: str, group: str) -> bool:
        """Whether what a supplier sends to this group may go to other groups of its pool."""
        return self.may_join(group) and len(self._served[sender]) > 1
