"""Computes citylearn/reference/devices/, the answers of CityLearn's single devices. It needs citylearn 3.0.2.

Every parameter that affects a result is given, so that CityLearn draws none. Column titles are CityLearn's own names.
"""

from itertools import product

import numpy as np
import pandas as pd

from reference_data.compute import folder_from_command, write_table

# Requests as shares of a store's scale: it is filled and emptied fast, then slowly, and then driven to and fro.
REQUESTS = np.concatenate(
    [np.repeat([1, 0, -1, 0, 0.25, -0.25], [8, 4, 8, 4, 24, 24]), (5 * np.arange(72, 240) % 23 - 11) / 8]
)
BATTERIES = pd.DataFrame(
    [
        (10, 5, 0.9, 0, 0, 1, 0, 3600),  # Flat curves.
        (10, 5, 0.9, 0, 0, 1, 0, 3600),  # Shaped curves, as in all that follow.
        (10, 5, 0.9, 0, 0.01, 1, 0, 3600),
        (10, 5, 0.9, 0, 0, 0.8, 0.5, 3600),
        (10, 5, 0.9, 0.01, 0.001, 0.8, 0.5, 3600),
        (140, 100, 0.9, 0, 1e-5, 1, 0, 3600),
        (10, 5, 0.9, 0.01, 0.001, 0.8, 0.5, 900),
    ],
    columns=[
        "capacity", "nominal_power", "efficiency", "loss_coefficient", "capacity_loss_coefficient",
        "depth_of_discharge", "initial_soc", "seconds_per_time_step",
    ],
)  # fmt: skip
FLAT_CURVES = {"power_efficiency_curve": [[0, 0.9], [1, 0.9]], "capacity_power_curve": [[0, 1], [1, 1]]}
SHAPED_CURVES = {
    "power_efficiency_curve": [[0, 0.83], [0.3, 0.83], [0.7, 0.9], [0.8, 0.9], [1, 0.85]],
    "capacity_power_curve": [[0, 1], [0.8, 1], [1, 0.2]],
}
TANKS = pd.DataFrame(
    [
        (20, 1, 0, 0, None, None, 3600),
        (20, 0.9, 0, 0, None, None, 3600),
        (20, 1, 0.008, 0.5, None, None, 3600),
        (20, 1, 0, 0, 4, 3, 3600),
        (20, 0.9, 0.008, 0.5, 4, 3, 3600),
        (20, 0.9, 0.008, 0.5, 4, 3, 900),
    ],
    columns=[
        "capacity", "efficiency", "loss_coefficient", "initial_soc", "max_input_power", "max_output_power",
        "seconds_per_time_step",
    ],
)  # fmt: skip
TANK_SCALE_KW = 6
HEAT_PUMPS = {
    10: {"efficiency": 0.2, "target_heating_temperature": 45, "target_cooling_temperature": 8},
    4: {"efficiency": 0.3, "target_heating_temperature": 50, "target_cooling_temperature": 7},
}
"""The parameters of two heat pumps, by their nominal power in kW."""
OUTDOOR_C = (-30, -20, -10, -5, 0, 5, 7, 8, 9, 10, 12, 15, 20, 25, 30, 35, 40, 44, 45, 50, 55)


def new_device(kind: str, used_kw: float = 0, **parameters):
    """Returns a device of CityLearn at its first step, in which it has drawn `used_kw` already."""
    from citylearn import base, energy_model

    tracker = base.EpisodeTracker(0, len(REQUESTS))
    tracker.next_episode(len(REQUESTS) + 1, False, False, 0)
    given = {name: value for name, value in parameters.items() if value == value}  # An empty cell is NaN.
    device = getattr(energy_model, kind)(**given, episode_tracker=tracker, time_step_ratio=1)
    device.reset()
    if used_kw:
        device.update_electricity_consumption(used_kw)
    return device


def trace(store, scale_kw: float) -> pd.DataFrame:
    """Returns a row for each of the requests to a battery or a tank."""
    rows, is_battery = [], hasattr(store, "degraded_capacity")
    for step, kwh in enumerate(REQUESTS * scale_kw * store.seconds_per_time_step / 3600):
        row = {"step": step, "request_kwh": kwh, "soc_start": store.energy_init / store.capacity}
        if is_battery:
            row["power_limit_kw"] = store.get_max_input_power()
        store.charge(kwh)
        if is_battery:
            row["efficiency"] = store.efficiency
        row |= {"energy_balance_kwh": float(store.energy_balance[step]), "soc_end": float(store.soc[step])}
        if is_battery:
            row["degraded_capacity_kwh"] = store.degraded_capacity
        rows.append(row)
        store.next_time_step()
    return pd.DataFrame(rows)


def by_case(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Stacks tables under a first column, `case`, that numbers them."""
    return pd.concat(dict(enumerate(tables)), names=["case"]).reset_index("case")


def store_tables() -> dict[str, pd.DataFrame]:
    curves = [FLAT_CURVES] + [SHAPED_CURVES] * (len(BATTERIES) - 1)
    batteries = [
        new_device("Battery", **case, **own) for case, own in zip(BATTERIES.to_dict("records"), curves, strict=True)
    ]
    points = [
        (case, name, point, x, y)
        for case, own in enumerate(curves)
        for name, curve in own.items()
        for point, (x, y) in enumerate(curve)
    ]
    tanks = [new_device("StorageTank", **case) for case in TANKS.to_dict("records")]
    return {
        "battery_cases": BATTERIES.reset_index(names="case"),
        "battery_curves": pd.DataFrame(points, columns=["case", "curve", "point", "x", "y"]),
        "battery_trace": by_case([trace(battery, battery.nominal_power) for battery in batteries]),
        "tank_cases": TANKS.reset_index(names="case"),
        "tank_trace": by_case([trace(tank, TANK_SCALE_KW) for tank in tanks]),
    }


def heat_pump_table() -> pd.DataFrame:
    rows, output_kw = [], 6
    for (kw, own), heating, outdoor_c, (used_kw, cap_kw) in product(
        HEAT_PUMPS.items(), (0, 1), OUTDOOR_C, ((0, None), (0, 2.5), (3, 2.5))
    ):
        pump = new_device("HeatPump", used_kw, nominal_power=kw, **own)
        rows.append(
            {
                "nominal_power": kw,
                **own,
                "heating": heating,
                "outdoor_temperature": outdoor_c,
                "already_used_kw": used_kw,
                "max_electric_power": cap_kw,
                "output_kw": output_kw,
                "cop": pump.get_cop(outdoor_c, heating),
                "input_kw": pump.get_input_power(output_kw, outdoor_c, heating),
                "max_output_kw": pump.get_max_output_power(outdoor_c, heating, cap_kw),
            }
        )
    return pd.DataFrame(rows)


def heater_table() -> pd.DataFrame:
    rows = []
    for (kw, efficiency), output_kw, (used_kw, cap_kw) in product(
        ((5, 0.9), (12, 0.99), (3, 1)), (0, 1, 4.5, 20), ((0, None), (0, 2.5), (2, 2.5), (0, 50))
    ):
        heater = new_device("ElectricHeater", used_kw, nominal_power=kw, efficiency=efficiency)
        answers = float(heater.get_input_power(output_kw)), float(heater.get_max_output_power(cap_kw))
        rows.append((kw, efficiency, used_kw, cap_kw, output_kw, *answers))
    given = ["nominal_power", "efficiency", "already_used_kw", "max_electric_power", "output_kw"]
    return pd.DataFrame(rows, columns=[*given, "input_kw", "max_output_kw"])


def pv_table() -> pd.DataFrame:
    rows = []
    for kw, seconds, w_per_kw in product((0, 4, 120), (3600, 900), (0, 12.5, 250, 733.3, 1000, 1100)):
        array = new_device("PV", nominal_power=kw, seconds_per_time_step=seconds)
        rows.append((kw, seconds, w_per_kw, float(array.get_generation(w_per_kw))))
    return pd.DataFrame(rows, columns=["nominal_power", "seconds_per_time_step", "inverter_w_per_kw", "generation_kwh"])


def autosize_tables() -> dict[str, pd.DataFrame]:
    """Returns two days of made-up demands, and the sizes that CityLearn gives devices for them."""
    step = np.arange(48)
    outdoor_c = 7 * step % 41 - 5
    demands = {"cooling": 11 * step % 17 * 0.75, "heating": 5 * step % 13 * 1.25, "dhw": 3 * step % 7 * 0.5}
    rows = []

    def add(device: str, uses: tuple[str, ...], parameters: dict, factor: float, size: float) -> None:
        flags = {f"use_{use}": int(use in uses) for use in demands}
        rows.append({"device": device, **flags, **parameters, "safety_factor": factor, "size": size})

    for factor in (1, 1.25, 2):
        for own, uses in product(HEAT_PUMPS.values(), (("cooling",), ("heating",), ("cooling", "heating"))):
            served = {f"{use}_demand": demands[use] for use in uses}
            size = new_device("HeatPump", **own).autosize(outdoor_c, **served, safety_factor=factor)
            add("heat_pump", uses, own, factor, size)
        for use, (name, kind) in product(demands, (("electric_heater", "ElectricHeater"), ("tank", "StorageTank"))):
            if (use, name) != ("cooling", "electric_heater"):
                own = {"efficiency": 0.9}
                add(name, (use,), own, factor, new_device(kind, **own).autosize(demands[use], factor))
    inputs = {"step": step, "outdoor_temperature": outdoor_c} | {f"{use}_demand": kwh for use, kwh in demands.items()}
    return {"autosize_inputs": pd.DataFrame(inputs), "autosize": pd.DataFrame(rows)}


def main() -> None:
    out = folder_from_command(__doc__, "citylearn", "3.0.2") / "citylearn/reference/devices"
    tables = {"heat_pump": heat_pump_table(), "electric_heater": heater_table(), "pv": pv_table()}
    for name, table in (tables | store_tables() | autosize_tables()).items():
        write_table(out / f"{name}.csv", table, "%.10g")


if __name__ == "__main__":
    main()
