"""Reads the logical layer, and follows its links so that everything ends up under a component's name."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from up_schema.catalogue.ambient import AMBIENT_GROUPS
from up_schema.catalogue.building import FACADES
from up_schema.catalogue.fields import Kind, by_spelling
from up_schema.diagnostics import listing
from up_schema.instance import Branch, Component, ControlVariable, DesignVariable, Level, Point
from up_schema.values import clean, parse_choice, parse_number
from up_schema.xml import layout
from up_schema.xml.document import Document, Element
from up_schema.xml.keys import Keys
from up_schema.xml.layout import LogicalSection


@dataclass
class _Member:
    """A sensor, actuator or variable in the file, with the components that links have tied it to."""

    name: str
    element: Element
    components: dict[str, Component] = field(default_factory=dict)


@dataclass
class _Holder:
    """What a key of the logical layer stands for: all the members of a holder, or one."""

    section: LogicalSection
    kind: Kind
    members: list[_Member]


class LogicalReader:
    """Reads the logical layer when it is created. The keys of all components must already be defined.

    The attributes `branches`, `sensors`, `actuators`, `design_variables` and `control_variables` then hold the fields
    of the `Instance`.
    """

    def __init__(self, document: Document, keys: Keys, layer: Element | None) -> None:
        self._document, self._keys = document, keys
        self._members: dict[LogicalSection, list[_Member]] = {section: [] for section in layout.SECTIONS}
        self._links_sound = True
        parts = document.parts(layer, (*layout.SECTION_IDS, "LogicalLayerRelationship"))
        sensor_groups = document.parts(parts.get("Sensor"), (*AMBIENT_GROUPS, *layout.SENSORS.groups))
        self._read_holders(layout.SENSORS, sensor_groups)
        sections = parts | document.parts(parts.get("Actuator"), ("DiscontinuousControl", "ContinuousControl"))
        for section in layout.SECTIONS[1:]:
            self._read_holders(section, document.parts(sections.get(section.path[-1]), section.groups))
        self._follow_links(parts.get("LogicalLayerRelationship"))

        self.branches = tuple(self._branches(parts.get("Controller")))
        sensors = (*self._ambient(sensor_groups), *self._points(layout.SENSORS))
        actuators = (*self._points(layout.DISCONTINUOUS), *self._points(layout.CONTINUOUS))
        # After a broken link, what is declared is not known, and rules are not held to it.
        declared = ("Sensor" in parts or "Actuator" in parts) and self._links_sound
        self.sensors = tuple(dict.fromkeys(sensors)) if declared else None
        self.actuators = tuple(dict.fromkeys(actuators)) if declared else None
        self.design_variables = tuple(v for item in self._variables(layout.DESIGNS) if (v := self._design(*item)))
        self.control_variables = tuple(c for item in self._variables(layout.CONTROLS) if (c := self._control(*item)))

    def _read_holders(self, section: LogicalSection, groups: dict[str, Element]) -> None:
        for group in section.groups:
            kinds = section.kinds(group)
            names = {kind: section.members(kind) for kind in kinds.values()}
            for element in self._document.children(groups.get(group), kinds, "kind"):
                kind = kinds[element.tag]
                children = self._document.children(element, names[kind], section.noun)
                members = [_Member(names[kind][child.tag], child) for child in children]
                self._keys.define(element.get("Key", "").strip(), element, _Holder(section, kind, members))
                for member in members:
                    key = member.element.get("Key", "").strip()
                    self._keys.define(key, member.element, _Holder(section, kind, [member]))
                self._members[section] += members

    def _follow_links(self, parent: Element | None) -> None:
        containers = self._document.parts(parent, (*layout.LINK_CONTAINERS, *layout.FIXED_LINKS))
        links = {link.tag: (section, link) for section in layout.SECTIONS for link in section.links}
        for container, tags in layout.LINK_CONTAINERS.items():
            for element in self._document.children(containers.get(container), tags):
                self._links_sound &= self._follow(element, *links[element.tag])

    def _follow(self, element: Element, section: LogicalSection, link: layout.LinkElement) -> bool:
        """Tie the members that a link names to its component. Return False after an error."""
        tags = ("DataSender", "DataReceiver")
        ends = self._document.parts(element, tags)
        self._document.require(element, ends, *tags)
        physical, logical = (ends.get(tag) for tag in (tags if link.component_sends else tags[::-1]))
        component = self._keys.resolve(physical, Component, "a component")
        holder = self._keys.resolve(logical, _Holder, f"a {section.noun} or its holder")
        if not component or not holder:
            return False
        if holder.section is not section:
            problem = f"{link.tag} needs a {section.noun}, but this key is a {holder.section.noun}'s."
            self._document.error(logical, f"{problem} Change the KeyRef.")
        elif holder.kind is not component.kind:
            problem = f"This links a {section.noun} of a {holder.kind.name} to {component.label}."
            self._document.error(physical, f"{problem} Use the key of a {holder.kind.name}.")
        else:
            for member in holder.members:
                member.components[component.name] = component
            return True
        return False

    def _branches(self, controller: Element | None) -> Iterator[Branch]:
        elements = list(self._document.children(controller, ("Condition", "Statement")))
        for before, element, after in zip([None, *elements], elements, [*elements[1:], None], strict=False):
            if element.tag == "Statement":
                if before is None or before.tag != "Condition":
                    self._document.error(element, "This Statement follows no Condition. Join it to the one before.")
                continue
            paired = after is not None and after.tag == "Statement"
            if not paired:
                self._document.error(element, "This Condition has no Statement. Add one after it.")
            statement: Element = after if paired else element
            text = clean(statement.text or "") if paired else ""
            yield Branch(clean(element.text or ""), text, self._document.at(element), self._document.at(statement))

    def _ambient(self, groups: dict[str, Element]) -> Iterator[Point]:
        for group, sensors in AMBIENT_GROUPS.items():
            known = by_spelling(sensors.values())
            for tag, element in self._document.parts(groups.get(group), known, "sensor").items():
                yield Point("", known[tag].name, self._document.at(element))

    def _unlinked(self, section: LogicalSection, member: _Member) -> str:
        link = section.links[0]
        return f"The {section.noun} {member.name} is linked to no component. Add a {link.tag} to {link.container}."

    def _points(self, section: LogicalSection) -> Iterator[Point]:
        for member in self._members[section]:
            at = self._document.at(member.element)
            if not member.components and self._links_sound:
                self._document.findings.warn(at, self._unlinked(section, member))
            facade, construction = (member.element.get(a, "").strip() for a in ("Orientation", "ConstructionType"))
            names = [f"{member.name}_{facade}" if facade else member.name]
            if construction:
                names = [
                    f"{member.name}_{wall}_Construction{construction}" for wall in ([facade] if facade else FACADES)
                ]
            for component in member.components.values():
                # A wrong attribute is the XSD's to report.
                known = component.kind.sensor if section is layout.SENSORS else component.kind.actuator
                yield from (Point(component.name, name, at) for name in names if name in known)

    def _variables(self, section: LogicalSection) -> Iterator[tuple[_Member, Component]]:
        for member in self._members[section]:
            if len(member.components) == 1:
                yield member, next(iter(member.components.values()))
            elif member.components:
                self._document.error(
                    member.element,
                    f"The {section.noun} {member.name} is linked to {listing(member.components)}. Link it to one.",
                )
            elif self._links_sound:
                self._document.error(member.element, self._unlinked(section, member))

    def _choice(self, element: Element, choices: tuple[str, ...]) -> str | None:
        return self._document.read(element, lambda text: parse_choice(clean(text), choices))

    def _numbers(self, parts: dict[str, Element]) -> dict[str, float] | None:
        """Return the number in each element by tag, or None if any of them cannot be read."""
        numbers = {tag: self._document.read(element, parse_number) for tag, element in parts.items()}
        read = {tag: number for tag, number in numbers.items() if number is not None}
        return read if len(read) == len(numbers) else None

    def _design(self, member: _Member, component: Component) -> DesignVariable | None:
        parts = self._document.parts(member.element, ("DataType", *layout.LEVELS))
        if not self._document.require(member.element, parts, "DataType", *layout.LEVELS[:2]):
            return None
        data_type, levels = self._choice(parts.pop("DataType"), layout.DATA_TYPES), []
        for tag in sorted(parts):
            pair = self._document.parts(parts[tag], ("Value", "Cost"))
            if self._document.require(parts[tag], pair, "Value", "Cost") and (numbers := self._numbers(pair)):
                levels.append(Level(numbers["Value"], numbers["Cost"]))
        if not data_type or len(levels) < len(parts):
            return None
        return DesignVariable(component.name, member.name, data_type, tuple(levels), self._document.at(member.element))

    def _control(self, member: _Member, component: Component) -> ControlVariable | None:
        integer: str | None = "No"
        if component.kind.control[member.name].shares:
            written = self._document.parts(member.element, layout.LOAD_SHARES)
            parts = {layout.LOAD_SHARES[tag]: element for tag, element in written.items()}
            complete = self._document.require(member.element, parts, *dict.fromkeys(layout.LOAD_SHARES.values()))
        else:
            parts = self._document.parts(member.element, (*layout.BOUNDS, "Integer", *layout.MOVE_LIMITS))
            complete = self._document.require(member.element, parts, *layout.BOUNDS, "Integer")
            integer = self._choice(parts.pop("Integer"), ("Yes", "No")) if "Integer" in parts else None
        numbers = self._numbers(parts)
        if not (complete and integer and numbers):
            return None
        return ControlVariable(
            component.name, member.name, numbers, integer == "Yes", self._document.at(member.element)
        )
