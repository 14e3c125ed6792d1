"""`load` on a workbook of 1,000 buildings, against openpyxl reading it and `load` on the same instance as XML."""

import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl
from common import print_machine

import up_platform as up
from up_schema.catalogue import KINDS
from up_schema.catalogue.building import ARCHETYPES
from up_schema.catalogue.simulation import SIMULATION
from up_schema.instance import Arc, Branch, Component, Instance
from up_schema.workbook.writer import workbook_bytes
from up_schema.xml.writer import xml_bytes


def district(size: int) -> Instance:
    """Every building has its own values, two rows of links and a part in two rules."""
    rng, names = random.Random(0), [f"Building {n}" for n in range(size)]
    buildings = [
        Component(
            KINDS["Building"],
            name,
            {
                "Archetype": rng.choice(ARCHETYPES),
                "FloorArea": round(rng.uniform(200, 9000)),
                "WallUValue": round(rng.uniform(0.2, 1), 2),
                "WindowSHGC": round(rng.uniform(0.2, 0.6), 2),
                "CoolingCOP": round(rng.uniform(2.5, 4), 1),
            },
        )
        for name in names
    ]
    supplies = {"ElectricityGrid": "SupplyPower", "NaturalGas": "SupplyNaturalGas"}
    return Instance(
        (*buildings, *(Component(KINDS[source], source, {"Price": 0.1}) for source in supplies)),
        tuple(Arc(by, source, name) for name in names for source, by in supplies.items()),
        tuple(
            Branch(condition, " ".join(f"{name} CoolingSetPoint = {value};" for name in names))
            for condition, value in (("if 15 <= Hour <= 19", "Original + 1"), ("else", "Original"))
        ),
        simulation=Component(SIMULATION, SIMULATION.name, {"Weather": "builtin:greensboro"}),
    )


def openpyxl_read(path: Path) -> None:
    """Its quickest way, and only the sheets that a user sees."""
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    for sheet in book:
        if sheet.sheet_state == "visible":
            list(sheet.values)
    book.close()


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main(size: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as name:
        book, xml, instance = Path(name) / "site.xlsx", Path(name) / "site.xml", district(size)
        book.write_bytes(workbook_bytes(instance, book.parent))
        xml.write_bytes(xml_bytes(instance, xml.parent))
        works = (lambda: up.load(book), lambda: up.load(xml), lambda: openpyxl_read(book))
        # In turns, so that a busy machine slows all three alike.
        rounds = [list(map(cpu_seconds, works)) for _ in range(9)]
        ours, as_xml, bare = map(min, zip(*rounds, strict=True))
    print_machine()
    print(f"openpyxl     {bare:6.3f} s")
    print(f"as XML       {as_xml:6.3f} s")
    print(f"as workbook  {ours:6.3f} s, {ours / (2 * bare + as_xml):.2f} of twice openpyxl plus XML (limit 1)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
