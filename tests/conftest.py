import os
from pathlib import Path

import pytest
import xmlschema

from tests.support import ROOT, Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data, which is not part of the project."""
    folder = os.environ.get("UP_REFERENCE_DATA")
    if not folder:
        pytest.skip("UP_REFERENCE_DATA is not set to the folder of reference data")
    assert Path(folder).is_dir(), f"UP_REFERENCE_DATA names {folder}, which is not a folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def xsd():
    return xmlschema.XMLSchema(ROOT / "up_schema/up.xsd")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("UP_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI: {report.longrepr}"
    return report
