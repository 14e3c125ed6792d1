"""A small data set in CityLearn's format, and the steering of one as an agent would."""

import json

import numpy as np
import pandas as pd

from up_platform.compile.batch import Batch
from up_platform.compile.steering import Setting
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance

STORES = ("cooling_storage", "heating_storage", "dhw_storage", "electrical_storage")


def device(name, autosize=False, **attributes):
    return {"type": f"citylearn.energy_model.{name}", "autosize": autosize, "attributes": attributes}


class Street:
    """Two buildings that need 2 kW and nothing else, at 20 degC and 0.1 per kWh. Day 1 is Monday."""

    def __init__(self, folder, start="2021-03-01", hours=48, per_hour=1):
        self.path = folder / "schema.json"
        times = pd.date_range(start, periods=hours * per_hour, freq=f"{60 // per_hour}min")
        demands = dict.fromkeys(("dhw_demand", "cooling_demand", "heating_demand", "solar_generation"), 0.0)
        clock = {"month": times.month, "hour": times.hour + 1, "day_type": times.day_of_week + 1}
        energy = pd.DataFrame({**clock, "non_shiftable_load": 2 / per_hour, **demands})
        self.tables = {
            "A": energy,
            "B": energy.copy(),
            "weather": pd.DataFrame({"outdoor_dry_bulb_temperature": 20.0}, energy.index),
            "pricing": pd.DataFrame({"electricity_pricing": 0.1}, energy.index),
        }
        files = {"weather": "weather.csv", "pricing": "pricing.csv", "carbon_intensity": None}
        self.a, self.b = ({"include": True, "energy_simulation": f"{name}.csv", **files} for name in "AB")
        self.schema = {
            "random_seed": 7,
            "root_directory": None,
            "simulation_start_time_step": 0,
            "simulation_end_time_step": len(times) - 1,
            "seconds_per_time_step": 3600 / per_hour,
            "observations": {"hour": {"active": True}, "month": {"active": False}, "day_type": {"active": True}},
            "actions": {name: {"active": True} for name in STORES},
            "buildings": {"A": self.a, "B": self.b},
        }

    def write(self):
        for name, table in self.tables.items():
            table.to_csv(self.path.with_name(f"{name}.csv"), index=False)
        self.path.write_text(json.dumps(self.schema, indent=1), encoding="utf-8")
        return self.path


def formula(step, building, position):
    return ((5 * step + 3 * building + 7 * position) % 23 - 11) / 16


def steer(dataset, action):
    """Take CityLearn's steps. Returns the batch, and series under the titles of its reference files."""
    case, steps = dataset.case, np.arange(dataset.last_row - dataset.first_row)
    given = {}
    for b, building in enumerate(dataset.buildings):
        for j, key in ((j, key) for j, key in enumerate(building.actions) if key in building.components):
            name = building.components[key]
            scale = case.given(name, "ChargingPowerLimit" if key == "electrical_storage" else "Capacity")
            given[Setting(name, "set_point_kw")] = action(steps, b, j) * scale
            given[Setting(name, "automatic")] = 0 * steps
    step, slots = Step(case, Detail.TOTALS, list(given), net_by_building=True), {}
    for building in dataset.buildings:
        titles = (f"{building.name}_{part}" for part in ("net", "baseline", "gross"))
        slots |= dict(zip(titles, step.net.buildings[building.name], strict=True))
        stores = (name for key, name in building.components.items() if key in STORES)
        slots |= {f"{name}_soc": step.program.sensor(name, "State") for name in stores}
    batch = Batch(step, [{}])
    record = advance(batch.watching(list(slots.values())), 0, steps[-1], np.column_stack(list(given.values())))
    series = pd.DataFrame(record, columns=list(slots))
    series[series.filter(regex="_soc$").columns] /= 100
    return batch, series
