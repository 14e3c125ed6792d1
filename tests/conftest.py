import gc
import os
import shutil
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import pytest
import xmlschema

from tests.parts import mark_the_quick_part
from tests.reference_folder import LACKING, ReferenceFolder
from tests.support import ROOT, Site
from tests.weather_years import typical_years_parsed_once


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    mark_the_quick_part(items)


def pytest_collection():
    """Makes the garbage collector run as seldom as it does in the commands."""
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _typical_years():
    with typical_years_parsed_once():
        yield


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def reference():
    """The folder of reference files, which is not part of the project. reference_data/README.md tells how to get it."""
    folder = os.environ.get("UP_REFERENCE_DATA")
    if not folder:
        pytest.skip(f"{LACKING}: UP_REFERENCE_DATA is not set; see reference_data/README.md")
    assert Path(folder).is_dir(), f"UP_REFERENCE_DATA names {folder}, which is not a folder"
    return ReferenceFolder(Path(folder).resolve())


@pytest.fixture(scope="session")
def libreoffice():
    return shutil.which("soffice") or pytest.skip("LibreOffice is not installed")


@pytest.fixture(scope="session")
def xsd():
    schema = xmlschema.XMLSchema(ROOT / "up_schema/up.xsd")
    assert schema.validity == "valid"
    # xmlschema would go through the whole schema again for each key of a document, only to find this same answer.
    with patch.object(type(schema), "validity", "valid"):
        yield schema


def skip_reason(report):
    return report.longrepr[2].removeprefix("Skipped: ") if isinstance(report.longrepr, tuple) else str(report.longrepr)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With UP_NO_SKIPS set, a skip fails. The value `except-reference` spares those for want of reference files."""
    report = yield
    if report.skipped and (rule := os.environ.get("UP_NO_SKIPS")):
        reason = skip_reason(report)
        if not (rule == "except-reference" and reason.startswith(LACKING)):
            report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {reason}"
    return report


def pytest_terminal_summary(terminalreporter):
    """Ends the run with one line for each reason why tests were skipped."""
    for reason, count in Counter(map(skip_reason, terminalreporter.stats.get("skipped", []))).most_common():
        terminalreporter.write_line(f"{count:4} skipped. {reason}")
