"""The manifest of reference files, and the skipping of tests whose files are missing."""

import importlib
import re

import pytest

from reference_data.gather import is_intact
from reference_data.manifest import read_manifest
from tests import conftest
from tests.reference_folder import ReferenceFolder
from tests.support import ROOT

pytest_plugins = ["pytester"]

FILES = read_manifest()
NAMES = [file.name for file in FILES]
PUBLIC = [file for file in FILES if file.group.kind == "public"]
ATLANTA = "weather/USA_GA_Atlanta-Hartsfield-Jackson.Intl.AP.722190_TMY3.epw"


def test_the_manifest_is_well_formed():
    assert len(NAMES) == len(set(NAMES))
    for file in FILES:
        group = file.group
        assert re.fullmatch(r"([\w-][\w.-]*/)*[\w-][\w.-]*", file.name)
        assert re.fullmatch("[0-9a-f]{64}", file.sha256), file.name
        assert group.title and group.licence and group.credit, file.name
        assert {"public": group.repository, "computed": group.program, "by_hand": group.origin}[group.kind], file.name
        assert set(group.needs) <= set(NAMES), file.name
    for file in PUBLIC:
        assert re.fullmatch(r"[\w.-]+/[\w.-]+ [0-9a-f]{7,40}", f"{file.group.repository} {file.group.commit}")
        assert bool(file.path) != bool(file.columns and file.year), file.name
        assert file.confirmed in ("commit", "path", "no"), file.name


def test_each_script_names_the_program_that_the_manifest_gives():
    programs = {file.group.command.split()[2]: file.group.program for file in FILES if file.group.command}
    scripts = (ROOT / "reference_data/compute").glob("[!_]*.py")
    assert set(programs) == {f"reference_data.compute.{path.stem}" for path in scripts}
    for module, program in programs.items():
        assert program in importlib.import_module(module).__doc__


def test_the_readers_of_files_made_by_hand_exist():
    assert [path for file in FILES for path in file.group.read_by if not (ROOT / path).is_file()] == []


def test_the_public_files_that_the_folder_has_are_right(reference):
    present = [file for file in PUBLIC if (reference.path / file.name).exists()]
    assert [file.name for file in present if not is_intact(file, reference.path)] == []


def test_every_file_that_the_code_names_is_listed(tmp_path):
    """The fixture refuses an unlisted file too, but only when there is a folder, and only in tests."""
    paths = [path for part in ("tests", "benchmarks", "tools") for path in (ROOT / part).rglob("*.py")]
    code = "".join(path.read_text(encoding="utf-8") for path in paths if path.parent.name != "reference_data")
    named = re.findall(r'(?:reference / |reference_data\(\) / |reference\.files\()f?"([^"]+)"', code)
    assert {"bare_loop.py", "tariffs/bills.csv"} <= set(named)
    listed = ReferenceFolder(tmp_path).listed
    assert [name for name in named if not listed(re.sub(r"\{.*?\}", "*", name))] == []


def test_an_unlisted_file_is_refused_even_if_it_is_there(tmp_path):
    (tmp_path / "new.csv").touch()
    with pytest.raises(AssertionError, match=r"Add new\.csv to reference_data/manifest\.toml"):
        ReferenceFolder(tmp_path) / "new.csv"


def test_a_file_is_handed_out_only_with_those_that_it_refers_to(tmp_path):
    reference = ReferenceFolder(tmp_path)
    for name, reason in (("thesis/table25.xml", "the thesis's rules"), (ATLANTA, "weather files")):
        with pytest.raises(pytest.skip.Exception, match=reason):
            reference / "thesis/table25.xml"
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    assert reference / "thesis/table25.xml" == tmp_path / "thesis/table25.xml"
    assert reference.files("weather/USA_GA*") == [tmp_path / ATLANTA]
    with pytest.raises(pytest.skip.Exception, match="weather files"):
        reference / "weather"


SKIPPING_TESTS = """
import pytest

@pytest.mark.parametrize("name", ["faults", "faults/dst"])
def test_lacking(reference, name):
    reference / name

def test_other():
    pytest.skip("No browser")
"""


@pytest.mark.parametrize(
    ("rule", "has_folder", "lines"),
    [
        ("", False, ["*2 skipped. *UP_REFERENCE_DATA is not set*", "*1 skipped. No browser", "3 skipped in *"]),
        ("except-reference", False, ["*2 skipped. *UP_REFERENCE_DATA is not set*", "1 failed, 2 skipped in *"]),
        ("except-reference", True, ["*in CI: No browser", "*2 skipped. *past faults*", "1 failed, 2 skipped in *"]),
        ("1", True, ["3 failed in *"]),
    ],
)
def test_skips_are_counted_by_reason_or_fail(pytester, monkeypatch, rule, has_folder, lines):
    pytester.makepyfile(SKIPPING_TESTS)
    with monkeypatch.context() as inner:
        inner.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
        inner.setenv("UP_NO_SKIPS", rule)
        inner.setenv("UP_REFERENCE_DATA", str(pytester.path) if has_folder else "")
        run = pytester.runpytest_inprocess("-q", plugins=[conftest])
    run.stdout.fnmatch_lines(lines)
