"""The syntax trees of parsed rules. An expression is a number, a sensor's `Point`, an `Own` or an `Operation`."""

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
    """The value of the actuator that is being written: either its `Original`, or the value that it holds at present."""

    original: bool


ORIGINAL, CURRENT = Own(True), Own(False)
Expression = float | Point | Own | Operation


@dataclass(frozen=True)
class Assignment:
    """A statement that writes a value to an actuator. `+=` and `-=` are expanded with `CURRENT`."""

    actuator: Point
    value: Expression


@dataclass(frozen=True)
class Rule:
    """A parsed branch. `number` is its place among all branches, from 0. An `else` has the condition None."""

    number: int
    branch: Branch
    condition: Expression | None
    assignments: tuple[Assignment, ...]


RuleSet = tuple[Rule, ...]


def is_condition(expression: Expression) -> bool:
    """Whether the expression is true or false, rather than a number."""
    return isinstance(expression, Operation) and expression.operator in COMPARISONS + LOGIC


def walk(expression: Expression | None) -> Iterator[Expression]:
    """Yield the expression and all its parts, each before its own operands."""
    if expression is not None:
        yield expression
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from walk(operand)


def sensors_in(*expressions: Expression | None) -> list[Point]:
    """Return the sensors that the expressions read, each once, in order of appearance."""
    return list(dict.fromkeys(part for e in expressions for part in walk(e) if isinstance(part, Point)))


def sensors_read(rule: Rule) -> list[Point]:
    """Return the sensors that a rule reads in its condition and its assignments."""
    return sensors_in(rule.condition, *(assignment.value for assignment in rule.assignments))
