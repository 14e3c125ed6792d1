"""Parses the text of branches into rule sets, with every name looked up and every type checked.

Lark's LALR(1) parser applies the grammar in `grammar.lark` to the tokens from `tokens`. Its trees are then turned into
those of `syntax`, in which arithmetic on constants is already done.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, reduce
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedToken
from lark.lexer import Lexer

from up_schema.catalogue.ambient import AMBIENT, GRID_AVAILABLE
from up_schema.catalogue.fields import COMPASS_DEG
from up_schema.diagnostics import Findings, Location, listing, quoted, suggest
from up_schema.instance import Branch, Instance, Point
from up_schema.rules.evaluate import evaluate
from up_schema.rules.syntax import (
    COMPARISONS,
    CURRENT,
    LOGIC,
    ORIGINAL,
    Assignment,
    Expression,
    Operation,
    Rule,
    RuleSet,
    is_condition,
)
from up_schema.rules.tokens import RuleError, Tokenizer
from up_schema.values import LARGEST, clean

DEEPEST_NESTING, LONGEST_RULE = 200, 8_000_000
_TOO_DEEP = (
    f"This rule is nested more than {DEEPEST_NESTING} deep, which is the limit. "
    "Split it, or group the terms of a long chain in parentheses."
)
# The ranks of the operators' tokens, from the one that binds least tightly.
_RANKS = {name: n for n, name in enumerate(("_COMMA", "OR", "AND", "_NOT", "COMPARE", "SIGN", "TIMES"))}


class _GivenTokens(Lexer):
    """A lexer that passes on the tokens of our own `Tokenizer`, which unlike Lark's knows the component names."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: Any) -> Any:  # type: ignore[override]
        return iter(tokens)


@cache
def _grammar() -> Lark:
    text = (files("up_schema.rules") / "grammar.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", lexer=_GivenTokens, start=["condition", "statements"])


@dataclass(frozen=True)
class ParsedRules:
    """The rule sets of an instance, as far as they could be parsed."""

    sets: tuple[RuleSet, ...] = ()
    broken: frozenset[int] = frozenset()
    """The numbers, from 0, of the sets that have a faulty condition. Nothing is proved about those sets."""

    @property
    def rules(self) -> list[Rule]:
        return [rule for rule_set in self.sets for rule in rule_set]


def parse_rules(instance: Instance, findings: Findings) -> ParsedRules:
    """Parse the instance's branches and group them into sets. Faults go to `findings`."""
    parser = _Parser(instance, findings)
    sets: list[list[Rule]] = []
    broken = set()
    is_open = False
    for number, branch in enumerate(instance.branches):
        keyword, condition, sound = parser.condition(branch)
        if keyword in ("ELSEIF", "ELSE") and not is_open:
            before = "an else, which ends its set" if sets else "no if"
            findings.error(branch.condition_location, f"This {keyword.lower()} follows {before}. Begin a set with if.")
            sound = False
        if keyword == "IF" or not is_open:
            sets.append([])
        if not sound:
            broken.add(len(sets) - 1)
        sets[-1].append(Rule(number, branch, condition, parser.assignments(branch)))
        is_open = keyword != "ELSE"
    return ParsedRules(tuple(map(tuple, sets)), frozenset(broken))


def _operation(operator: str, *operands: Expression) -> Expression:
    """Build an operation after checking its operands' types. `>` and `>=` are reversed, and constants are folded."""
    if operator in (">", ">="):
        operator, operands = operator.replace(">", "<"), operands[::-1]
    if operator in LOGIC and not all(map(is_condition, operands)):
        raise RuleError(f"'{operator}' takes comparisons, not plain values. Write one such as DayType == 1.")
    if operator not in LOGIC and any(map(is_condition, operands)):
        raise RuleError(f"'{operator}' takes numbers, not comparisons. Check the parentheses.")
    if operator == "/" and operands[1] == 0:
        raise RuleError("This divides by zero. Change the divisor.")
    operation = Operation(operator, operands)
    if operator not in COMPARISONS and all(isinstance(operand, float) for operand in operands):
        return _constant(float(evaluate(operation, lambda _: math.nan)))
    return operation


def _constant(number: float) -> float:
    if not abs(number) <= LARGEST:
        raise RuleError(f"The number {number:g} is too large. Keep below {LARGEST:g}.")
    return number


def _shallow(tokens: Iterable[Token]) -> Iterator[Token]:
    """Pass the tokens on, but refuse nesting or chains of operators that are surely too deep and slow to parse."""
    chains = [[0] * len(_RANKS)]
    for token in tokens:
        if token.type == "_OPEN":
            chains.append([0] * len(_RANKS))
        elif token.type == "_CLOSE" and len(chains) > 1:
            chains.pop()
        elif token.type == "_SEMICOLON":
            chains = [[0] * len(_RANKS)]
        elif (rank := _RANKS.get(token.type)) is not None:
            chains[-1][rank:] = [chains[-1][rank] + 1] + [0] * (len(_RANKS) - rank - 1)
        if len(chains) - 1 > DEEPEST_NESTING or max(chains[-1]) > DEEPEST_NESTING**2:
            raise RuleError(_TOO_DEEP)
        yield token


def _syntax_error(text: str, problem: UnexpectedToken, start: str) -> RuleError:
    token = problem.token
    form = "Write it like: if Hour >= 15 and DayType == 1"
    if start == "statements":
        form = "Write it like: Office CoolingSetPoint = 27; with ';' between assignments"
    if "IF" in problem.expected:
        return RuleError(f"The condition {quoted(text)} does not begin with if, elseif or else. {form}")
    if token.type == "$END":
        remedy = "Close the parenthesis" if text.count("(") > text.count(")") else form
        return RuleError(f"{quoted(text)} ends too early. {remedy}.")
    if token == "=" and start == "condition":
        form = "Compare with '=='"
    elif token == "==" and "ASSIGN" in problem.expected:
        form = "Assign with '='"
    elif token.type == "_COMMA":
        form = "Write decimals with a point, thousands without a mark, and ';' between assignments"
    return RuleError(f"{quoted(token)} is not expected at {quoted(text[token.start_pos :], 30)}. {form}.")


class _Parser:
    """Parses the branches of one instance, and reports each fault at its branch."""

    def __init__(self, instance: Instance, findings: Findings) -> None:
        self._instance, self._findings = instance, findings
        self._tokenizer = Tokenizer(instance.named)
        self._location = Location()
        self._sound = True
        self._target: Point | None = None

    def condition(self, branch: Branch) -> tuple[str, Expression | None, bool]:
        """Return a branch's keyword, its condition (None for `else`), and whether it could be parsed."""
        self._location, self._sound, self._target = branch.condition_location, True, None
        keyword, test = "", None
        try:
            keyword = next((token.type for token in self._tokenizer.tokens(clean(branch.condition))), "")
            tree = self._tree(branch.condition, "condition")
            if keyword != "ELSE":
                test = self._expression(tree.children[1], 0)
                if not is_condition(test):
                    raise RuleError("This condition compares nothing. Write a comparison such as DayType == 1.")
        except RuleError as problem:
            self._fail(str(problem))
        return keyword, test if self._sound else None, self._sound

    def assignments(self, branch: Branch) -> tuple[Assignment, ...]:
        """Return those assignments of a branch's statement that could be parsed."""
        self._location, found = branch.statement_location, []
        try:
            trees = self._tree(branch.statement, "statements").children
        except RuleError as problem:
            self._fail(str(problem))
            return ()
        for tree in filter(None, trees):
            self._sound = True
            try:
                assignment = self._assignment(*tree.children)
            except RuleError as problem:
                self._fail(str(problem))
            if self._sound:
                found.append(assignment)
        return tuple(found)

    def _fail(self, message: str) -> None:
        self._sound = False
        self._findings.error(self._location, message)

    def _tree(self, text: str, start: str) -> Any:
        if len(text := clean(text)) > LONGEST_RULE:
            raise RuleError(f"This rule has more than {LONGEST_RULE:,} characters, which is the limit. Split it.")
        try:
            tokens = self._tokenizer.tokens(text)
            return _grammar().parse(list(_shallow(tokens) if len(text) > DEEPEST_NESTING else tokens), start=start)
        except UnexpectedToken as problem:
            raise _syntax_error(text, problem, start) from None

    def _assignment(self, reference: Tree[Token], sign: Token, tree: Tree[Token]) -> Assignment:
        self._target = target = self._point(list(map(str, reference.children)), "actuator")
        value = self._expression(tree, 0)
        if is_condition(value):
            raise RuleError(f"{target} is given a comparison. Give it a number; put the comparison in a condition.")
        if sign != "=":
            value = _operation(sign[0], CURRENT, value)
        actuator = self._instance.named[target.component].kind.actuator[target.name]
        if self._sound and isinstance(value, float) and not actuator.allows(value):
            raise RuleError(f"{target} cannot be {value:g}. Use {actuator.range_text} ({actuator.unit or 'a share'}).")
        return Assignment(target, value)

    def _expression(self, tree: Any, depth: int) -> Expression:
        if depth > DEEPEST_NESTING:
            raise RuleError(_TOO_DEEP)
        if tree.data == "number":
            return _constant(float(tree.children[0]))
        if tree.data == "reference":
            try:
                return self._value(list(map(str, tree.children)))
            except RuleError as problem:
                # Go on, to report the other names of this rule too.
                self._fail(str(problem))
                return Point("", "")
        signs = [str(child) for child in tree.children if isinstance(child, Token)]
        # A chain or a long call becomes one operation inside another.
        depth += max(1, len(tree.children) - len(signs) - 1)
        operands = [self._expression(child, depth) for child in tree.children if isinstance(child, Tree)]
        match tree.data:
            case "inverse":
                return _operation("not", *operands)
            case "signed":
                return _operation(signs[0], 0.0, *operands)
            case "comparison":
                links = [_operation(sign, a, b) for sign, a, b in zip(signs, operands, operands[1:], strict=False)]
                return reduce(lambda a, b: _operation("and", a, b), links)
            case "call" if (signs[0] == "abs") != (len(operands) == 1):
                raise RuleError(f"{signs[0]} is given {len(operands)} values. Give abs one, min and max two or more.")
            case "call" if signs[0] == "abs":
                return _operation("abs", *operands)
        return reduce(lambda a, b: _operation(signs[0], a, b), operands)

    def _value(self, words: list[str]) -> Expression:
        """Look up words in an expression: a sensor, `Original`, a compass point, or the actuator being written."""
        target = self._target
        if len(words) > 1:
            if target and words == [target.component, target.name]:
                return CURRENT
            return self._point(words, "sensor")
        word = words[0]
        if word in AMBIENT:
            return Point("", AMBIENT[word].name)
        if word.lower() == "original":
            if target is None:
                raise RuleError("Original has no meaning in a condition. Use it in a statement.")
            return ORIGINAL
        if word in COMPASS_DEG:
            if target is None or not self._instance.named[target.component].kind.actuator[target.name].compass:
                raise RuleError(f"{word} is a compass point, which only an orientation takes. Give a number.")
            return COMPASS_DEG[word]
        if word in self._instance.named:
            raise RuleError(f"{quoted(word)} is a component. Follow it with one of its sensors.")
        if owners := [c.name for c in self._instance.components if word in c.kind.sensor]:
            raise RuleError(f"{word} is a component's sensor. Put the name first, as in '{owners[0]} {word}'.")
        raise RuleError(f"{quoted(word)} is not a sensor. {suggest(word, [*AMBIENT, 'Original'])}")

    def _point(self, words: list[str], noun: str) -> Point:
        """Look up a component's name followed by one of its members. `noun` is "sensor" or "actuator"."""
        name, member = " ".join(words[:-1]), words[-1]
        if not name:
            raise RuleError(f"{quoted(member)} is not an {noun}. Write a component's name, then its {noun}.")
        component = self._instance.named.get(name)
        if component is None:
            remedy = "Mend the name." if self._findings.many else suggest(name, self._instance.named)
            raise RuleError(f"There is no component {quoted(name)}. {remedy}")
        kind = component.kind
        own, others = (kind.sensor, kind.actuator) if noun == "sensor" else (kind.actuator, kind.sensor)
        if member in own:
            return Point(name, own[member].name)
        if member == GRID_AVAILABLE.name and noun == "sensor":
            # It is the same for all components, and users look for it on the one that it starts.
            return Point("", member)
        if member in others and noun == "sensor":
            raise RuleError(f"{name} {member} is an actuator and cannot be read here. Use Original, += or a sensor.")
        if member in others:
            raise RuleError(
                f"{name} {member} is a sensor and cannot be written. Use {listing(own, 'or', 7) or 'another'}."
            )
        raise RuleError(f"{component.label} has no {noun} {quoted(member)}. {suggest(member, own)}")
