"""The job and the hook that the manual offers."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PATH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.slow
def test_the_documented_job_passes_and_fails(tmp_path):
    command = re.findall(r"- run: (.*)", (ROOT / "docs/ci.md").read_text())[-1]
    shutil.copytree(ROOT / "instances/campus", tmp_path / "instances")

    def job():
        return subprocess.run(command, shell=True, cwd=tmp_path, env=os.environ | PATH, capture_output=True, text=True)

    assert job().returncode == 0
    library = tmp_path / "instances/library.xml"
    library.write_text(library.read_text().replace("<FloorArea>877", "<FloorArea>-877"))
    outcome = job()
    assert outcome.returncode == 1
    assert "FloorArea of Caddell is -877" in outcome.stderr


def test_the_hook_names_an_installed_command_and_the_right_files():
    hook = dict(re.findall(r"^[- ] (\w+): (.*)", (ROOT / ".pre-commit-hooks.yaml").read_text(), re.MULTILINE))
    assert shutil.which(hook["entry"], path=PATH["PATH"])
    names = ["a.xml", "d/b.xlsx", "d/~$b.xlsx", "c.csv"]
    assert [n for n in names if re.search(hook["files"], n) and not re.search(hook["exclude"], n)] == names[:2]
