import os
from collections import Counter
from pathlib import Path

import pytest
import xmlschema

from tests.reference_folder import LACKING, ReferenceFolder
from tests.support import ROOT, Site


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
def xsd():
    return xmlschema.XMLSchema(ROOT / "up_schema/up.xsd")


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
