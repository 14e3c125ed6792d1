"""Each limit of docs/limits.md at its real size, in a process that is stopped if it takes much memory or time."""

import io
import struct
import subprocess
import sys
import zipfile

import pytest

from tests.support import GRID, ROOT
from tests.workbooks import save, small_site

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="Only Linux caps a process's memory"),
]
GB, SHEET = 2**30, "xl/worksheets/sheet2.xml"
_CAPPED = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from up_platform.commands.validate import app
app(sys.argv[1:])
"""


def validated(*paths):
    """What up-validate says as it refuses the files."""
    command = [sys.executable, "-c", _CAPPED, *paths]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert (outcome.returncode, "Traceback" in outcome.stderr) == (1, False), outcome.stderr[-1000:]
    return outcome.stderr


def with_part(path, change, name=SHEET, tables=None):
    """A workbook in which `change` gives the pieces of one part; by default, the sheet of buildings."""
    with (
        zipfile.ZipFile(io.BytesIO(save(path, tables or small_site()).read_bytes())) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for part in source.namelist():
            with target.open(part, "w") as stream:
                stream.writelines(change(source.read(part)) if part == name else [source.read(part)])
    return path


def with_rows(path, rows, tables=None):
    return with_part(path, lambda data: [data.replace(b"</sheetData>", rows + b"</sheetData>")], tables=tables)


def named_rows(count):
    return b"".join(b'<row><c t="str"><v>B%d</v></c></row>' % n for n in range(count))


def test_the_size_of_each_kind_of_file(site):
    names = ["a.xml", "a.xlsx", "schema.json", "weather.epw", "load.csv", "tariff.json", "days.csv"]
    for name in names:
        with site.path.with_name(name).open("wb") as file:
            file.truncate(GB + 1)
    site.load_of("A", {"File": "load.csv", "Column": "kw"}).set(GRID, Tariff="tariff.json")
    site.settings |= {"Weather": "weather.epw", "Type": "DRO", "PVSamples": "days.csv"}
    said = validated(site.write(), *map(site.path.with_name, names[:3]))
    assert [name for name in names if f"{name}' is larger than the limit of 1,024 MB" not in said] == []


def test_the_size_of_a_workbook_unpacked(tmp_path):
    path = with_part(tmp_path / "site.xlsx", lambda data: [data, *[b" " * 2**20] * 1024])
    assert "unpacks to more than the limit of 1,024 MB" in validated(path)
    # The same, from an archive that understates its size.
    with zipfile.ZipFile(path) as archive:
        size = archive.getinfo(SHEET).file_size
    path.write_bytes(path.read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 1000)))
    assert "damaged" in validated(path)


def test_components_in_xml(site):
    path = site.write("<Consumer>", "<Consumer>" + "<Building/>" * 1_000_000)
    assert "1,000,001 components, more than the limit of 1,000,000" in validated(path)


def test_components_in_a_workbook(tmp_path):
    path = with_rows(tmp_path / "site.xlsx", named_rows(1_000_001 - 4))
    assert "1,000,001 components, more than the limit of 1,000,000" in validated(path)


def test_links_in_a_workbook(tmp_path):
    tables = small_site()
    tables["Relationships"] += [["SupplyPower", "Bat", "All buildings"]] * 999
    assert "more than 10,000,000 links" in validated(with_rows(tmp_path / "site.xlsx", named_rows(9998), tables))


def test_cells_of_a_sheet_of_series(site):
    rows = b'<row><c><v>1</v></c><c r="XFD1"><v>1</v></c></row>' * 8760
    with_rows(site.path.with_name("load.xlsx"), rows, {"Series": [["kw"]]})
    path = site.load_of("A", {"File": "load.xlsx", "Sheet": "Series", "Column": "kw"}).write()
    assert "limit of 100,000,000 cells" in validated(path)


def test_the_size_of_a_number(site):
    assert "between -1e+15 and 1e+15" in validated(site.load_of("A", "1.0001e15").write())


def ruled(site, condition="if Hour > 1", statement="Bat PowerSetPoint = 1"):
    return site.load_of("A").battery().link(GRID, "Bat").link("Bat", "A").rule(condition, statement)


def test_the_length_of_a_rule(site):
    assert "8,000,000 characters, which is the limit" in validated(ruled(site, statement=";" * 8_000_001).write())


NESTINGS = {
    "signs": lambda n: "-" * n + "Hour",
    "sum": lambda n: "Hour" + "+1" * n,
    "calls": lambda n: "abs(" * n + "Hour" + ")" * n,
    "parentheses": lambda n: "(" * n + "Hour" + ")" * n,
    "arguments": lambda n: "min(Hour" + ",9" * n + ")",
}


@pytest.mark.parametrize("count", [201, 1_000_000])
def test_the_nesting_of_a_rule(site, count):
    for nested in NESTINGS.values():
        site.load_of("A").battery().rule("if Hour > 1", f"Bat PowerSetPoint = {nested(count)}")
    assert validated(site.write()).count("nested more than 200 deep, which is the limit") == len(NESTINGS)


@pytest.mark.parametrize("nested", NESTINGS.values(), ids=NESTINGS)
def test_a_rule_at_the_limit_of_nesting_runs(site, nested):
    ruled(site, f"if {nested(199).replace('Hour', 'Bat State')} < 1000", f"Bat PowerSetPoint = {nested(200)}")
    assert site.run().rules[0]["steps"] == 24


@pytest.mark.parametrize(
    ("inside", "words"),
    [("x" * 10_000_001, "10 MB of text"), ("<a>" * 256 + "</a>" * 256, "256 deep")],
    ids=["text", "depth"],
)
def test_the_limits_of_xml(site, inside, words):
    assert words in validated(site.write("<Consumer>", "<Consumer>" + inside))


def test_entities_are_never_read(site):
    (secret := site.path.with_name("secret.txt")).write_text("hidden words")
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    paths = []
    site.load_of("A")
    for n, declared in enumerate([f'<!ENTITY e10 SYSTEM "{secret.as_uri()}">', f'<!ENTITY e0 "ha">{laughs}']):
        doctype = f"<!DOCTYPE x [{declared}]>"
        path = site.write("<UPSchema>", f"{doctype}<UPSchema>", ">A<", ">&e10;<")
        paths.append(path.rename(path.with_name(f"{n}.xml")))
        paths.append(
            with_part(
                path.with_name(f"{n}.xlsx"), lambda data, d=doctype: [d.encode(), data.replace(b">10<", b">1&e10;<")]
            )
        )
    said = validated(*paths).splitlines()
    assert [("entities" in line, "hidden" in line) for line in said] == [(True, False)] * 4


@pytest.mark.parametrize("depth", [900, 1_000_000])
def test_deep_json(site, depth):
    nested = "[" * depth + "]" * depth
    site.path.with_name("tariff.json").write_text(f'{{"energyratestructure": {nested}, "other": {nested}}}')
    (schema := site.path.with_name("schema.json")).write_text(f'{{"buildings": {nested}, "random_seed": {nested}}}')
    said = validated(site.load_of("A").set(GRID, Tariff="tariff.json").write(), schema)
    assert "tariff.json:1: error" in said
    assert "schema.json" in said


@pytest.mark.parametrize(
    ("name", "top", "reading"),
    [("NEM12", b"100,NEM12,1,A,B\n300", b",0"), ("Green Button", b"<feed>", b"<IntervalReading/>")],
)
def test_the_readings_of_a_meter_file(site, name, top, reading):
    from up_platform.inputs.tables.table import MOST_READINGS

    with site.path.with_name("load.csv").open("wb") as file:
        file.writelines([top, *[reading * 1000] * (MOST_READINGS // 1000 + 1)])
    said = validated(site.load_of("A", {"File": "load.csv"}).write())
    assert f"This {name} file passes the limit of {MOST_READINGS:,} readings" in said


def test_the_manual_states_the_limits_that_hold():
    from up_platform.inputs.tables.data_file import MOST_CELLS
    from up_platform.inputs.tables.table import MOST_READINGS
    from up_schema import files, instance
    from up_schema.rules import parser
    from up_schema.workbook import grid

    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    sizes_mb = (files.LARGEST_FILE_BYTES >> 20, grid.LARGEST_UNPACKED_BYTES >> 20)
    counts = (instance.MOST_COMPONENTS, instance.MOST_ARCS, MOST_CELLS, parser.LONGEST_RULE, parser.DEEPEST_NESTING)
    assert [number for number in (*sizes_mb, *counts, MOST_READINGS) if f"| {number:,} " not in page] == []
