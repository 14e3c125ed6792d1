"""Parsed rules."""

from collections.abc import Iterator
from dataclasses import dataclass

from up_schema.instance import Branch, Point

COMPARISONS = ("<", "<=", "==", "!=")
LOGIC = ("and", "or", "not")


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator of arithmetic (+ - * / min max abs), of COMPARISONS or of LOGIC, with its operands."""

    operator: str
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Own:
    """A value of the actuator being written: its `Original`, or what it holds now."""

    original: bool


ORIGINAL, CURRENT = Own(True), Own(False)
Expression = float | Point | Own | Operation


@dataclass(frozen=True)
class Assignment:
    actuator: Point
    value: Expression


@dataclass(frozen=True)
class Rule:
    """One branch. `number` is its place among all the branches, from 0; `else` has no condition."""

    number: int
    branch: Branch
    condition: Expression | None
    assignments: tuple[Assignment, ...]


RuleSet = tuple[Rule, ...]


def is_condition(expression: Expression) -> bool:
    return isinstance(expression, Operation) and expression.operator in COMPARISONS + LOGIC


def walk(expression: Expression | None) -> Iterator[Expression]:
    if expression is not None:
        yield expression
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from walk(operand)


def sensors_in(*expressions: Expression | None) -> list[Point]:
    return list(dict.fromkeys(part for e in expressions for part in walk(e) if isinstance(part, Point)))


def sensors_read(rule: Rule) -> list[Point]:
    return sensors_in(rule.condition, *(assignment.value for assignment in rule.assignments))
