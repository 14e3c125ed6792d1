"""Computes tariffs/bills.csv, the energy and demand charges of five URDB rates for one metered year.

It needs nrel-pysam 7.1.1.post1, whose module Utilityrate5 makes the bills, and pandas. SAM's year starts on a Monday.
Fixed charges are left out, because SAM's converter ignores the older field `fixedmonthlycharge`.
"""

import json
from pathlib import Path

import pandas as pd

from reference_data.compute import folder_from_command, write_table

METERS, LOAD_COLUMN = "meters/cambridge_meters_2019.csv", "b40_electricity_kwh"
RATES = (
    "entergy_arkansas_large_power_tou.json",
    "pge_e20_secondary.json",
    "sce_gs2_tou_b.json",
    "urdb_rate_539f6a23ec4f024411ec8beb.json",
    "urdbv7.json",
)


def read_rate(path: Path) -> dict:
    """Returns the URDB rate of a file. One of the files is a JSON text that holds URDB's whole answer."""
    rate = json.loads(path.read_text(encoding="utf-8"))
    return json.loads(rate)["items"][0] if isinstance(rate, str) else rate


def charges(rate: dict, load_kw: list[float]) -> dict[str, float]:
    """Returns the energy and demand charges of one year without generation."""
    from PySAM import Utilityrate5, UtilityRateTools

    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": [0] * len(load_kw), "degradation": [0]})
    model.Load.load = load_kw
    model.ElectricityRates.assign(UtilityRateTools.URDBv8_to_ElectricityRates(rate))
    model.execute()
    by_month = model.Outputs
    return {
        "energy_cost": sum(by_month.year1_monthly_ec_charge_without_system),
        "demand_cost": sum(by_month.year1_monthly_dc_fixed_without_system)
        + sum(by_month.year1_monthly_dc_tou_without_system),
    }


def main() -> None:
    folder = folder_from_command(__doc__, "nrel-pysam", "7.1.1.post1", METERS, *(f"tariffs/{name}" for name in RATES))
    load_kw = pd.read_csv(folder / METERS)[LOAD_COLUMN].tolist()
    rows = [
        {"tariff": name, "load_column": LOAD_COLUMN, **charges(read_rate(folder / "tariffs" / name), load_kw)}
        for name in RATES
    ]
    write_table(folder / "tariffs/bills.csv", pd.DataFrame(rows), "%.2f")


if __name__ == "__main__":
    main()
