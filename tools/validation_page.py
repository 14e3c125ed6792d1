"""Rewrites the tables and plots of docs/building-validation.md. Needs matplotlib and UP_REFERENCE_DATA.

python -m tools.validation_page FOLDER, where FOLDER was filled by benchmarks/energyplus.py.
"""

import os
import re
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tools import building_references as references
from tools.building_references import AREAS_M2, CAMBRIDGE, ROOT, SITES, Against
from up_schema.catalogue.building import ARCHETYPES

PAGE, PICTURES = ROOT / "docs/building-validation.md", ROOT / "docs/pictures"
_TOWNS = {"sanfrancisco": "San Francisco"}


def _table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _save(figure: plt.Figure, name: str) -> None:
    PICTURES.mkdir(exist_ok=True)
    figure.savefig(PICTURES / name, dpi=80, metadata={"Software": None})


def _bestest_table(epc: pd.DataFrame, other: pd.DataFrame, quantities: Sequence[str]) -> str:
    def cells(key: tuple[str, str]) -> list[str]:
        row = epc.loc[key]
        marks = "none" if np.isnan(row["low"]) else f"{row['low']:.2f} to {row['high']:.2f}"
        missed = [marks != "none" and not table.loc[key, "met"] for table in (epc, other)]
        values = [f"{table.loc[key, 'value']:.2f}" for table in (epc, other)]
        return [marks, *(f"**{value}**" if miss else value for value, miss in zip(values, missed, strict=True))]

    titles = [title for q in quantities for title in (q.rpartition("_")[2].title() + " limits", "EPC", "5R3C")]
    cases = epc.xs(quantities[0], level="quantity").index
    return _table(["Case", *titles], ([case, *(c for q in quantities for c in cells((case, q)))] for case in cases))


def _bestest(reference: Path) -> dict[str, str]:
    epc, other, plain = (
        references.bestest(reference, c) for c in ({}, {"Model": "5R3C"}, {"AirSurfaceCoefficient": 3.45})
    )
    figure, axes = plt.subplots(2, 2, figsize=(12, 6.5), layout="constrained")
    for plot, quantity in zip(
        axes.flat, ("annual_heating", "annual_cooling", "peak_heating", "peak_cooling"), strict=True
    ):
        rows, others = (table.xs(quantity, level="quantity") for table in (epc, other))
        plot.bar(rows.index, rows["high"] - rows["low"], bottom=rows["low"], color="#dde4ea", label="Limits")
        plot.bar(rows.index, rows["max"] - rows["min"], 0.4, rows["min"], color="#98a2ab", label="Example programs")
        plot.plot(rows.index, rows["value"], "o", color="#3b6ea5", label="EPC")
        plot.plot(rows.index, others["value"], "x", color="#d9772b", label="5R3C")
        plot.set(
            title=quantity.replace("_", " ").capitalize(),
            ylabel="kW" if "peak" in quantity else "MWh",
            ylim=(-0.2, 7.8),
        )
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    _save(figure, "bestest.png")

    def counts(table: pd.DataFrame) -> list[str]:
        judged = table.dropna()
        groups = judged.groupby(judged.index.get_level_values("quantity").str[:4])["met"]
        return [f"{groups.sum()[kind]} of {groups.size()[kind]}" for kind in ("annu", "peak", "free")]

    models = {"EPC": epc, "EPC with the standard's 3.45": plain, "5R3C, not calibrated": other}
    titles = ["Model", "Annual loads", "Peaks", "Free-float extremes"]
    return {
        "counts": _table(titles, ([n, *counts(t)] for n, t in models.items())),
        "annual": _bestest_table(epc, other, ("annual_heating", "annual_cooling")),
        "peak": _bestest_table(epc, other, ("peak_heating", "peak_cooling")),
        "free": _bestest_table(epc, other, ("free_float_max", "free_float_min")),
    }  # fmt: skip


def _row(run: Against) -> list[str]:
    event = ["", ""]
    if run.our_event is not None:
        shed, after = run.saved_kwh(12, 18), run.saved_kwh(19, 22)
        event = [f"{shed[0] / shed[1] - 1:+z.0%}", f"{-after[0] / shed[0]:.0%} / {-after[1] / shed[1]:.0%}"]
    gas = "{:.1f} / {:.1f}".format(*run.gas_kwh_m2)
    town = _TOWNS.get(run.site, run.site.title())
    misses = ", ".join(run.misses()) or "none"
    return [run.archetype, town, f"{run.electricity_error:+z.1%}", f"{run.cv_rmse:.0%}", gas, *event, misses]


def _energyplus(reference: Path, folder: Path) -> str:
    places = {
        site: (reference / "energyplus", next((reference / "weather").glob(name))) for site, name in SITES.items()
    }
    places |= {path.stem: (folder, path) for path in sorted(folder.glob("*.epw"))}
    runs = [references.against_energyplus(name, site, *place) for name in AREAS_M2 for site, place in places.items()]
    events = [run for run in runs if run.site in SITES and run.our_event is not None]
    figure, axes = plt.subplots(2, 3, figsize=(12, 6), layout="constrained", sharex=True)
    for plot, run in zip(axes.T.flat, events, strict=True):
        sides = {"EnergyPlus": (run.theirs, run.their_event, "#1f2933"), "EPC": (run.ours, run.our_event, "#3b6ea5")}
        for name, (base, event, tint) in sides.items():
            for words, kw, style in (("", base["electricity"].to_numpy(), "-"), (", event", event, "--")):
                day_kw = kw[run.summer_weekdays(1, 24)].reshape(-1, 24).mean(axis=0)
                plot.plot(range(1, 25), day_kw, style, color=tint, label=name + words)
        plot.set(title=f"{run.archetype}, {run.site.title()}", ylabel="kW", ylim=(0, None), xticks=[1, 6, 12, 18, 24])
    figure.supxlabel("Hour of the mean summer weekday")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    _save(figure, "event.png")
    titles = ["Archetype", "Site", "Electricity", "CV(RMSE)", "Gas, kWh/m2", "Shed", "Rebound", "Misses"]
    return _table(titles, map(_row, runs))


def _three_node(reference: Path, scratch: Path) -> str:
    rows = []
    for name in ARCHETYPES:
        path, row = references.write_site(scratch, {"Archetype": name, "FloorArea": 1000}, {}), [name]
        for pattern in SITES.values():
            found = references.calibrated(path, scratch, "--weather", next((reference / "weather").glob(pattern)))
            for need in found["targets"].values():
                row.append(" to ".join(f"{need[k] / need['epc_kwh'] - 1:+z.1%}" for k in ("before_kwh", "after_kwh")))
        rows.append(row)
    return _table(["Archetype", *(f"{s.title()}, {use}" for s in SITES for use in ("heating", "cooling"))], rows)


def _meters(reference: Path, scratch: Path) -> str:
    rows = [
        [name, {"ElectricityUse": "Electricity", "NaturalGasUse": "Gas"}[sensor],
         *(f"{s[period]['nmbe']:+z.1%} / {s[period]['cv_rmse']:.1%}" for period in ("before", "fitted", "test")),
         "met" if s["meets_guideline_14"] else "**missed**"]
        for name in CAMBRIDGE
        for sensor, s in references.cambridge(reference, name, scratch)["targets"].items()
    ]  # fmt: skip
    return _table(["Building", "Meter", "Test months, before", "Fitted months", "Test months", "Guideline 14"], rows)


def main(folder: Path) -> None:
    reference, text = Path(os.environ["UP_REFERENCE_DATA"]).resolve(), PAGE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        tables = _bestest(reference) | {
            "energyplus": _energyplus(reference, folder),
            "5r3c": _three_node(reference, Path(scratch)),
            "meters": _meters(reference, Path(scratch)),
        }
    for name, table in tables.items():
        text = re.sub(rf"(<!-- {name} -->\n\n)(\|.*\n)*", lambda found, table=table: f"{found[1]}{table}\n", text)
    PAGE.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
