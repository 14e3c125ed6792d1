"""Reads rules, sensors, actuators and variables."""

from collections.abc import Iterator
from dataclasses import replace

from up_schema.catalogue.ambient import AMBIENT
from up_schema.catalogue.fields import COMPASS_DEG, Form, Parameter
from up_schema.diagnostics import Findings
from up_schema.instance import Branch, ControlVariable, DesignVariable, Instance, Level, Point
from up_schema.rules.parser import parse_rules
from up_schema.rules.syntax import sensors_read
from up_schema.values import clean
from up_schema.workbook import cells, layout
from up_schema.workbook.grid import Cell
from up_schema.workbook.names import ComponentNames, member
from up_schema.workbook.tables import Book, Record
from up_schema.xml.layout import BOUNDS, DATA_TYPES, MOVE_LIMITS


def with_logic(instance: Instance, book: Book, names: ComponentNames) -> Instance:
    """Return the instance with the rules, sensors, actuators and variables that the workbook lists."""
    instance = replace(
        instance,
        branches=tuple(_branches(book, names)),
        design_variables=tuple(filter(None, (_design(row, names) for row in book.records(layout.DESIGNS)))),
        control_variables=tuple(filter(None, (_control(row, names) for row in book.records(layout.CONTROLS)))),
    )
    sensors, actuators = (
        _points(book.records(t), t.columns[1].name, names) for t in (layout.SENSORS, layout.ACTUATORS)
    )
    if (sensors is None) != (actuators is None):
        # An instance declares both or neither, so the empty sheet is filled from the rules.
        rules = parse_rules(instance, Findings()).rules
        if sensors is None:
            sensors = tuple(dict.fromkeys(p for rule in rules for p in sensors_read(rule) if p.name))
        else:
            actuators = tuple(dict.fromkeys(a.actuator for rule in rules for a in rule.assignments))
    return replace(instance, sensors=sensors, actuators=actuators)


def _branches(book: Book, names: ComponentNames) -> Iterator[Branch]:
    """Yield the branches on the sheet Rules. A row whose condition begins with `...` continues the row above."""
    groups: list[tuple[Record, list[str], list[str]]] = []
    for row in book.records(layout.RULES):
        condition = row.read("Condition", cells.text) if "Condition" in row.cells else None
        statement = row.read("Statement", cells.text) if "Statement" in row.cells else ""
        if "Condition" not in row.cells:
            remedy = f"Begin it with if, elseif or else; or write {layout.CONTINUED} to go on with the row above."
            row.error("Condition", f"Condition is empty. {remedy}")
        # Excel turns three dots into one sign.
        more = (condition or "").replace("\u2026", layout.CONTINUED, 1)
        if groups and more.startswith(layout.CONTINUED):
            _, conditions, statements = groups[-1]
            conditions.append(more.removeprefix(layout.CONTINUED))
            statements.append(statement or "")
        else:
            groups.append((row, [condition or ""], [statement or ""]))
            if statement == "" and condition and condition.casefold() != "else":
                book.findings.warn(row.at("Statement"), "This rule does nothing. Give it a Statement, or write ';'.")
            if condition is None:
                book.findings.settle(row.at("Condition"))
    for row, *texts in groups:
        condition, statement = (names.respelt(clean(" ".join(parts))) for parts in texts)
        yield Branch(condition, statement, row.at("Condition"), row.at("Statement"))


def _points(rows: list[Record], column: str, names: ComponentNames) -> tuple[Point, ...] | None:
    """Return the declared sensors or actuators.

    None means that they follow from the rules. That is so if the sheet is empty, and also after an error, since what is
    declared is then not known.
    """
    noun, points = column.lower(), list[Point | None]()
    for row in rows:
        if len(row.cells) == 1 and str(*row.cells.values()).strip().casefold() == layout.NONE:
            continue
        if "Component" not in row.cells and noun == "sensor":
            found = row.read(column, member, AMBIENT, "sensor of the whole site (others need a Component)")
            points.append(found and Point("", found.name, row.at(column)))
        elif component := row.read("Component", names.component):
            found = row.read(column, member, getattr(component.kind, noun), f"{noun} of {component.label}")
            points.append(found and Point(component.name, found.name, row.at(column)))
        else:
            points.append(None)
    return tuple(dict.fromkeys(filter(None, points))) if rows and all(points) else None


def _level(cell: Cell, parameter: Parameter) -> float:
    if parameter.form is Form.COMPASS and (point := cells.compass_point(cell)) in COMPASS_DEG:
        return COMPASS_DEG[point]
    return cells.number(cell, parameter)


def _design(row: Record, names: ComponentNames) -> DesignVariable | None:
    component = row.read("Component", names.component)
    data_type = row.read("DataType", cells.choice, DATA_TYPES)
    parameter = component and row.read("Variable", member, component.kind.design, f"variable of {component.label}")
    if not component or not parameter:
        return None
    pairs = [
        (row.read(value, _level, parameter), row.read(cost, cells.number))
        for n, (value, cost) in enumerate(layout.LEVEL_COLUMNS)
        if n < 2 or value in row.cells or cost in row.cells
    ]
    levels = tuple(Level(value, cost) for value, cost in pairs if value is not None and cost is not None)
    if not data_type or len(levels) < len(pairs):
        return None
    return DesignVariable(component.name, parameter.name, data_type, levels, row.at("Variable"))


def _control(row: Record, names: ComponentNames) -> ControlVariable | None:
    component = row.read("Component", names.component)
    control = component and row.read("Variable", member, component.kind.control, f"variable of {component.label}")
    if not component or not control:
        return None
    integer: str | None = "No"
    if control.shares:
        unused = {*BOUNDS, "Integer", *MOVE_LIMITS}
        numbers = {name: row.read(column, cells.number, control) for column, name in layout.SHARE_COLUMNS.items()}
    else:
        unused, numbers = set(layout.SHARE_COLUMNS), {"MinCost": 0.0, "MaxCost": 0.0}
        for name in (*BOUNDS, *MOVE_LIMITS):
            if name in row.cells or name in ("Min", "Max"):
                numbers[name] = row.read(name, cells.number, None if "cost" in name.lower() else control)
        if "Integer" in row.cells:
            integer = row.read("Integer", cells.choice, layout.YES_NO)
    for name in unused & row.cells.keys():
        row.error(name, f"{control.name} takes no {name}. Clear the cell.")
    settings = {name: number for name, number in numbers.items() if number is not None}
    if not integer or len(settings) < len(numbers):
        return None
    return ControlVariable(component.name, control.name, settings, integer == "Yes", row.at("Variable"))
