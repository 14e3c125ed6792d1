"""The key performance indicators of CityLearn 3.0.2's `evaluate` that follow from net electricity."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from component_models.model import Array
from up_platform.gym.datasets import Dataset
from up_platform.inputs.citylearn.data import CARBON, PRICE
from up_platform.results.load_shape import ratio

_DAY_H, _MONTH_H = 24, 730


def kpi_table(dataset: Dataset, net_kwh: Array, baseline_kwh: Array, first_step: int = 0) -> pd.DataFrame:
    """Returns each indicator as a ratio to the baseline's. A ratio is NaN where only the baseline's value is 0.

    Both arrays have the net electricity, with a row for each step from `first_step` and a column for each building.
    """
    runs, steps, calendar = (net_kwh, baseline_kwh), len(net_kwh), dataset.case.calendar
    rows = slice(dataset.first_row + first_step, dataset.first_row + first_step + steps)
    buildings = {
        own.name: _ratios(
            *(_of_building(kwh[:, n], own.columns[PRICE][rows], own.columns[CARBON][rows]) for kwh in runs)
        )
        for n, own in enumerate(dataset.buildings)
    }
    district = _ratios(*(_of_district(kwh.sum(axis=1), calendar.steps_per_hour) for kwh in runs))
    # CityLearn averages the buildings' ratios, whatever their sizes.
    district |= pd.DataFrame(buildings).mean(axis=1).to_dict()
    table = [("district", "District", name, district[name]) for name in sorted(district)]
    table += [("building", building, *entry) for building, own in buildings.items() for entry in own.items()]
    return pd.DataFrame(table, columns=["level", "name", "cost_function", "value"])


def _ratios(run: dict[str, float], baseline: dict[str, float]) -> dict[str, float]:
    return {name: np.nan if (found := ratio(run[name], baseline[name])) is None else float(found) for name in run}


def _of_building(kwh: Array, price: Array, carbon_kg_per_kwh: Array) -> dict[str, float]:
    bought_kwh = kwh.clip(0)
    return {
        "electricity_consumption_total": bought_kwh.sum(),
        "zero_net_energy": kwh.sum(),
        "carbon_emissions_total": (bought_kwh * carbon_kg_per_kwh).sum(),
        "cost_total": (bought_kwh * price).clip(0).sum(),
    }


def _of_district(kwh: Array, per_hour: int) -> dict[str, float]:
    def blocks(hours: int) -> Iterator[Array]:
        """Cuts the series into blocks of these hours, counted from the first step and not from midnight."""
        return (kwh[first : first + hours * per_hour] for first in range(0, len(kwh), hours * per_hour))

    def one_minus_load_factor(hours: int) -> float:
        return float(np.mean([1 - block.mean() / block.max() for block in blocks(hours) if block.max()] or 0))

    return {
        "ramping_average": np.diff(kwh).clip(0).sum(),
        "daily_one_minus_load_factor_average": one_minus_load_factor(_DAY_H),
        "monthly_one_minus_load_factor_average": one_minus_load_factor(_MONTH_H),
        "daily_peak_average": float(np.mean([block.max() for block in blocks(_DAY_H)])),
        "all_time_peak_average": kwh.max(),
    }
