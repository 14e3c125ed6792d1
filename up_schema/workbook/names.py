"""Looks up the names that users type, whatever their letter case."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from up_schema.catalogue import POINT_NAMES
from up_schema.catalogue.ambient import AMBIENT
from up_schema.diagnostics import MOST_SUGGESTIONS, quoted, suggest
from up_schema.instance import Component
from up_schema.values import BadValueError
from up_schema.workbook import cells, layout
from up_schema.workbook.grid import Cell
from up_schema.workbook.layout import folded

Member = TypeVar("Member")
_MEMBERS = {name.lower(): name for name in sorted(POINT_NAMES, reverse=True)}
_AMBIENT = {name.lower(): name for name in AMBIENT}
_SOURCES = {folded(kind.name): kind.name for kind in layout.SOURCES.kinds}
_WORD_OR_SIGN = re.compile(r"\w+|\S")
_NEXT_WORD = re.compile(r'["\u201d]? (\w+)')


def member(cell: Cell, members: Mapping[str, Member], noun: str) -> Member:
    """Return the entry of `members` that a cell names, or raise `BadValueError`. `noun` says what was expected."""
    name = cells.text(cell)
    if name in members:
        return members[name]
    wanted = folded(name)
    for spelling, found in members.items():
        if folded(spelling) == wanted:
            return found
    raise BadValueError(f"is {quoted(name)}, which is no {noun}. {suggest(name, members)}")


class ComponentNames:
    """Finds components by name in any letter case. Where names differ only in case, the spelling must be exact."""

    def __init__(self, components: Iterable[Component]) -> None:
        self._exact: dict[str, Component] = {}
        self._loose: dict[str, Component | None] = {}
        for component in components:
            if self._exact.setdefault(component.name, component) is component:
                key = component.name.casefold()
                self._loose[key] = None if key in self._loose else component
        self._unknown = 0
        self._lengths = sorted({len(name) for name in self._exact}, reverse=True)
        self._first_words = {first[0].lower() for name in self._exact if (first := _WORD_OR_SIGN.match(name))}

    def find(self, name: str) -> Component | None:
        return self._exact.get(name) or self._loose.get(name.casefold())

    def component(self, cell: Cell, *also_valid: str) -> Component:
        """Return the component that a cell names, or raise `BadValueError`, which may also suggest `also_valid`."""
        name = cells.text(cell)
        if found := self.find(name) or self.find(_SOURCES.get(folded(name), "")):
            return found
        if folded(name) in _SOURCES:
            raise BadValueError(f"is {quoted(name)}, which has no row on {layout.SOURCES.sheet}. Add one there.")
        remedy, self._unknown = "Give it a row on the sheet of its kind.", self._unknown + 1
        if self._unknown <= MOST_SUGGESTIONS:
            remedy = suggest(name, [*also_valid, *self._exact], remedy)
        raise BadValueError(f"is {quoted(name)}, which is no component. {remedy}")

    def respelt(self, rule: str) -> str:
        """Return a rule with its components, sensors and actuators in their proper letter case."""
        parts, done = [], 0
        for found in _WORD_OR_SIGN.finditer(rule):
            if found.start() >= done:
                word = found[0].lower()
                point = self._point_at(rule, found.start()) if word in self._first_words else None
                spelling = point or (found[0] if found[0] in self._exact else _AMBIENT.get(word, found[0]))
                parts += [rule[done : found.start()], spelling]
                done = found.start() + len(spelling)
        return "".join(parts)

    def _point_at(self, rule: str, start: int) -> str | None:
        """Return the component's name and the sensor or actuator that start here, properly spelt, or None.

        The result is as long as the text that it replaces. A name with spaces that is followed by an unknown word is
        returned alone.
        """
        misspelt = None
        for length in self._lengths:
            word = _NEXT_WORD.match(rule, start + length)
            if not word or not (component := self.find(rule[start : start + length])) or len(component.name) != length:
                continue
            if word[1].lower() in _MEMBERS:
                name = word[1] if word[1] in POINT_NAMES else _MEMBERS[word[1].lower()]
                return component.name + word[0].removesuffix(word[1]) + name
            if " " in component.name and rule.startswith(component.name, start):
                misspelt = misspelt or component.name
        return misspelt
