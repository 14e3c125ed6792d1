"""Every model states its equations, their units and their source, and the names in its tables of symbols exist."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re

import pytest

import component_models
from component_models import model
from component_models.sky import SKY
from up_schema.catalogue import KINDS

MODULES = [
    importlib.import_module(f"component_models.{found.name}")
    for found in pkgutil.iter_modules(component_models.__path__)
]
TABLE = re.compile(r"^( *Symbol +)Unit +Meaning +Held in\n((?:.+\n?)+)", re.MULTILINE)


def name_of(module):
    return module.__name__


def kind_of(served):
    """The kind of this name, or the one that has a Model of this name."""
    with_models = (kind for kind in KINDS.values() if "Model" in kind.parameters)
    return KINDS.get(served) or next(kind for kind in with_models if served in kind.parameters["Model"].choices)


def rows_of(docstring):
    """The unit of each row of the tables of symbols, and the names in its last column."""
    for table in TABLE.finditer(docstring):
        unit_at, held_at = len(table[1]), table[0].index("Held in")
        for row in table[2].splitlines():
            yield row[unit_at:].split("  ")[0], re.findall(r"`(.+?)`", row[held_at:])


@pytest.mark.parametrize("module", [module for module in MODULES if hasattr(module, "MODEL")], ids=name_of)
def test_model_gives_its_equations_units_and_source(module):
    assert re.search(r"^    \S.* = ", module.__doc__, re.MULTILINE), "Give the equations, indented."
    units = [unit for unit, _ in rows_of(module.__doc__)]
    assert units and all(units), "Give a table with the columns Symbol, Unit, Meaning and Held in."
    source = module.__doc__.partition("\nSource: ")[2]
    assert source.startswith("none") or re.search(r"(19|20)\d\d", source), "End with 'Source: ', author and year."
    assert [phase for phase, kernel in module.MODEL.kernels.items() if not kernel.__doc__] == []


@pytest.mark.parametrize("module", MODULES, ids=name_of)
def test_names_in_the_tables_of_symbols_exist(module):
    # A part that several models share may name a field of any of them.
    models = [module.MODEL] if hasattr(module, "MODEL") else component_models.all_models().values()
    known = {*vars(module), *(f"sky.{name}" for name in SKY.names)}
    # It may also name a module of the package that it takes a function from, and that function.
    used = {name: own.__module__.rpartition(".")[2] for name, own in vars(module).items() if inspect.isfunction(own)}
    known |= {*used.values(), *(f"{home}.{name}" for name, home in used.items())}
    known |= set(SKY.names) if module is component_models.sky else set()
    for own in models:
        known |= {*own.tile.names, *(name for served in own.serves for name in kind_of(served).parameters)}
    documented = (
        n for n in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(n, ast.Module | ast.FunctionDef)
    )
    named = {name for node in documented for _, names in rows_of(ast.get_docstring(node) or "") for name in names}
    assert named - known == set()


def test_example_of_a_model_runs():
    failed, attempted = doctest.testmod(model)
    assert attempted and not failed
