"""`evaluate` on 100 variants of the thesis's campus, against the bare loop. Checking and compiling are timed too."""

import re
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from common import bare_loop_ns, best_seconds, print_machine, reference_data

import up_platform as up

VARIANTS, STEPS = 100, 8760
PIPES = "<DistributionEfficiency>0.9</DistributionEfficiency>"
BUILDINGS = ("Caddell", "Mason", "AllenSustain", "Chapin", "Crecine", "Ford", "MSE", "Klaus", "Savant", "Smithgall")


def variants() -> pd.DataFrame:
    """Every building differs between variants, so that no building's work can be shared."""
    draw = np.random.default_rng(0).uniform
    ranges = {"PV8000.ModuleArea": (0, 12000), "PowerPack200.Capacity": (0, 3000)}
    for building in BUILDINGS:
        ranges |= {f"{building}.WallInsulationThickness": (0, 20), f"{building}.WindowSHGC": (0.2, 0.6)}
    return pd.DataFrame({name: draw(low, high, VARIANTS) for name, (low, high) in ranges.items()})


def with_plants(source: Path, folder: Path) -> up.Model:
    """The campus with a heat pump, and with a lead and a lag plant in place of each of its own."""
    text = source.read_text(encoding="utf-8")
    for key, new_key, arc, new_arc in (
        ("DH1309", "DH2", "SupplySteam", "SupplySteam"),
        ("DH1309", "HP1", "SupplySteam", "SupplyHotWater"),
        ("DC3302", "DC2", "SupplyChilledWater", "SupplyChilledWater"),
    ):
        link = rf'<{arc}>\s*<EnergySender KeyRef="{key}"/>\s*(<EnergyReceiver [^>]*>)\s*</{arc}>'
        text = re.sub(link, rf'\g<0><{new_arc}><EnergySender KeyRef="{new_key}000"/>\1</{new_arc}>', text)
    feeds = "".join(
        f'<{arc}><EnergySender KeyRef="{source}"/><EnergyReceiver KeyRef="{key}000"/></{arc}>'
        for arc, source, key in (
            ("SupplyNaturalGas", "SN1000", "DH2"),
            *(("SupplyPower", "SE1000", k) for k in ("DC2", "HP1")),
        )
    )
    plants = "".join(
        f'<{kind} Key="{key}000"><Name>{name}</Name><Parameters>{parameters}</Parameters></{kind}>'
        for kind, key, name, parameters in (
            ("DistrictHeating", "DH2", "Lag boiler", f"<HeatingCOP>0.8</HeatingCOP>{PIPES}"),
            ("DistrictCooling", "DC2", "Lag chiller", f"<CoolingCOP>5</CoolingCOP>{PIPES}"),
            (
                "HeatPump",
                "HP1",
                "Heat pump",
                "<NominalPower>200</NominalPower><TechnicalEfficiency>0.4</TechnicalEfficiency>",
            ),
        )
    )
    text = text.replace("</DistrictSystem>", f"{plants}</DistrictSystem>", 1)
    text = text.replace("</PhysicalLayerRelationship>", f"{feeds}</PhysicalLayerRelationship>")
    (folder / source.name).write_text(text, encoding="utf-8")
    boiler, chiller = {"PartLoadEfficiency": "0.2 0.9, 0.5 1.02, 1 1"}, {"Chiller": "WaterCooledCentrifugal"}
    values = {
        f"{name}.{parameter}": value
        for name, priority, kw, own in (
            ("GT DH", 1, 2000, boiler), ("Lag boiler", 2, 20_000, boiler),
            ("GT DC", 1, 2000, chiller), ("Lag chiller", 2, 20_000, chiller),
        )
        for parameter, value in ({"Priority": priority, "RatedOutput": kw, "MinimumLoad": 0.2} | own).items()
    }  # fmt: skip
    return up.load(folder / source.name, library=source.with_name("library.xml")).with_values(values)


def main() -> None:
    warnings.simplefilter("ignore")
    source, table = reference_data() / "thesis/campus/setting2.xml", variants()
    with TemporaryDirectory() as folder:
        model, sized = up.load(source), with_plants(source, Path(folder))
    small = sized.with_values({"Lag boiler.RatedOutput": 100})
    model.evaluate(table)
    assert not sized.evaluate(table)["unmet_kwh"].any() and small.evaluate(table)["unmet_kwh"].all()
    works = [partial(model.evaluate, table, jobs=2), *(partial(m.evaluate, table) for m in (model, sized, small))]
    # In turns, so that all meet the same quiet moments of a shared host.
    rounds = [(*(best_seconds(work, 3) for work in works), bare_loop_ns()) for _ in range(15)]
    two, one, *others, bare_ns = np.min(rounds, axis=0)
    print_machine()
    print(f"bare loop    {bare_ns:5.1f} ns per building-step")
    labels = ("evaluate", " (limit 6)"), ("sized plants", " (limit 8)"), ("too small", "")
    for (label, limit), seconds in zip(labels, (one, *others), strict=True):
        ours_ns = seconds * 1e9 / (VARIANTS * len(BUILDINGS) * STEPS)
        print(f"{label:12} {ours_ns:5.1f} ns per building-step, {ours_ns / bare_ns:.1f} times the bare loop{limit}")
    print(f"two threads  {one / two:5.2f} times as fast as one")


if __name__ == "__main__":
    main()
