"""The tables of symbols in the blocks' docstrings, and what planning does with a block that is added."""

import ast
import re

import pytest
from pytest import approx

from tests.support import GRID, planned
from tools.formulation_page import TABLE, blocks, classes
from up_platform.control.formulation import constraints
from up_platform.control.planning import baseline, sequential_lp
from up_platform.control.solvers.problem import summed

CLASSES = {owner.name: owner for _, owner in classes()}


def names_in(owner):
    """Its methods, fields and attributes, and in quotes the strings that it uses."""
    names = {node.name for node in owner.body if isinstance(node, ast.FunctionDef)}
    names |= {node.target.id for node in owner.body if isinstance(node, ast.AnnAssign)}
    for node in ast.walk(owner):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
            names.add(node.attr)
        elif isinstance(node, ast.Constant):
            names.add(f'"{node.value}"')
    return names


@pytest.mark.parametrize("block", list(blocks()), ids=lambda block: block.name)
def test_a_table_names_attributes_that_exist_and_symbols_that_are_used(block):
    text, _, table = block.docstring.partition(f"{TABLE}\n|---|---|---|---|\n")
    assert table
    for row in table.splitlines():
        symbols, _, _, held = (re.findall("`(.*?)`", cell) for cell in row.strip("|").split("|"))
        assert symbols and held, row
        for symbol in symbols:
            assert re.search(rf"\b{re.escape(symbol)}(?!\w)", text), (
                f"{symbol} is in the table, but not in the text above it"
            )
        for name in held:
            owner, _, attribute = name.rpartition(".")
            assert attribute in names_in(CLASSES[owner] if owner else block.owner), f"{name} does not exist"


def test_every_class_that_adds_constraints_has_a_table():
    adds = re.compile(r"problem\.(zero|at_most_zero|either)\(")
    stating = {c.name for path, c in classes() if path.parent.name == "formulation" and adds.search(ast.unparse(c))}
    stating |= {block.__name__ for block in constraints.CONSTRAINTS}
    assert "StoreBlock" in stating
    assert stating <= {block.owner.name for block in blocks()}


class SlowDischarge(constraints.Constraint):
    """In each step a store may give a hundredth of its capacity."""

    @staticmethod
    def applies_to(site):
        return site.stores

    def __init__(self, model, site, name):
        self._name, self._most_kwh = name, model.problem.data("most", model.steps)
        model.problem.at_most_zero("slow", summed(model.ports(name).outward) - self._most_kwh.symbols)

    def fill(self, model, window):
        self._most_kwh.value[:] = window.site.batch.value(self._name, "capacity_kwh") / 100


@pytest.fixture
def slowed(site, monkeypatch):
    """A full battery that automatic dispatch would empty in the first ten hours."""
    for module in (baseline, sequential_lp):
        monkeypatch.setattr(module, "CONSTRAINTS", [*constraints.CONSTRAINTS, SlowDischarge])
    site.load_of("A", 10).set(GRID, Price=0.1).battery(Capacity=100, InitialState=100).link("Bat", "A")
    return site


def test_automatic_dispatch_does_not_replace_a_plan_under_a_constraint_that_it_would_break(slowed):
    result = planned(slowed, EndHour=72, Horizon=24)
    assert result.timeseries["Bat.DisChargingPower"].max() == approx(1)
    assert result.totals["utility_cost"] == approx(72 * 9 * 0.1)
    assert result.solver["beside"]["no_control"]["utility_cost"] == approx((720 - 100) * 0.1)


def test_a_shared_model_is_filled_for_each_variant(slowed):
    slowed.settings |= {"Type": "OP", "EndHour": 24}
    table = slowed.load().evaluate([{"Bat.Capacity": 100}, {"Bat.Capacity": 200}])
    assert list(table["utility_cost"]) == approx([24 * 9 * 0.1, 24 * 8 * 0.1])
