"""Computes money/pvwatts/, the yields of seven PV systems of 100 kW DC by PVWatts version 8.

It needs nrel-pysam 7.1.1.post1 and pandas.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd

from reference_data.compute import folder_from_command, write_table, write_text

WEATHER = {
    "atlanta": "USA_GA_Atlanta-Hartsfield-Jackson.Intl.AP.722190_TMY3.epw",
    "chicago": "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
    "sacramento": "USA_CA_Sacramento.Metro.AP.724839_TMY3.epw",
}
ARRAY_TYPES = {"open_rack": 0, "roof": 1, "one_axis_backtracking": 3}


def system(site: str, mount: str, tilt: int, coverage: float | None, azimuth: int = 180, dc_ac: float = 1.2) -> dict:
    """Returns the inputs of a system. A ground coverage of 0.01 keeps its rows from shading each other."""
    return {
        "weather": WEATHER[site], "dc_kw": 100.0, "mount": mount, "tilt": tilt, "azimuth": azimuth,
        "dc_ac_ratio": dc_ac, "losses": 0.14, "inverter_efficiency": 0.96, "ground_reflectance": 0.2,
        "ground_coverage_ratio": coverage,
    }  # fmt: skip


SYSTEMS = {
    "atlanta_roof": system("atlanta", "roof", 20, None),
    "atlanta_roof_east": system("atlanta", "roof", 25, None, azimuth=90),
    "chicago_rack": system("chicago", "open_rack", 30, 0.01),
    "chicago_rack_rows": system("chicago", "open_rack", 30, 0.4),
    "sacramento_rack": system("sacramento", "open_rack", 20, 0.01),
    "sacramento_rack_clipped": system("sacramento", "open_rack", 20, 0.01, dc_ac=1.5),
    "sacramento_one_axis": system("sacramento", "one_axis_backtracking", 0, 0.3),
}


def with_sun_at_mid_hour(epw: str) -> str:
    """Sets the minute of each row of an EPW file to 60. With 0, SAM would take the sun at the start of the hour."""
    lines = epw.splitlines()
    rows = (line.split(",") for line in lines[8:])
    return "\n".join([*lines[:8], *(",".join([*row[:4], "60", *row[5:]]) for row in rows)]) + "\n"


def simulate(inputs: dict, weather: Path) -> pd.DataFrame:
    """Returns the light on the plane, the cell temperature and the power, by hour of the year from 1."""
    from PySAM import Pvwattsv8

    model = Pvwattsv8.new()
    model.SystemDesign.assign(
        {
            "system_capacity": inputs["dc_kw"],
            "array_type": ARRAY_TYPES[inputs["mount"]],
            "tilt": inputs["tilt"],
            "azimuth": inputs["azimuth"],
            "dc_ac_ratio": inputs["dc_ac_ratio"],
            "losses": 100 * inputs["losses"],
            "inv_eff": 100 * inputs["inverter_efficiency"],
            "gcr": inputs["ground_coverage_ratio"] or 0.01,
        }
    )
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch) / weather.name
        copy.write_text(with_sun_at_mid_hour(weather.read_text(encoding="latin-1")), encoding="latin-1")
        albedo = {"use_wf_albedo": 0, "albedo": [inputs["ground_reflectance"]] * 12}
        model.SolarResource.assign({"solar_resource_file": str(copy), **albedo})
        model.execute()
    found = model.Outputs
    hours = pd.DataFrame({"poa_w_m2": found.poa, "cell_c": found.tcell, "dc_kw": found.dc, "ac_kw": found.ac})
    hours[["dc_kw", "ac_kw"]] /= 1000
    return hours.set_axis(pd.RangeIndex(1, 8761, name="hour_of_year"))


def main() -> None:
    folder = folder_from_command(__doc__, "nrel-pysam", "7.1.1.post1", *(f"weather/{n}" for n in WEATHER.values()))
    times = pd.date_range("2023-01-01", periods=8760, freq="h")
    systems, days, hourly_kw = {}, {}, {}
    for name, inputs in SYSTEMS.items():
        hours = simulate(inputs, folder / "weather" / inputs["weather"])
        hourly_kw[name] = ac_kw = hours["ac_kw"]
        expected = {
            "annual_ac_kwh": round(ac_kw.sum(), 1),
            "peak_ac_kw": round(ac_kw.max(), 2),
            "monthly_ac_kwh": ac_kw.groupby(times.month).sum().round(1).tolist(),
            "annual_poa_kwh_m2": round(hours["poa_w_m2"].sum() / 1000, 1),
        }
        systems[name] = {"inputs": inputs, "expected": expected}
        for month, title in ((1, "january"), (7, "july")):
            within = times.month == month
            ranked = ac_kw[within].groupby(times.day_of_year[within]).sum().sort_values().index
            for rank, day in (("best", ranked[-1]), ("median", ranked[len(ranked) // 2])):
                days[name, f"{title}_{rank}"] = hours[times.day_of_year == day]
    out = folder / "money/pvwatts"
    write_text(out / "systems.json", json.dumps(systems, indent=1) + "\n")
    write_table(out / "days.csv", pd.concat(days, names=["system", "day"]).round(2).reset_index())
    # Adding 0 turns -0 into 0.
    write_table(out / "hourly_ac_kw.csv", (pd.DataFrame(hourly_kw).round(2) + 0).reset_index(), "%g")


if __name__ == "__main__":
    main()
