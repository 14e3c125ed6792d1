"""Turns rules into instructions.

The variants of a batch may take different branches, so there are no jumps from branch to branch. Each condition becomes
a slot that holds 1 or 0, and each assignment writes only in the variants in which its branch runs (predicated
execution). In a set of rules, the first branch whose condition holds runs.

An actuator keeps its value until a rule writes it again. While it is *released*, at the start or after `Original`, it
follows the component's own parameter or series.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from component_models.model import Phase
from up_platform.compile.program import Program, Slot
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_platform.inputs.series.profile import Profile
from up_schema.catalogue.ambient import GRID_AVAILABLE, PRICED_SOURCE, TIME
from up_schema.catalogue.fields import Actuator
from up_schema.instance import Point
from up_schema.resolve import rules_run
from up_schema.rules.conflicts import targets
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import ORIGINAL, Assignment, Expression, Operation, Own, Rule, sensors_read, walk

_OPS = {
    "+": Op.ADD, "-": Op.SUBTRACT, "*": Op.MULTIPLY, "/": Op.DIVIDE, "min": Op.MIN, "max": Op.MAX,
    "<": Op.LESS, "<=": Op.AT_MOST, "==": Op.EQUAL, "and": Op.MULTIPLY, "or": Op.MAX,
}  # fmt: skip
_GRID_AVAILABLE = Point("", GRID_AVAILABLE.name)


@dataclass(frozen=True)
class _Driven:
    """The slots of an actuator that rules drive: the model's field, and the component's own value."""

    value: Slot
    original: Slot
    released: Slot | None
    """Holds 1 while the field follows the component's own value. It is None where nothing would read it."""


class RuleCompiler:
    """Emits the rules of a case.

    They leave the actuators in `taken` to a controller outside the engine. `runs` covers every branch only with
    `in_detail`.
    """

    def __init__(self, program: Program, case: Case, in_detail: bool, taken: Collection[Point]) -> None:
        self._program, self._case, self._taken = program, case, taken
        self._computed: dict[Expression, Slot] = {}
        self._sensors: dict[Point, Slot] = {}
        self.driven: dict[Point, _Driven] = {}
        # By branch number, whether it runs in this step.
        self.runs: dict[int, Slot] = {}
        # By actuator, the number of steps in which its value had to be changed to fit its range or levels.
        self.clamped: dict[Point, Slot] = {}
        # By actuator as the rules name it, its value.
        self.values: dict[Point, Slot] = {}
        rules = case.description.rules
        if not rules_run(case.instance):
            return
        if any(_GRID_AVAILABLE in sensors_read(rule) for rule in rules.rules):
            self._sensors[_GRID_AVAILABLE] = self._grid_available()
        self._always_set = self._set_in_every_step(rules)
        for actuator in dict.fromkeys(a.actuator for rule in rules.rules for a in rule.assignments):
            if driven := [self._drive(target) for target in self._targets(actuator)]:
                self.values[actuator] = driven[0].value
        for rule_set in rules.sets:
            self._compile(rule_set, in_detail)

    def _compile(self, rule_set: Sequence[Rule], in_detail: bool) -> None:
        """Emit one set of rules. `undecided` holds 1 in the variants in which no branch has run yet."""
        program, undecided, acting = self._program, self._program.one, list(rule_set)
        # An `else` whose actuators every other branch overwrites needs no condition, if it is emitted first.
        always_overwritten = self._always_set.intersection(*map(self._written, rule_set))
        if rule_set[-1].condition is None and self._written(rule_set[-1]) <= always_overwritten:
            self._act(acting.pop(), program.one)
        for number, rule in enumerate(rule_set if in_detail else acting, 1):
            match rule.condition:
                case Operation("and", (first, second)) if number == len(acting) and not in_detail:
                    self._act_unless_skipped(rule, self._and(undecided, first), second)
                case condition:
                    runs = self.runs[rule.number] = undecided if condition is None else self._and(undecided, condition)
                    if number <= len(acting):
                        self._act(rule, runs)
                    undecided = program.compute(Op.SUBTRACT, undecided, runs)

    def _and(self, truth: Slot, condition: Expression) -> Slot:
        return self._program.compute(Op.MULTIPLY, truth, self._value(condition, None))

    def _act_unless_skipped(self, rule: Rule, may_run: Slot, condition: Expression) -> None:
        """Emit the last branch of a set so that it is skipped in a step where `may_run` is false in all variants.

        A condition tends to begin with a season or with hours, outside which the rest need not be computed. What is
        computed inside is forgotten afterwards, since later instructions cannot rely on it.
        """
        known = len(self._computed)
        with self._program.only_if(may_run):
            self._act(rule, self._and(may_run, condition))
        while len(self._computed) > known:
            self._computed.popitem()

    def _set_in_every_step(self, rules: ParsedRules) -> set[Point]:
        """Return the actuators that some set writes in every step, and only ever with a constant or Original."""
        always: set[Point] = set()
        for rule_set in (rule_set for rule_set in rules.sets if rule_set[-1].condition is None):
            always |= set.intersection(*map(self._written, rule_set))
        assignments = (a for rule in rules.rules for a in rule.assignments)
        # A computed value may be NaN, and the actuator then keeps its last value.
        computed = (a for a in assignments if a.value != ORIGINAL and not isinstance(a.value, float))
        return always.difference(*(self._targets(a.actuator) for a in computed))

    def _written(self, rule: Rule) -> set[Point]:
        return {target for assignment in rule.assignments for target in self._targets(assignment.actuator)}

    def _targets(self, actuator: Point) -> list[Point]:
        """Return the actuators that a name in the rules stands for, without those that a controller has taken."""
        return [target for target in targets(self._case.instance, actuator) if target not in self._taken]

    def _drive(self, point: Point) -> _Driven:
        """Return the slots of an actuator. The first call emits the copy of its own value for when it is released."""
        if point not in self.driven:
            program = self._program
            flag = program.block_of(point.component).model.released.get(point.name)
            released = program.field(point.component, flag) if flag else None
            if not (flag or point in self._always_set):
                released = program.register(1.0)
            original = program.originals[point.component, point.name] = program.register()
            self.driven[point] = _Driven(program.input(point.component, point.name), original, released)
            if released is not None:
                program.write(self.driven[point].value, original, released)
        return self.driven[point]

    def _act(self, rule: Rule, runs: Slot) -> None:
        for assignment in rule.assignments:
            for n, target in enumerate(self._targets(assignment.actuator)):
                self._assign(assignment, self.driven[target], runs, count_clamps=n == 0)

    def _assign(self, assignment: Assignment, target: _Driven, runs: Slot, count_clamps: bool) -> None:
        """Emit an assignment to one actuator. Only a computed value needs fitting, as constants have been checked."""
        program, point = self._program, assignment.actuator
        value = self._value(assignment.value, target)
        if assignment.value != ORIGINAL and not isinstance(assignment.value, float):
            if point not in self.clamped:
                self.clamped[point] = program.register()
            clamped = self.clamped[point] if count_clamps else None
            actuator = self._case.instance.named[point.component].kind.actuator[point.name]
            program.drive(target.value, runs, *self._fit(value, actuator), clamped, target.released)
            return
        program.write(target.value, value, runs)
        if target.released is not None:
            program.write(target.released, program.one if assignment.value == ORIGINAL else program.zero, runs)

    def _fit(self, wanted: Slot, actuator: Actuator) -> tuple[Slot, Slot]:
        """Return the slots of the value asked for, and of the nearest value that the actuator can take."""
        compute, constant = self._program.compute, self._program.constant
        if not actuator.levels:
            raised = compute(Op.MAX, wanted, constant(actuator.low)) if actuator.low > -math.inf else wanted
            return wanted, compute(Op.MIN, raised, constant(actuator.high)) if actuator.high < math.inf else raised
        if actuator.compass:
            # Turning past north goes on round the compass.
            turns = compute(
                Op.SUBTRACT, compute(Op.LESS, wanted, constant(-22.5)), compute(Op.AT_MOST, constant(337.5), wanted)
            )
            wanted = compute(Op.ADD, wanted, compute(Op.MULTIPLY, turns, constant(360.0)))
        rises = [
            compute(Op.MULTIPLY, compute(Op.AT_MOST, constant((low + high) / 2), wanted), constant(high - low))
            for low, high in pairwise(actuator.levels)
        ]
        return wanted, self._program.sum([constant(actuator.levels[0]), *rises])

    def _not(self, truth: Slot) -> Slot:
        return self._program.compute(Op.SUBTRACT, self._program.one, truth)

    def _value(self, expression: Expression, target: _Driven | None) -> Slot:
        """Return the slot of an expression. `target` is the actuator that is assigned to, and None in a condition."""
        if isinstance(expression, Own):
            assert target
            return target.original if expression.original else target.value
        if target and any(isinstance(part, Own) for part in walk(expression)):
            return self._emit(expression, target)
        # Sensors do not change while rules run, so equal expressions are computed once.
        if expression not in self._computed:
            self._computed[expression] = self._emit(expression, None)
        return self._computed[expression]

    def _emit(self, expression: Expression, target: _Driven | None) -> Slot:
        """Emit the instructions of an expression's outermost operation, and return the slot of its value."""
        program = self._program
        if isinstance(expression, float):
            return program.constant(expression)
        if isinstance(expression, Point):
            if expression not in self._sensors:
                self._sensors[expression] = self._sensor(expression)
            return self._sensors[expression]
        assert isinstance(expression, Operation)
        operands = [self._value(operand, target) for operand in expression.operands]
        match expression.operator:
            case "not":
                return self._not(*operands)
            case "!=":
                return self._not(program.compute(Op.EQUAL, *operands))
            case "abs":
                return program.compute(Op.MAX, program.compute(Op.SUBTRACT, program.zero, *operands), *operands)
        return program.compute(_OPS[expression.operator], *operands)

    def _grid_available(self) -> Slot:
        """Return the slot of `GridAvailable`. The grid is asked, since an outage that is only tried is in no series."""
        program, grid = self._program, self._case.grid
        if not grid:
            return program.zero
        program.code += program.calls(Phase.DEMAND, [program.block_of(grid.name)])
        return program.compute(Op.LESS, program.zero, program.port(grid.name, "takes"))

    def _sensor(self, point: Point) -> Slot:
        program, calendar = self._program, self._case.calendar
        if point.component:
            return program.sensor(point.component, point.name)
        if point.name in PRICED_SOURCE:
            return program.input(PRICED_SOURCE[point.name], "Price")
        if point.name in TIME:
            return program.fed(Profile(calendar.sensors[point.name].astype(np.float64)))
        assert self._case.weather
        return program.fed(Profile(self._case.weather.at(calendar, point.name)))
