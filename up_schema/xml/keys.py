"""The keys of one XML file, and the references to them."""

from string import digits
from typing import TypeVar

from up_schema.checks.arcs import wrong_end
from up_schema.diagnostics import quoted, suggest
from up_schema.instance import Component
from up_schema.xml.document import Document, Element

Target = TypeVar("Target")


class Keys:
    """Records what each `Key` of a file stands for, and resolves each `KeyRef`."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._defined: dict[str, tuple[Element, object]] = {}
        self.half_linked: set[str] = set()

    def define(self, key: str, element: Element, target: object) -> None:
        """Record that `key` stands for `target`, or report that the key is taken. An empty key is ignored."""
        first = self._defined.setdefault(key, (element, target))[0] if key else element
        if first is not element:
            line = self._document.line(first)
            message = f"The key {quoted(key)} is already used on line {line}. Give this one its own."
            self._document.error(element, message, with_path=True)

    def resolve(self, element: Element | None, expected: type[Target], noun: str) -> Target | None:
        """Return what the element's `KeyRef` stands for, or None after an error. `noun` names the expected type."""
        if element is None:
            return None
        key = element.get("KeyRef", "").strip()
        owner, target = self._defined.get(key, (None, None))
        if isinstance(target, expected):
            return target
        remedy = f"Use the Key of {noun}."
        if not key:
            message = f"{element.tag} has no KeyRef. {remedy}"
        elif owner is None:
            similar = (other for other in self._defined if other.rstrip(digits) == key.rstrip(digits).upper())
            remedy = remedy if self._document.findings.many else suggest(key, similar, remedy)
            message = f"{element.tag} refers to {quoted(key)}, which is not defined. {remedy}"
        else:
            line = self._document.line(owner)
            message = f"{element.tag} refers to {quoted(key)}, the {owner.tag} on line {line}. {remedy}"
        self._document.error(element, message, with_path=True)
        return None

    def arc_end(self, element: Element | None, relationship: str, sends: bool) -> Component | None:
        """Return the component at one end of an arc, or None after an error if it is unknown or of the wrong kind."""
        component = self.resolve(element, Component, "a component")
        if component and (fault := wrong_end(relationship, component, sends)):
            self._document.error(element, fault)
            return None
        return component
