"""Shares the supplies of senders among the demands of receivers, along any set of arcs between them.

A node's *share* is the fraction of its supply that it sends, or of its demand that it receives. The result is a maximum
flow that is max-min fair: no node's share can be raised without lowering one that is no larger. That fixes what every
node sends or receives, whatever the order of the arcs.

The method is the decomposition of Fujishige (1980). It works on a *part* of the nodes, at first all of them, and tries
to give all senders of the part one share and all its receivers another. If the arcs cannot carry that, the minimum cut
splits the part into a side that is richer in supply and one that is poorer. Each connected piece of these becomes a
part, and is treated in the same way.
"""

from typing import Any

import numpy as np

from up_platform.engine.jit import inner

# An amount below this fraction of all that moves in its part is only rounding, and counts as zero.
_ROUNDING = 1e-13


@inner
def share(memory: Any, width: int, operands: Any, shape: Any) -> None:
    """Read each node's supply or demand from `memory`, and write its share and each arc's flow, for every variant.

    The senders are numbered before the receivers, and the arcs are sorted by sender.

    `shape` describes the network in five lists, one after the other: the counts of senders, nodes and arcs; each arc's
    sender; each arc's receiver; where each node's arcs start in the fifth list, and where that list ends; and the arcs
    that touch each node. `operands` holds three lists of addresses: each node's supply or demand, each node's share,
    and each arc's flow.
    """
    senders, nodes, arcs = shape[0], shape[1], shape[2]
    tail, head = shape[3 : 3 + arcs], shape[3 + arcs : 3 + 2 * arcs]
    starts, touching = shape[3 + 2 * arcs :], shape[4 + 2 * arcs + nodes :]
    amount, left, flow = np.empty(nodes), np.empty(nodes), np.empty(arcs)
    # A part is a stretch of `order`. Its nodes are labelled in `part` by its start, where `end` holds its end.
    order, part, end, via, queue = np.empty((5, nodes), dtype=np.int64)
    for lane in range(width):
        for node in range(nodes):
            amount[node], order[node], part[node] = memory[np.int64(operands[node]) + lane], node, 0
        first, end[0] = 0, nodes
        while first < nodes:
            members = order[first : end[first]]
            supply = demand = 0.0
            for node in members:
                if node < senders:
                    supply += amount[node]
                else:
                    demand += amount[node]
            moved = min(supply, demand)
            sent, received = (moved / supply, moved / demand) if moved > 0.0 else (0.0, 0.0)
            for node in members:
                left[node] = amount[node] * (sent if node < senders else received)
            reached = _maximum_flow(members, senders, tail, head, starts, touching, part, left, flow, via, queue, moved)
            if 0 < reached < len(members):
                _split(first, senders, tail, head, starts, touching, order, part, end, via, queue)
                continue
            for node in members:
                memory[np.int64(operands[nodes + node]) + lane] = sent if node < senders else received
            first = end[first]
        for arc in range(arcs):
            memory[np.int64(operands[2 * nodes + arc]) + lane] = flow[arc]


@inner
def _maximum_flow(
    members: Any, senders: int, tail: Any, head: Any, starts: Any, touching: Any,
    part: Any, left: Any, flow: Any, via: Any, queue: Any, total: float,
) -> int:  # fmt: skip
    """Move as much of `left` as the arcs inside one part allow, by shortest augmenting paths.

    `left` is what each node has yet to send or receive. Returns how many nodes the unsent supply can still reach, which
    are one side of the minimum cut. They stand at the start of `queue`. `via` is then the arc by which each node was
    reached, -1 for a sender at which the search began, and -2 for a node that was not reached.
    """
    label, rounding = part[members[0]], _ROUNDING * total
    # Fill the arcs greedily first. Senders with few arcs come first, so on the usual sites this is already the answer.
    for node in members:
        for arc in touching[starts[node] : starts[node + 1] if node < senders else starts[node]]:
            flow[arc] = min(left[node], left[head[arc]]) if part[head[arc]] == label else 0.0
            left[node] -= flow[arc]
            left[head[arc]] -= flow[arc]
    while True:
        reached = 0
        for node in members:
            via[node] = -2
            if node < senders and left[node] > rounding:
                via[node], queue[reached] = -1, node
                reached += 1
        visited = 0
        while visited < reached:
            node = queue[visited]
            visited += 1
            for arc in touching[starts[node] : starts[node + 1]]:
                other = head[arc] if node < senders else tail[arc]
                if part[other] == label and via[other] == -2 and (node < senders or flow[arc] > rounding):
                    via[other], queue[reached] = arc, other
                    reached += 1
        moved_more = False
        for target in queue[:reached]:
            if target >= senders and left[target] > rounding:
                moved_more |= _augment(target, senders, tail, head, left, flow, via) > 0.0
        if not moved_more:
            return reached


@inner
def _augment(target: int, senders: int, tail: Any, head: Any, left: Any, flow: Any, via: Any) -> float:
    """Send as much as fits along the path that `via` gives to the receiver `target`, and return that amount."""
    most: float = left[target]
    node = target
    while via[node] >= 0:
        if node < senders:
            most = min(most, flow[via[node]])
        node = head[via[node]] if node < senders else tail[via[node]]
    most = min(most, left[node])
    left[node] -= most
    left[target] -= most
    node = target
    while via[node] >= 0:
        flow[via[node]] += -most if node < senders else most
        node = head[via[node]] if node < senders else tail[via[node]]
    return most


@inner
def _split(
    first: int, senders: int, tail: Any, head: Any, starts: Any, touching: Any,
    order: Any, part: Any, end: Any, via: Any, queue: Any,
) -> None:  # fmt: skip
    """Split the part that starts at `first` between the nodes that were reached and the rest.

    Each connected piece of either side becomes a part of its own, in which the nodes keep their order.
    """
    last, start = end[first], first
    for root in order[first:last]:
        if part[root] != first:
            continue
        # Until all pieces are found, their labels are negative.
        part[root], queue[0], found, visited = -1 - start, root, 1, 0
        while visited < found:
            node = queue[visited]
            visited += 1
            for place in range(starts[node], starts[node + 1]):
                other = head[touching[place]] if node < senders else tail[touching[place]]
                if part[other] == first and (via[other] == -2) == (via[root] == -2):
                    part[other], queue[found] = -1 - start, other
                    found += 1
        end[start] = start
        start += found
    for place in range(first, last):
        queue[place] = order[place]
    for node in queue[first:last]:
        part[node] = -1 - part[node]
        order[end[part[node]]] = node
        end[part[node]] += 1
