"""Every link, command and Python snippet of the README, the page on contributing and the docs."""

import re
import shlex
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import up_platform as up
import up_platform.gym
from tests.datasets import Street, device
from tests.support import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
SCRIPTS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["scripts"]

# What these tests do not run, and why. Any other command or snippet must work.
NOT_RUN = {
    r"python3 -m venv |source \.venv/": "`.ci/run` sets up with these",
    r"pip install ": "An install; `.ci/wheel` checks the package",
    r"\.ci/run|(\w+=\w+ )?pytest ": "It runs the tests",
    r"python -m tools\.generate": "It writes to the project; test_project.py compares what it would write",
    r"python benchmarks/": "A timing, which needs an idle machine and often another program",
    r"python -m tools\.(validation_page|cold_climate_study)": "A study of many minutes",
    r"python -m tests\.crossing": "The long crossing test; test_crossing.py runs its first seeds",
    r"dask |.* --scheduler ": "It needs several machines; test_running.py starts a cluster on this one",
    r"from stable_baselines3 ": "It needs PyTorch, and trains for minutes",
}
# Whole searches and years of plans take half a minute each.
SHORTER = {
    r"setting3[ab]\.xml": "Simulation.MaximumGenerations=2",
    r"heating\.xml": "Simulation.EndHour=48",
    r"optimal\.xml": "Simulation.EndHour=48",
    r"resilience\.xml": "Simulation.EndHour=48",
}


def is_run(code):
    return not any(re.match(pattern, code) for pattern in NOT_RUN)


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands(text):
    """Those in blocks, then those in the prose, but for forms such as `up-run FILE`."""
    inline = re.findall(r"`((?:up-\w+|python3?|pip|pytest|dask) [^`]+)`", re.sub(r"(?s)```.*?```", "", text))
    lines = [line for block in blocks(text, "sh") for line in block.splitlines()]
    return lines + [line for line in inline if not re.match(r"up-\w+ ([A-Z]+\b|--)", line)]


def call(line):
    name, *arguments = shlex.split(line, comments=True)
    assert name in SCRIPTS, f"Add to NOT_RUN why this cannot be run: {line}"
    arguments += [word for pattern, value in SHORTER.items() if re.search(pattern, line) for word in ("--set", value)]
    outcome = CliRunner().invoke(resolve_name(SCRIPTS[name]), arguments, catch_exceptions=False)
    assert outcome.exit_code == 0, f"{line}\n{outcome.stderr}"


def type_the_first_study():
    """The rows of the workbook's page, into site.xlsx."""
    book, sheet = openpyxl.load_workbook("site.xlsx"), None
    table = TEXTS["workbook.md"].partition("## A first study")[2].partition("##")[0]
    for name, row in re.findall(r"^\| (\w*) ?\| (.*`) \|$", table, re.MULTILINE):
        sheet, cells = book[name] if name else sheet, re.findall("`(.*?)`", row)
        first = cells[0] if row.startswith("Beside") else None
        number = next(n for n in range(4, 200) if sheet.cell(n, 1).value == first)
        for column, cell in enumerate(cells, 1):
            sheet.cell(number, column, cell)
    book.save("site.xlsx")


def metered_site():
    call("up-new site.xlsx")
    type_the_first_study()
    series = up.load("site.xlsx").with_values({"Library.AppliancePowerDensity": 14}).run().timeseries
    series.index = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
    series["Library.ElectricityUse"].resample("MS").sum().rename("library_kwh").to_csv("meters.csv")
    series["Library.NaturalGasUse"].resample("MS").sum().to_csv("bills.csv")


def data_set():
    street = Street(Path.cwd())
    street.a["electrical_storage"] = device("Battery", capacity=6, nominal_power=3)
    street.write()


# The files that a page takes the reader to have.
OWN_FILES = {"calibration.md": metered_site, "citylearn.md": data_set}


@pytest.fixture
def in_a_clone(in_scratch_folder):
    Path("instances").symlink_to(ROOT / "instances")


@pytest.mark.parametrize("page", PAGES)
def test_commands_and_snippets_work(page, in_a_clone, request):
    text = TEXTS[page]
    assert set(re.findall(r"```(\w+)", text)) <= {"sh", "python", "text", "xml", "json", "yaml", "toml"}
    for module in re.findall(r"python (?:-m )?((?:benchmarks/|tools\.)\w+)", text):
        assert (ROOT / f"{module.replace('.', '/')}.py").is_file()
    OWN_FILES.get(page, lambda: None)()
    for line in filter(is_run, commands(text)):
        for name in re.findall(r"\w+\.epw", line):
            Path(name).symlink_to(request.getfixturevalue("reference") / f"weather/{name}")
        call(line)
        if line == "up-new site.xlsx":
            type_the_first_study()
    exec("\n".join(filter(is_run, blocks(text, "python"))), {})


def test_no_exception_is_left_over():
    code = [piece for text in TEXTS.values() for piece in (*commands(text), *blocks(text, "python"))]
    assert [pattern for pattern in (*NOT_RUN, *SHORTER) if not any(re.search(pattern, piece) for piece in code)] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor
    assert page == "README.md" or f"({PAGES[page].relative_to(ROOT).as_posix()})" in TEXTS["README.md"]


def test_every_public_name_is_on_the_page_on_python(site):
    model = site.load_of("A").load()
    members = [name for thing in (model, model.run()) for name in dir(thing) if not name.startswith("_")]
    names = [*up.__all__, *up_platform.gym.__all__, *members]
    assert [name for name in names if not re.search(rf"`(\w+\.)?{name}[`(]", TEXTS["python.md"])] == []
