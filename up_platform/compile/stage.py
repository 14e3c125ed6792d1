"""One stage of dispatch, in which as much as the arcs allow moves from senders to receivers.

A stage is a maximum flow in a bipartite graph. Where several flows are as large, it takes the fair one: every sender
gives the same share of its supply, and every receiver gets the same share of its demand, as far as the arcs allow
(max-min fairness; see `engine.sharing`). So no result depends on the order of the components.

For example, 6 kWh of PV for two buildings that need 4 and 8 kWh gives them 2 and 4. If PV1 is linked to the buildings A
and B, and PV2 to A alone, then PV1 serves B as far as is needed to make the total largest.

Nodes with the same partners are merged first. The usual star of arcs so becomes one sender and one receiver, whose flow
is a plain minimum, and only other shapes need the general method.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import networkx as nx

from up_platform.compile.program import Program, Slot
from up_platform.engine.state import Op
from up_schema.network import Network

Amounts = dict[str, Slot]
"""The slot of the kWh that each node can still give or take, by the node's name."""


@dataclass(frozen=True, eq=False)
class NodeGroup:
    """Nodes with the same partners. They act as one node, and share its flows in proportion to their amounts."""

    members: Amounts
    total: Slot
    # If not, `total` and the flows that are shared are those of further nodes too.
    is_whole: bool = True
    _weights: Amounts = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The name of the first member, under which the group acts."""
        return next(iter(self.members))

    def part(self, program: Program, flow: Slot, member: str) -> Slot:
        """Return one member's part of a flow of the whole group."""
        if self.is_whole and len(self.members) == 1:
            return flow
        if member not in self._weights:
            self._weights[member] = program.compute(Op.FRACTION, self.members[member], self.total)
        return program.compute(Op.MULTIPLY, flow, self._weights[member])


def group_alike(program: Program, amounts: Amounts, partners: dict[str, list[str]]) -> dict[str, NodeGroup]:
    """Merge the nodes that have the same partners, and return the group of each node."""
    alike: dict[tuple[str, ...], Amounts] = defaultdict(dict)
    for node in sorted(partners):
        alike[tuple(partners[node])][node] = amounts[node]
    groups = [NodeGroup(members, program.sum(members.values())) for members in alike.values()]
    return {member: group for group in groups for member in group.members}


class PlannedStage:
    """A stage that moves what a plan puts on each route, as far as the supply and the demand allow.

    Each of `routes` is the amounts that hold the sender, the sender, the amounts that hold the receiver, the receiver,
    and the planned kWh. Otherwise it is used as a `Stage` is.
    """

    def __init__(self, program: Program, routes: Iterable[tuple[Amounts, str, Amounts, str, Slot]]) -> None:
        self._flows: dict[tuple[str, str], Slot] = {}
        sent, received = defaultdict(list), defaultdict(list)
        for supply, sender, demand, receiver, planned in routes:
            flow = program.compute(Op.MIN, planned, program.compute(Op.MIN, supply[sender], demand[receiver]))
            supply[sender] = program.compute(Op.SUBTRACT, supply[sender], flow)
            demand[receiver] = program.compute(Op.SUBTRACT, demand[receiver], flow)
            self._flows[sender, receiver] = flow
            sent[sender].append(flow)
            received[receiver].append(flow)
        self.sent = {node: program.sum(flows) for node, flows in sent.items()}
        self.received = {node: program.sum(flows) for node, flows in received.items()}

    def flow(self, sender: str, receiver: str) -> Slot | None:
        return self._flows.get((sender, receiver))


class Stage:
    """Emits one stage along the arcs of the relationships `arcs`, and lowers `supply` and `demand` by what moves.

    Both dicts are changed in place, so the next stage gets what is left. `sent` and `received` have what each node
    moved, for the nodes that had a partner in this stage.
    """

    def __init__(self, program: Program, supply: Amounts, demand: Amounts, network: Network, *arcs: str) -> None:
        self._program = program
        linked_to = {node: [s for s in network.senders(node, *arcs) if s in supply] for node in sorted(demand)}
        senders = {node: linked for node, linked in linked_to.items() if linked}
        receivers = defaultdict(list)
        for receiver, linked in senders.items():
            for sender in linked:
                receivers[sender].append(receiver)
        self._senders, self._receivers = group_alike(program, supply, receivers), group_alike(program, demand, senders)
        self._flows: dict[tuple[NodeGroup, NodeGroup], Slot] = {}
        self.sent: Amounts = {}
        self.received: Amounts = {}
        graph = nx.DiGraph()
        graph.add_edges_from((self._senders[s], self._receivers[r]) for r, linked in senders.items() for s in linked)
        for island in nx.weakly_connected_components(graph):
            # Senders come first, and those with few arcs before the others, then by name. This order is fixed, and is
            # the quickest for the usual shapes.
            self._move(graph, sorted(island, key=lambda g: (not graph.out_degree(g), graph.degree(g), min(g.members))))
        for amounts, moved in ((supply, self.sent), (demand, self.received)):
            amounts |= {node: program.compute(Op.SUBTRACT, amounts[node], slot) for node, slot in moved.items()}

    def _move(self, graph: nx.DiGraph, groups: list[NodeGroup]) -> None:
        """Emit the flows within one connected part of the graph, whose senders come first in `groups`."""
        program = self._program
        senders = sum(1 for group in groups if graph.out_degree(group))
        if len(groups) == 2:
            flow = self._flows[groups[0], groups[1]] = program.compute(Op.MIN, groups[0].total, groups[1].total)
            shares = [program.compute(Op.FRACTION, flow, group.total) for group in groups]
        else:
            place = {group: n for n, group in enumerate(groups)}
            arcs = sorted((place[sender], place[receiver]) for sender in groups for receiver in graph.succ[sender])
            shares, flows = program.share([group.total for group in groups], senders, arcs)
            self._flows |= {(groups[s], groups[r]): flow for (s, r), flow in zip(arcs, flows, strict=True)}
        for n, (group, share) in enumerate(zip(groups, shares, strict=True)):
            moved = self.sent if n < senders else self.received
            for member, amount in group.members.items():
                alone = len(groups) == 2 and len(group.members) == 1
                moved[member] = flow if alone else program.compute(Op.MULTIPLY, amount, share)

    def flow(self, sender: str, receiver: str) -> Slot | None:
        """Return the slot of the flow on an arc, or None if one of its ends has no part in this stage."""
        if sender not in self._senders or receiver not in self._receivers:
            return None
        senders, receivers = self._senders[sender], self._receivers[receiver]
        flow = senders.part(self._program, self._flows[senders, receivers], sender)
        return receivers.part(self._program, flow, receiver)
