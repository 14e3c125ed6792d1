"""Our versions of Tables 3 to 9 and Figures 9 and 13 of Shi et al. 2024, as one page.

python -m tools.cold_climate_study study.html
"""

import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

import up_platform as up
from tools.cold_climate_cases import BUILDINGS, CASES, PRICE, instance_text
from up_platform.report import plots
from up_platform.report.page import Block, Section, Table, plot, render

NAMES = [f"B{n}" for n in range(1, BUILDINGS + 1)]
_PAYMENTS = ["To the consumers", "To the grid", "Total"]


def load(folder: Path, case: int, buildings: int = BUILDINGS) -> up.Model:
    (path := folder / f"case{case}_{buildings}.xml").write_text(instance_text(case, buildings), encoding="utf-8")
    return up.load(path)


def payments(result: up.Result) -> list[float]:
    subsidy, total = result.totals["subsidy_cost"], result.solver["planned_cost"]
    return [subsidy, total - subsidy, total]


def _total(model: up.Model, values: Mapping[str, object]) -> float:
    return float(model.with_values(values).run().solver["planned_cost"])


def _cases(folder: Path) -> Iterator[Block]:
    results = {case: load(folder, case).run() for case in CASES}
    least = payments(results[4])[-1]
    rows = [[f"Case {n}", *payments(r), 100 * (payments(r)[-1] / least - 1)] for n, r in results.items()]
    yield Table("Table 3. The four cases", ["", *_PAYMENTS, "Above case 4 (%)"], rows)
    rows = [[f"Case {n}", r.robustness["peak_to_valley_kw"]] for n, r in results.items()]
    yield Table("Table 6. Peak to valley of the purchase", ["", "kW"], rows, "With the mean PV.")
    rows = []
    for buildings in (10, 20, 30):
        totals = [_total(load(folder, case, buildings), {}) for case in CASES]
        rows.append([f"{buildings} buildings", *totals, 100 * (totals[0] / totals[-1] - 1)])
    yield Table("Table 8. Size", ["", *(f"Case {n}" for n in CASES), "Case 1 above case 4 (%)"], rows)


def _variants(model: up.Model) -> Iterator[Block]:
    usual = model.run()
    fixed = model.with_values({"ElectricityGrid.Price": float(np.mean(PRICE))}).run()
    yield Table("Table 4. Prices", ["", *_PAYMENTS], [["Fixed", *payments(fixed)], ["By the hour", *payments(usual)]])
    batteries = {
        "200 kW, 0.95, 2,000 kWh": {},
        "160 kW": {"Battery.ChargingPowerLimit": 160, "Battery.DischargingPowerLimit": 160},
        "0.90": {"Battery.ChargingEfficiency": 0.9, "Battery.DischargingEfficiency": 0.9},
        "1,500 kWh": {"Battery.Capacity": 1500},
        "None": {"Battery.Capacity": 0},
    }
    ranges = {
        f"{low} to {high} degC": {
            f"{name}.{parameter}": value
            for name in NAMES
            for parameter, value in (("HeatingSetPoint", low), ("CoolingSetPoint", high), ("InitialTemperature", 25))
        }
        for low, high in ((20, 30), (22, 28), (24, 26))
    }
    for title, variants in (("Table 5. Battery", batteries), ("Table 7. Comfort range, from 25 degC", ranges)):
        totals = {name: _total(model, values) for name, values in variants.items()}
        first = next(iter(totals.values()))
        rows = [[name, total, 100 * (total / first - 1)] for name, total in totals.items()]
        yield Table(title, ["", "Total", "Above the first (%)"], rows)


def _colder(model: up.Model, folder: Path) -> Block:
    data, site = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    place = {"Latitude": site["latitude"], "Longitude": site["longitude"], "TimeZone": site["TZ"]}
    traces = []
    for n, drop_k in enumerate((0, 2, 4, 6)):
        columns = {"temp_air": data["temp_air"] - drop_k, **{name: data[name] for name in ("ghi", "dni", "dhi")}}
        pd.DataFrame(columns).to_csv(weather := folder / f"colder{drop_k}.csv", index=False)
        values = {f"Simulation.{name}": value for name, value in {**place, "Weather": weather}.items()}
        series = model.with_values(values).run().timeseries
        kw = 4 * series.filter(regex=r"(Heating|Cooling|Fan)DeliveredEnergyUse").sum(axis=1).to_numpy()
        traces.append(plots.line(f"{drop_k} K colder", kw, plots.colour(n), "kW", x0=0, dx=0.25))
    axes = {"xaxis": plots.axis("Hour", dtick=3), "yaxis": plots.axis("kW", rangemode="tozero")}
    return plot("Figure 9. Power for heating and fans in colder weather", plots.figure(traces, **axes))


def _methods(model: up.Model) -> Iterator[Block]:
    counts, methods = (10, 20, 30), ("Stochastic", "Wasserstein", "Robust")

    def both_costs(method: str, count: int) -> tuple[float, float]:
        settings = {"Method": method, "SampleCount": count, "Scenarios": count}
        result = model.with_values({f"Simulation.{name}": value for name, value in settings.items()}).run()
        return result.solver["planned_cost"], result.robustness["unseen"]["mean_cost"]

    costs = {method: [both_costs(method, count) for count in counts] for method in methods}
    columns = [f"{method}, {side}" for method in methods[1::-1] for side in ("planned", "unseen mean")]
    rows = [[f"{n} samples", *costs["Wasserstein"][k], *costs["Stochastic"][k]] for k, n in enumerate(counts)]
    yield Table("Table 9. In and out of sample", ["", *columns], rows, "Without reduction.")
    bars = [plots.bar(name, [cost for cost, _ in own], plots.colour(n)) for n, (name, own) in enumerate(costs.items())]
    yield plot("Figure 13. Planned cost by method", plots.bars([f"{n} samples" for n in counts], bars, "", False))


def main(out: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        model = load(folder := Path(scratch), 4)
        blocks = [*_cases(folder), *_variants(model), _colder(model, folder), *_methods(model)]
    blocks.sort(key=lambda block: (block.title[0] == "F", int(block.title.split()[1].rstrip("."))))
    for table in (block for block in blocks if isinstance(block, Table)):
        print(f"\n{table.title}\n{pd.DataFrame(table.rows, columns=table.columns).round(1).to_string(index=False)}")
    facts = ["After Shi et al. 2024, with our own curves", "Totals are planned costs, margin included"]
    out.write_text(render("Study", "Demand response in a cold climate", facts, [Section("Results", blocks)]), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "study.html"))
