"""The linearised solar model against the exact one, as the tilt range widens (the thesis's Figure 76)."""

import tempfile
from pathlib import Path

import numpy as np
from common import reference_data

from tests.support import GRID, Site

PANEL = {"ModuleArea": 1.6, "PeakPower": 250, "PerformanceFactor": 0.7, "ModuleTiltAngle": 30, "ModuleOrientation": "S"}


def cv_rmse(exact: np.ndarray, other: np.ndarray) -> float:
    return float(np.sqrt(np.mean((exact - other) ** 2)) / exact.mean())


def row(site: Site, reach_deg: int) -> str:
    site.variables.clear()
    site.control("PV.TiltAngle", 30 - reach_deg, 30 + reach_deg, DMAX=5)
    exact, linear = (site.load().with_values({"Simulation.SolarModel": name}).run() for name in ("Exact", "Linear"))
    lit = exact.timeseries["PV.ElectricityGeneration"] > 0
    tilts = (run.timeseries["PV.ModuleTiltAngle"][lit].to_numpy() for run in (exact, linear))
    light, errors = exact.solver["trackers"]["PV"], linear.solver["trackers"]["PV"]
    figures = (
        f"{errors['linear_cv_rmse']:.1%}",
        f"{cv_rmse(*tilts):.1%}",
        f"{light['light_kwh_m2'] / light['best_fixed_light_kwh_m2'] - 1:+.1%}",
        f"{errors['light_kwh_m2'] / light['best_fixed_light_kwh_m2'] - 1:+.1%}",
        f"{exact.solver['time_s']:.0f} s",
    )
    return f"| {30 - reach_deg} to {30 + reach_deg} | {' | '.join(figures)} |"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        panel = Site(Path(scratch)).set(GRID, SellPrice=0.1).add("PV", "PV", **PANEL)
        panel.link("PV", GRID, by="SellBackPower")
        panel.settings = {
            "Weather": next(reference_data().resolve().glob("weather/*Atlanta*.epw")),
            "SkyModel": "ASHRAE",
        }
        for reach in (5, 10, 20, 30):
            print(row(panel, reach), flush=True)
