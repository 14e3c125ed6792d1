"""The share of the saving of one window that default settings keep under demand charges, and that daily windows keep.

Give the names of some families of sites to run only those.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import print_machine, reference_data

from tests.support import GRID, TAP, Site, heat_pump, periods, vehicle, with_battery, with_sun
from up_platform.results.planning import operating_cost

DATA = reference_data()
CAMBRIDGE, FOX = DATA / "meters/cambridge_meters_2019.csv", DATA / "meters/bdg2_fox_electricity_kwh_2017.csv"
SUN = {"File": DATA / "meters/cambridge_weather_2019.csv", "Column": "glbl_irad_amt [W/m2]"}
# Each load, with roughly its mean in kW.
LOADS = [
    (100, 100),
    ({"File": CAMBRIDGE, "Column": "b77_electricity_kwh"}, 60),
    ({"File": CAMBRIDGE, "Column": "b40_electricity_kwh"}, 200),
    ({"File": FOX, "Column": "Fox_office_Israel"}, 100),
    ({"File": FOX, "Column": "Fox_lodging_Winifred"}, 90),
]
PRICES = [0.06] * 8 + [0.14] * 8 + [0.25] * 5 + [0.14] * 3
TARIFFS = [
    {"Price": PRICES, "DemandCharge": 10},
    {"Price": PRICES, "DemandCharge": 18, "NetMetering": "Yes"},
    {"Price": 0.1, "DemandPeriods": periods(("", 8), ('Above="80"', 20))},
    *({"Tariff": path} for path in sorted((DATA / "tariffs").glob("*.json"))),
]
MAY, JULY, HOURS = 2881, 4345, 1464
SITES = 8


def billed(site: Site, number: int) -> Site:
    site.components[GRID] = GRID, dict(TARIFFS[number % len(TARIFFS)])
    site.settings |= {"Type": "OP", "StartHour": MAY, "EndHour": MAY + HOURS - 1}
    return site


def metered(site: Site, random: np.random.Generator, **battery: object) -> Site:
    load, kw = LOADS[random.integers(len(LOADS))]
    losses = battery or {"ChargingEfficiency": 0.95, "DischargingEfficiency": 0.95}
    with_battery(site.load_of("A", load), Capacity=kw * random.choice([0.5, 2, 6]), **losses)
    return with_sun(site, SUN, "A", "Bat").set("PV", ModuleArea=2 * kw) if random.random() < 0.5 else site


def quarter_hours(site: Site, random: np.random.Generator) -> None:
    metered(site, random).settings["TimeStep"] = 15


def tank_and_vehicle(site: Site, random: np.random.Generator) -> None:
    metered(site, random).set("A", DHWNeed=[2] * 6 + [60] * 3 + [10] * 9 + [50] * 3 + [2] * 3, DHWFuel="Electricity")
    heat_pump(site, 40).link("HP", "A", "Tank", by=TAP).add("DHWTank", "Tank", Capacity=200).link("Tank", "A", by=TAP)
    vehicle(site, Capacity=300, ChargingPowerLimit=60, InitialState=80)


def district(site: Site, random: np.random.Generator) -> None:
    """Too large for one quick model."""
    for n in range(24):
        load, kw = LOADS[random.integers(len(LOADS))]
        site.load_of(f"A{n}", load).battery(f"Bat{n}", Capacity=kw * random.uniform(0.5, 4), ChargingEfficiency=0.9)
        site.link(GRID, f"Bat{n}").link(f"Bat{n}", f"A{n}").pv(f"PV{n}", SUN).set(f"PV{n}", ModuleArea=kw / 2)
        site.link(f"PV{n}", f"A{n}", f"Bat{n}").link(f"PV{n}", GRID, by="SellBackPower")


def curves(site: Site, random: np.random.Generator) -> None:
    metered(site, random, PowerCurve="0 1, 0.8 1, 1 0.2", EfficiencyCurve="0 0.83, 0.3 0.83, 0.7 0.9, 1 0.85")


def offices(count: int, hours: int) -> Callable[[Site, np.random.Generator], None]:
    def build(site: Site, random: np.random.Generator) -> None:
        names = ["A", *(f"A{n}" for n in range(1, count))]
        for name in names:
            site.office(name, FloorArea=random.uniform(1000, 4000)).control(f"{name}.TemperatureSetpoint", 23, 28)
        if random.random() < 0.7:
            with_battery(site, Capacity=count * random.choice([30, 150]), ChargingEfficiency=0.9).link(
                "Bat", *names[1:]
            )
        site.settings |= {"StartHour": JULY, "EndHour": JULY + hours - 1}

    return build


def peak_import(site: Site, random: np.random.Generator) -> None:
    random.choice([metered, curves])(site, random)
    site.settings["Objective"] = "PeakImport"


FAMILIES: dict[str, Callable[[Site, np.random.Generator], object]] = {
    "metered": metered, "quarter_hours": quarter_hours, "tank_and_vehicle": tank_and_vehicle, "district": district,
    "curves": curves, "one_office": offices(1, 1488), "three_offices": offices(3, 1488),
    "ten_offices": offices(10, 744), "peak_import": peak_import,
}  # fmt: skip


def saving(site: Site, **settings: int) -> tuple[float, int, float]:
    """Against no control; and the windows and seconds that it took."""
    model = site.load().with_values({f"Simulation.{name}": value for name, value in settings.items()})
    began, result = time.process_time(), model.run()
    measure = (lambda totals: totals["peak_import_kw"]) if "Objective" in site.settings else operating_cost
    saved = measure(result.solver["beside"]["no_control"]) - measure(result.totals)
    return float(saved), result.solver["windows"], time.process_time() - began


def compare(family: str, number: int, folder: Path) -> tuple[float, float]:
    site = billed(Site(folder), number)
    FAMILIES[family](site, np.random.default_rng([number, *family.encode()]))
    runs = saving(site, Horizon=8760), saving(site), saving(site, Horizon=24)
    most = runs[0][0]
    shares = [saved / most if most > 0.01 else 1.0 for saved, _, _ in runs]
    cells = (
        f"{share:.2%} in {windows} windows, {s:.1f} s" for share, (_, windows, s) in zip(shares, runs, strict=True)
    )
    print(f"{family} {number}: one window saves {most:,.1f}", *cells, sep="; ", flush=True)
    return shares[1], shares[2]


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or FAMILIES:
            default, daily = np.min([compare(name, number, Path(scratch)) for number in range(SITES)], axis=0)
            print(f"{name}: at worst {default:.1%} by default, and {daily:.1%} with Horizon 24")
