"""Shares supplies among demands along any set of arcs.

The result is a maximum flow in which equal claims share in proportion: no node's share can be raised without
lowering one that is no larger. That fixes what every node sends or receives, whatever the order of the arcs.

Method (Fujishige 1980): try to give all nodes of a part one common share. If the arcs cannot carry that, the
minimum cut splits the part into one richer and one poorer in supply, and each of their connected pieces is
treated again.
"""

from typing import Any

import numpy as np

from up_platform.engine.jit import inner

# What is left of a node's amount after rounding, as a share of its part's total.
_ROUNDING = 1e-13


@inner
def share(memory: Any, width: int, operands: Any, shape: Any) -> None:
    """Nodes are the senders, then the receivers; arcs are sorted by sender.

    `shape`: the numbers of senders, nodes and arcs; each arc's sender; each arc's receiver; where each node's arcs
    start in the last list; the arcs of each node. `operands`: the addresses of each node's amount, of the share of
    it that moves, and of each arc's flow.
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

    Returns how many nodes the unsent supply still reaches. They begin `queue`; the others have `via` -2.
    """
    label, rounding = part[members[0]], _ROUNDING * total
    # A first guess that is already the answer for the usual stars, as senders with few arcs come first.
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
    """Send what fits along the path that the search found to this receiver."""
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
    """Cut between the reached nodes and the rest, and make each connected piece a part, in its old order."""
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
