"""Computes CityLearn's own results on its two data sets, in citylearn/reference/. It needs citylearn 3.0.2.

Each data set is run for a year with its stores at rest (`zero`), and for a year of set actions (`formula`). A year has
8,759 steps, because CityLearn never simulates the last row. What a schema leaves out is drawn from its seed.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from reference_data.compute import folder_from_command, write_table

DATA_SETS = ("citylearn_challenge_2020_climate_zone_1", "citylearn_challenge_2022_phase_1")
# The action by step, building and position among that building's actions, each counted from 0.
RUNS = {
    "zero": lambda step, building, position: 0.0,
    "formula": lambda step, building, position: ((5 * step + 3 * building + 7 * position) % 23 - 11) / 16,
}
STORES = ("cooling_storage", "heating_storage", "dhw_storage", "electrical_storage")
DEVICES = ("cooling_device", "heating_device", "dhw_device", *STORES, "pv")
PARAMETERS = {
    "HeatPump": ("nominal_power", "efficiency", "target_cooling_temperature", "target_heating_temperature"),
    "ElectricHeater": ("nominal_power", "efficiency"),
    "StorageTank": ("capacity", "efficiency", "loss_coefficient", "initial_soc"),
    "Battery": (
        "capacity", "nominal_power", "efficiency", "loss_coefficient", "capacity_loss_coefficient",
        "depth_of_discharge", "initial_soc",
    ),
    "PV": ("nominal_power",),
}  # fmt: skip


def new_environment(schema: Path):
    """Returns CityLearn's environment with one agent for each building. It reads only the files beside the schema."""
    from citylearn.citylearn import CityLearnEnv

    return CityLearnEnv(str(schema), central_agent=False, offline=True)


def origin(entry: dict, parameter: str) -> str:
    """Tells where a parameter comes from. `entry` is the device's part of the schema."""
    if entry.get("autosize") and parameter in ("nominal_power", "capacity"):
        return "autosized"
    if entry.get("attributes", {}).get(parameter) is not None:
        return "schema"
    return "default" if parameter in ("initial_soc", "depth_of_discharge") else "sampled"


def write_parameters(env, schema: dict, out: Path) -> None:
    """Writes the parameters and curves of the devices, as CityLearn has drawn and sized them."""
    scalars, points = [], []
    for index, building in enumerate(env.buildings):
        place, entries = {"building_index": index, "building": building.name}, schema["buildings"][building.name]
        for key in filter(entries.get, DEVICES):
            device = getattr(building, key)
            kind = type(device).__name__
            for name in PARAMETERS[kind]:
                found = {"value": float(getattr(device, name)), "origin": origin(entries[key], name)}
                scalars.append(place | {"device": key, "type": kind, "parameter": name} | found)
        for curve in ("power_efficiency_curve", "capacity_power_curve"):
            source = origin(entries["electrical_storage"], curve)
            for point, (x, y) in enumerate(getattr(building.electrical_storage, curve).T):
                points.append(place | {"curve": curve, "point": point, "x": x, "y": y, "origin": source})
    write_table(out / "parameters.csv", pd.DataFrame(scalars))
    write_table(out / "battery_curves.csv", pd.DataFrame(points))


def write_spaces(env, out: Path) -> None:
    """Writes the order, names and bounds of each building's actions and observations."""
    for kind, float_format in (("action", None), ("observation", "%.9g")):
        names, spaces = getattr(env, f"{kind}_names"), getattr(env, f"{kind}_space")
        rows = [
            (index, building.name, position, name, float(space.low[position]), float(space.high[position]))
            for index, (building, space) in enumerate(zip(env.buildings, spaces, strict=True))
            for position, name in enumerate(names[index])
        ]
        columns = ["building_index", "building", f"{kind}_index", kind, "low", "high"]
        write_table(out / f"{kind}_space.csv", pd.DataFrame(rows, columns=columns), float_format)


def write_run(env, run: str, out: Path) -> None:
    """Steps through the year, and writes its hourly series, totals and indicators."""
    action, sizes = RUNS[run], [len(names) for names in env.action_names]
    seen, rewards = [env.reset()[0][0]], []
    while not env.terminated:
        step = len(rewards)
        observations, reward, *_ = env.step([[action(step, b, j) for j in range(n)] for b, n in enumerate(sizes)])
        seen.append(observations[0])
        rewards.append(reward)
    steps, rewards = len(rewards), np.array(rewards, dtype=float)

    def year(series) -> np.ndarray:
        return np.array(series[:steps], dtype=float)

    hourly, totals = {"step": np.arange(steps)}, []
    for index, building in enumerate(env.buildings):
        hourly[f"{building.name}_net"] = net_kwh = year(building.net_electricity_consumption)
        for store in STORES:
            if store in building.active_actions:
                hourly[f"{building.name}_{store}_soc"] = year(getattr(building, store).soc)
        totals.append(
            {
                "building": building.name,
                "net_kwh": net_kwh.sum(),
                "import_kwh": net_kwh.clip(0).sum(),
                "baseline_net_kwh": year(building.net_electricity_consumption_without_storage).sum(),
                "pv_kwh": abs(year(building.solar_generation).sum()),
                "cost": year(building.net_electricity_consumption_cost).sum(),
                "emission_kg": year(building.net_electricity_consumption_emission).sum(),
                "reward_sum": rewards[:, index].sum(),
                "battery_final_capacity_kwh": building.electrical_storage.degraded_capacity,
            }
        )
    write_table(out / f"{run}_hourly.csv", pd.DataFrame(hourly), "%.6g")
    write_table(out / f"{run}_totals.csv", pd.DataFrame(totals), "%.10g")
    write_table(out / f"{run}_kpis.csv", env.evaluate()[["level", "name", "cost_function", "value"]], "%.9g")
    if run == "formula":
        table = pd.DataFrame(np.array(seen, dtype=float), columns=env.observation_names[0])
        table.insert(0, "reward", [np.nan, *rewards[:, 0]])
        table.insert(0, "steps_taken", table.index)
        write_table(out / "formula_observations_building_1.csv", pd.concat([table[:49], table[-4:]]), "%.6g")


def main() -> None:
    schemas = {name: f"citylearn/datasets/{name}/schema.json" for name in DATA_SETS}
    folder = folder_from_command(__doc__, "citylearn", "3.0.2", *schemas.values())
    for name, schema in schemas.items():
        out, env = folder / "citylearn/reference" / name, new_environment(folder / schema)
        write_parameters(env, json.loads((folder / schema).read_text(encoding="utf-8")), out)
        write_spaces(env, out)
        for run in RUNS:
            write_run(new_environment(folder / schema), run, out)


if __name__ == "__main__":
    main()
