"""Each public call describes its arguments and its result, and has an example that works."""

import ast
import doctest
import inspect
import re
import shutil
from collections import Counter
from functools import cache, cached_property

import pytest

import up_platform as up
from tests.support import ROOT
from up_platform import gym
from up_platform.api.calibrated import Calibrated
from up_platform.gym import task
from up_platform.gym.options import Options
from up_platform.gym.parallel import ParallelEnvironment
from up_platform.gym.single import Environment
from up_platform.gym.vector import VectorEnvironment
from up_platform.inputs import external
from up_schema.diagnostics import Location

PACKAGES = ("up_schema", "component_models", "up_platform")
EXPORTED = [getattr(module, name) for module in (up, gym) for name in module.__all__]
# Scripts get objects of these classes, though they import none of them.
HANDED_OUT = [Calibrated, Location, Environment, VectorEnvironment, ParallelEnvironment]
# Reading the weather anew would be half of the examples' time. A model never changes, so they can share one.
LOAD_ONCE = cache(up.load)


def calls_of(thing):
    """The function or class itself, then the public methods and properties that this project gives it."""
    yield thing
    for owner in getattr(thing, "__mro__", ()):
        for name, member in vars(owner).items() if owner.__module__.startswith(PACKAGES) else ():
            call = member.func if isinstance(member, cached_property) else getattr(member, "fget", member)
            if inspect.isfunction(call) and (not name.startswith("_") or name == "__getitem__"):
                yield call


PUBLIC = {call.__qualname__: call for thing in (*EXPORTED, *HANDED_OUT) for call in calls_of(thing)}


def section(call, title):
    found = re.search(rf"^{title}:\n((?: .*\n|\n)+)", inspect.cleandoc(call.__doc__ or "") + "\n", re.MULTILINE)
    return found[1] if found else ""


def entries(call, title):
    return re.findall(r"^    \**(\w+): \S", section(call, title), re.MULTILINE)


@pytest.mark.parametrize("call", PUBLIC.values(), ids=PUBLIC)
def test_public_call_gives_its_arguments_its_result_and_an_example(call):
    assert ">>>" in section(call, "Example")
    if inspect.isfunction(call):
        arguments = [name for name in inspect.signature(call).parameters if name != "self"]
        assert entries(call, "Args") == [*arguments, *(Options.__annotations__ if call is gym.make else ())]
        assert section(call, "Returns").strip()


def test_classes_describe_their_attributes(site):
    result = site.load_of("A").load().run()
    error = up.InputError([])
    for thing in (result, error):
        assert entries(type(thing), "Attributes") == [name for name in vars(thing) if not name.startswith("_")]
    for record in (up.Diagnostic, Location):
        assert entries(record, "Attributes") == list(record.__annotations__)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A folder with the shipped instances, as a clone has them."""
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "instances", folder / "instances")
    return folder


@pytest.mark.parametrize("call", [up, *PUBLIC.values()], ids=["up_platform", *PUBLIC])
def test_example_prints_what_it_shows(call, clone, monkeypatch):
    monkeypatch.chdir(clone)
    monkeypatch.setattr(up, "load", LOAD_ONCE)
    monkeypatch.setattr(task, "load", LOAD_ONCE)
    monkeypatch.setattr(external, "_registered", {})
    before, report = set(clone.rglob("*")), []
    # With no names given, an example must import all that it uses.
    example = doctest.DocTestParser().get_doctest(call.__doc__, {"__name__": "__main__"}, call.__name__, None, 0)
    doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    assert not report, "".join(report)
    assert set(clone.rglob("*")) == before


def test_no_two_classes_share_a_name():
    sources = (path.read_text(encoding="utf-8") for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    names = Counter(node.name for text in sources for node in ast.parse(text).body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
