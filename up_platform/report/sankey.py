"""The Sankey diagram of where the energy came from and went.

What is lost, gained or missing has a node of its own, so that every component balances.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from up_platform.report import colours, plots
from up_platform.report.page import Figure, Plot
from up_platform.results.digest import Digest, arc_use, end_uses
from up_platform.results.words import NOTICED, number, spaced
from up_schema.catalogue.relationships import FUEL_ARCS, POWER, SELL_BACK
from up_schema.instance import Component, Instance

_MOST_OF_A_KIND = 12
# Where a kind has more members than that, one with less than this share of its energy gets no node of its own.
_LEAST_SHARE = 0.03
# With more components than this, the view by kind comes first.
_FEW = 8
# A smaller share of all energy is rounding.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Node:
    """A node of the diagram. `role` keeps a component apart from a use or an end that has the same name."""

    role: str
    name: str
    colour: str


_SOLD, _CURTAILED = Node("end", "Sold to the grid", plots.PURPLE), Node("end", "Curtailed", plots.GREY)
_UNSERVED, _LOSSES = Node("end", "Unserved", plots.RED), Node("end", "Losses", plots.GREY)
_GAIN, _UNUSED = Node("end", "Gain from COP above 1", plots.OLIVE), Node("end", "Unused solar heat", plots.GREY)
_NOT_MADE = Node("end", "Heat or cold not made", plots.RED)
_ELSEWHERE = Node("end", "Charged elsewhere", plots.GREEN)
_AT_START, _AT_END = Node("end", "Stored at the start", plots.GREEN), Node("end", "Stored at the end", plots.GREEN)


class Band(NamedTuple):
    """A flow between two nodes, where a string names a component. Without a colour, it takes that of a node."""

    start: str | Node
    end: str | Node
    kwh: float
    colour: str = ""


Sums = Mapping[str, Mapping[str, float]]


def _use(name: str) -> Node:
    return Node("use", name, colours.of_use(name))


def _links(instance: Instance, sums: Sums, digest: Digest) -> Iterator[Band]:
    taken: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    given: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for arc, kwh in digest.arc_kwh.items():
        taken[arc.receiver][arc.relationship] += kwh
        given[arc.sender][arc.relationship] += kwh
        # A plant may send several carriers.
        from_plant = instance.named[arc.sender].kind.group == "DistrictSystem"
        colour = colours.of_carrier(arc.relationship) if from_plant else ""
        yield Band(arc.sender, _SOLD if arc.relationship == SELL_BACK else arc.receiver, kwh, colour)
        if use := arc_use(instance, arc):
            yield Band(arc.receiver, _use(use), kwh)
    for component in instance.components:
        name, own, group = component.name, sums.get(component.name, {}), component.kind.group
        sent_kwh = given[name][POWER] + given[name][SELL_BACK]
        unserved_kwh = own["ElectricityUse"] - taken[name][POWER] if "ElectricityUse" in own else 0.0
        yield Band(_UNSERVED, name, unserved_kwh)
        if "ElectricityGeneration" in own:
            yield Band(name, _CURTAILED, own["ElectricityGeneration"] - sent_kwh)
        yield Band(name, _UNUSED, own.get("UnusedHeat", 0))
        if group == "Consumer":
            yield from (Band(name, _use(use), own.get(sensor, 0)) for sensor, use in end_uses(component).items())
        elif group == "DistrictSystem" or component.kind.is_generator:
            made_kwh = sum(given[name].values()) - sent_kwh + own.get("ElectricityGeneration", 0)
            lost_kwh = sum(own.get(f"{fuel}Use", 0) for fuel in FUEL_ARCS) - unserved_kwh - made_kwh
            lost_kwh -= own.get("UnusedHeat", 0)
            yield Band(name, _NOT_MADE, unserved_kwh)
            yield Band(name, _LOSSES, lost_kwh) if lost_kwh > 0 else Band(_GAIN, name, -lost_kwh)
        elif group == "Storage":
            percents = digest.first_state_percent[name], digest.final_state_percent[name]
            start_kwh, end_kwh = (digest.capacity_kwh[name] * percent / 100 for percent in percents)
            yield from (Band(_AT_START, name, start_kwh), Band(name, _AT_END, end_kwh))
            yield Band(name, _use("Driving"), driven_kwh := own.get("DrivingUse", 0))
            yield Band(_ELSEWHERE, name, -driven_kwh)
            yield Band(name, _LOSSES, start_kwh + own["ChargingPower"] - own["DisChargingPower"] - driven_kwh - end_kwh)


def _nodes(instance: Instance, sizes: Mapping[str, float], most: int) -> dict[str, Node]:
    """Returns each component's node. A kind has at most `most` nodes, and its smaller members share the last."""
    kinds: dict[str, list[Component]] = defaultdict(list)
    for component in sorted(instance.components, key=lambda component: -sizes[component.name]):
        kinds[component.kind.name].append(component)
    nodes = {}
    for kind, members in kinds.items():
        tint, all_kwh = colours.of_kind(members[0].kind), sum(sizes[member.name] for member in members)
        large = sum(sizes[member.name] > _LEAST_SHARE * all_kwh for member in members[: most - 1])
        named = len(members) if len(members) <= most else large
        rest = Node("kind", f"{spaced(kind)} \u00d7 {len(members) - named:,}{' more' if named else ''}", tint)
        for n, member in enumerate(members):
            name = spaced(kind) if member.kind.is_source else member.name
            nodes[member.name] = Node(kind, name, tint) if n < named else rest
    return nodes


def _figure(links: list[Band], nodes: Mapping[str, Node]) -> Figure:
    merged: dict[tuple[Node, Node, str], float] = defaultdict(float)
    for link in links:
        start, end = (nodes[node] if isinstance(node, str) else node for node in (link.start, link.end))
        # What moves within one node is no flow of the picture.
        if start != end:
            merged[start, end, link.colour or (end if end.role in ("use", "end") else start).colour] += link.kwh
    place = {node: n for n, node in enumerate(dict.fromkeys(node for ends in merged for node in ends[:2]))}
    sides = {node: [0.0, 0.0] for node in place}
    for (start, end, _), kwh in merged.items():
        sides[start][0] += kwh
        sides[end][1] += kwh
    trace = {
        "type": "sankey",
        "valueformat": ",.0f" if max(merged.values()) >= 1000 else ",.2f",
        "textfont": {"color": plots.INK, "shadow": "0 0 3px #fff, 0 0 3px #fff"},
        "node": {
            "label": [f"{plots.label(node.name, 28)}: {number(max(sides[node]))}" for node in place],
            "customdata": [plots.label(node.name, 100) for node in place],
            "color": [node.colour for node in place],
            "line": {"width": 0},
            # An end stands next to its origin. Else losses would pass behind the buildings, and seem to be theirs.
            "align": "left",
            "pad": 18,
            "thickness": 14,
            "hovertemplate": "%{customdata}: %{value} kWh<extra></extra>",
        },
        "link": {
            "source": [place[start] for start, _, _ in merged],
            "target": [place[end] for _, end, _ in merged],
            "value": list(merged.values()),
            "color": [_faint(colour) for _, _, colour in merged],
            "hovertemplate": "%{source.customdata} to %{target.customdata}: %{value} kWh<extra></extra>",
        },
    }
    margin = {"l": 4, "r": 4, "t": 24, "b": 20}
    return plots.figure([trace], min(900, 240 + 17 * len(place)), hovermode="closest", margin=margin)


def _faint(colour: str) -> str:
    return "rgba({},{},{},0.35)".format(*bytes.fromhex(colour[1:]))


def sankey(instance: Instance, sums: Sums, digest: Digest) -> Plot | None:
    links = list(_links(instance, sums, digest))
    least_kwh = max(NOTICED, _ROUNDING * max((link.kwh for link in links), default=0))
    if not (links := [link for link in links if link.kwh > least_kwh]):
        return None
    sizes: dict[str, float] = defaultdict(float)
    for start, _, kwh, _ in links:
        if isinstance(start, str):
            sizes[start] += kwh
    by_kind, by_name = _nodes(instance, sizes, 1), _nodes(instance, sizes, _MOST_OF_A_KIND)
    views = [("By kind", _figure(links, by_kind))]
    if by_kind != by_name:
        views.insert(len(instance.components) > _FEW, ("By component", _figure(links, by_name)))
    note = "In kWh over the run. What enters a component equals what leaves it. Point at a band for its amount."
    return Plot("", views, note)
