"""Charging stations with sessions, against hand results and against a linear program for single cars."""

from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

import up_platform as up
from tests.support import GAS, GRID, Site, planned
from up_platform.gym import make

STATION = "ElectricVehicleChargingStation"


def hours(rest=0, **given):
    """A day with these values in the hours named like `h9`."""
    return [given.get(f"h{hour}", rest) for hour in range(1, 25)]


def depot(site, **given):
    """Four cars come in hour 9 and stay for 8 hours. Each needs 20 kWh, at up to 10 kW."""
    usual = {"Chargers": 4, "ChargerPower": 10, "Arrivals": hours(h9=4), "SessionEnergy": 20, "ChargingWindow": 8}
    return site.add(STATION, "Depot", Model="Sessions", **usual | given).link(GRID, "Depot")


def series(result, sensor="ChargingPower"):
    return result.timeseries[f"Depot.{sensor}"].tolist()


def warned(result, words):
    return [warning for warning in result.warnings if words in warning]


def test_left_alone_it_charges_at_once_within_its_cap(site):
    result = depot(site).run()
    assert series(result) == hours(h9=40, h10=40)
    assert series(result, "NumberOfCars") == [0] * 8 + [4] * 8 + [0] * 8
    assert series(result, "EnergyOwed") == hours(h9=40)
    assert (result.totals["utility_cost"], result.warnings) == (pytest.approx(8), [])
    capped = site.set("Depot", PowerLimit=hours(30, h10=5)).run()
    assert series(capped) == pytest.approx(hours(h9=30, h10=5, h11=30, h12=15))


def test_short_steps_spread_the_arrivals_over_their_hour(site):
    depot(site).settings["TimeStep"] = 15
    assert series(site.run())[32:44] == pytest.approx([10, 20, 30, 40, 40, 40, 40, 40, 30, 20, 10, 0])


def test_what_a_cap_leaves_undelivered_is_unmet(site):
    result = depot(site, PowerLimit=6).run()
    assert series(result, "UnmetCharge") == pytest.approx(hours(h16=80 - 8 * 6))
    assert result.totals["unmet_kwh"] == result.totals["unserved_kwh"] == pytest.approx(32)
    assert warned(result, "Cars left Depot with 32")
    table = site.load().sweep({"Depot.PowerLimit": [5, 10, 40]})
    assert table["unmet_kwh"].tolist() == pytest.approx([40, 0, 0])
    assert table["peak_import_kw"].tolist() == pytest.approx([5, 10, 40])


@pytest.mark.parametrize(
    ("given", "words", "unmet_kwh"),
    [
        ({"ChargingWindow": 1.5}, "needs 20 kWh, but 10 kW for 1.5 hours give only 15", 4 * 5),
        ({"Arrivals": hours(h9=4, h16=1, h17=4)}, "Up to 5 cars are at Depot at once", 20),
    ],
)
def test_impossible_sessions_are_warned_of_and_unmet(site, given, words, unmet_kwh):
    model = depot(site, **given).load()
    assert [w for w in map(str, model.warnings) if words in w and "site.xml:" in w]
    assert model.run().totals["unmet_kwh"] == pytest.approx(unmet_kwh)
    with pytest.raises(up.InfeasibleError, match="Depot lacks 20"):
        model.with_values({"Simulation.Type": "OP"}).run()


def test_a_schedule_refuses_what_belongs_to_sessions(site):
    site.add(STATION, "Depot", Chargers=1, ChargerPower=7, Schedule=1, PowerLimit=5).link(GRID, "Depot")
    assert "does not use PowerLimit. Set Model to Sessions" in site.errors()[0].message
    assert "cannot wait is critical" in depot(Site(site.path.parent), CriticalShare=0).errors()[0].message
    del site.components["Depot"][1]["PowerLimit"]
    assert "has no actuator PowerLimit" in site.rule("if Hour > 3", "Depot PowerLimit = 1").errors()[0].message


@pytest.mark.parametrize(
    ("given", "kw"), [({}, hours(h15=40, h16=40)), ({"PowerLimit": 25}, hours(h13=5, h14=25, h15=25, h16=25))]
)
def test_held_back_it_charges_at_the_last_moment(site, given, kw):
    result = depot(site, **given).rule("if Hour > 0", "Depot ChargingSetPoint = 0").run()
    assert series(result) == pytest.approx(kw)
    assert result.totals["unmet_kwh"] == pytest.approx(0, abs=1e-9)


def test_a_rule_can_cap_it_at_what_cannot_wait(site):
    result = depot(site).rule("if Hour > 0", "Depot PowerLimit = Depot UrgentPower").run()
    assert series(result) == pytest.approx(hours(h15=40, h16=40))


def test_the_car_with_the_least_time_to_spare_goes_first(site):
    """The second car leaves later, but needs its charger in every hour."""
    given = {"Arrivals": hours(h9=1, h10=1), "SessionEnergy": hours(h9=20, h10=40), "PowerLimit": hours(10, h12=20)}
    result = depot(site, ChargingWindow=4, **given).run()
    assert series(result) == pytest.approx(hours(h9=10, h10=10, h11=10, h12=20, h13=10))
    assert result.totals["unmet_kwh"] == pytest.approx(0, abs=1e-9)


def test_arrivals_and_energy_come_from_a_file(site):
    rows = (f"{4 * (hour % 24 == 8)},20000" for hour in range(8760))
    site.path.with_name("cars.csv").write_text("\n".join(["Cars,Energy (Wh)", *rows]))
    links = {"Arrivals": "Cars", "SessionEnergy": "Energy (Wh)"}
    depot(site, **{name: {"File": "cars.csv", "Column": column} for name, column in links.items()})
    assert series(site.run()) == pytest.approx(hours(h9=40, h10=40))


def test_a_battery_serves_it_and_is_sized_for_it(site):
    depot(site).battery(InitialState=100).link("Bat", "Depot")
    assert site.run().totals["electricity_import_kwh"] == pytest.approx(0)
    del site.components["Bat"][1]["Capacity"]
    assert site.set("Bat", SizingFactor=1).run().sizes["Bat.Capacity"] == pytest.approx(40)


def test_in_an_outage_it_waits_and_takes_only_spare_sun(site):
    depot(site).load_of("Hall", 10).battery(InitialState=100, ChargingPowerLimit=50, DischargingPowerLimit=50)
    site.pv("Roof", hours(h9=15)).link("Roof", "Hall", "Depot").link("Bat", "Hall", "Depot")
    site.settings |= {"OutageStart": 9, "OutageEnd": 12}
    site.rule("if Hour < 9", "Bat PowerSetPoint = 0").rule("else", "Bat PowerSetPoint = Original")
    result = site.run()
    assert series(result) == pytest.approx(hours(h9=5, h13=40, h14=35))
    assert result.totals["unserved_kwh"] == pytest.approx(0, abs=1e-9)
    # Through a longer outage, the battery has 50 kWh left as hour 15 begins, of which the hall takes 10 each hour.
    site.settings["OutageEnd"] = 16
    longer = site.run()
    assert series(longer) == pytest.approx(hours(h9=5, h15=35))
    assert series(longer, "UnmetCharge") == pytest.approx(hours(h16=40))


def test_cogeneration_that_follows_power_follows_the_charging(site):
    depot(site).load_of("Hall", 0, ThermalHeatingNeed=1000).add(GAS, Price=0.01)
    plant = {"HeatingCOP": 0.5, "ElectricEfficiency": 0.3, "DistributionEfficiency": 1, "RatedPower": 100}
    site.add("Cogeneration", "CHP", Follows="Power", **plant).link(GAS, "CHP", by="SupplyNaturalGas")
    result = site.link("CHP", "Depot").link("CHP", "Hall", by="SupplyHotWater").run()
    assert result.timeseries["CHP.ElectricityGeneration"].tolist() == pytest.approx(hours(h9=40, h10=40))


def test_under_an_import_limit_the_buildings_come_first(site):
    result = depot(site).load_of("Hall", 10).set(GRID, ImportLimit=30).run()
    assert series(result) == pytest.approx(hours(h9=20, h10=20, h11=20, h12=20))
    assert result.totals["unserved_kwh"] == pytest.approx(0, abs=1e-9)


def test_a_plan_takes_the_sun_and_the_cheap_hours_within_the_window(site):
    depot(site).pv("Roof", hours(h12=25)).link("Roof", "Depot").set(GRID, Price=hours(0.3, h3=0.01, h14=0.1, h16=0.2))
    result = planned(site)
    assert series(result) == pytest.approx(hours(h12=25, h14=40, h16=15))
    assert result.totals["utility_cost"] == pytest.approx(7)
    assert result.solver["proven"]


def test_a_plan_levels_the_load_under_a_demand_charge(site):
    result = planned(depot(site).set(GRID, DemandCharge=10))
    assert series(result) == pytest.approx([0] * 8 + [10] * 8 + [0] * 8)


@pytest.mark.parametrize("windows", [{}, {"Horizon": 24, "LookAhead": 0}, {"Horizon": 5, "LookAhead": 0}])
def test_a_plan_charges_overnight_and_as_much_as_no_control(site, windows):
    """The nights are cheap, but the third lies beyond the run, so its cars are charged in the evening."""
    depot(site, Arrivals=hours(h19=4), ChargingWindow=12).set(GRID, Price=[0.1] * 6 + [0.3] * 18)
    site.settings |= {"EndHour": 72} | windows
    result = planned(site)
    assert result.totals["electricity_import_kwh"] == pytest.approx(3 * 80)
    assert result.totals["utility_cost"] == pytest.approx(2 * 8 + 24)
    assert warned(result, "Cars are still at Depot when the run ends")


def test_what_is_owed_at_the_end_is_warned_of(site):
    assert warned(depot(site, Arrivals=hours(h24=4)).run(), "still owed 40")


def test_sizing_sees_that_the_charging_can_wait_for_the_sun(site):
    """A m2 gives 1 kWh in hour 13, which saves 0.1. The chargers take 40 kW, so no more than 40 m2 can pay."""
    depot(site).pv("Roof", hours(h13=1000)).link("Roof", "Depot").design("Roof.ModuleArea", (0, 0), (100, 1))
    site.settings["Type"] = "DO+OP"
    assert site.run().design["Roof.ModuleArea"] == pytest.approx(40)


def test_a_purchase_gets_no_credit_for_moving_the_charging(site):
    """A battery that is linked to nothing saves nothing, since the site as it is has a plan too."""
    depot(site).battery(CostPerKWh=1).link(GRID, "Bat").set(GRID, Price=hours(0.3, h14=0.1, h15=0.1))
    assert planned(site).finance["bills"][GRID] == pytest.approx({"as_is": 8, "design": 8})


def test_new_chargers_are_worth_the_charge_that_would_go_unmet(site):
    """Each charger serves a car: 20 kWh that are worth 0.5 and cost 0.1. A fifth would serve none."""
    depot(site, Chargers={"Min": 0, "Max": 6}, FixedCost=0, CostPerKW=1).settings["ValueOfLostLoad"] = 0.5
    result = site.run()
    assert result.design["Depot.Chargers"] == 4
    assert result.finance["first_year_saving"] == pytest.approx(4 * 20 * 0.4)


def test_an_agent_holds_it_back(site):
    env = make(depot(site).write(), actions=["Depot.ChargingSetPoint"], observations=["Depot.ChargingPower"])
    env.reset()
    assert env.action_space.high.tolist() == [40]
    assert [float(env.step(np.zeros(1))[0][0]) for _ in range(24)] == hours(h15=40, h16=40)


def single_cars(cars, price, cap_kw, charger_kw):
    """The least cost of a day, with a variable for each car and hour. None if the cars cannot all be served."""
    hour = np.arange(24)
    high = np.concatenate([charger_kw * np.clip(at + stay - hour, 0, 1) * (hour >= at) for at, stay, _ in cars])
    of_car, of_hour = np.kron(np.eye(len(cars)), np.ones(24)), np.tile(np.eye(24), len(cars))
    needs, bounds = [kwh for _, _, kwh in cars], np.column_stack([0 * high, high])
    return linprog(np.tile(price, len(cars)), of_hour, cap_kw, of_car, needs, bounds).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_station_promises_what_single_cars_can_do_and_no_less(site, seed):
    random = Random(seed)
    counts = [random.choice([0, 0, 1, 2]) * (hour < 14) for hour in range(24)]
    stays = [random.choice([2, 3.5, 6, 10]) for _ in range(24)]
    needs = [round(random.uniform(0.2, 0.9) * 7 * stay, 1) for stay in stays]
    price, cap_kw = ([round(random.uniform(*span), 2) for _ in range(24)] for span in ((0.05, 0.4), (20, 45)))
    cars = [(at, stays[at], needs[at]) for at in range(24) for _ in range(counts[at])]
    given = {"Arrivals": counts, "SessionEnergy": needs, "ChargingWindow": stays, "PowerLimit": cap_kw}
    depot(site, Chargers=30, ChargerPower=7, **given).set(GRID, Price=price)
    alone = site.run()
    assert alone.totals["electricity_import_kwh"] + alone.totals["unmet_kwh"] == pytest.approx(np.dot(counts, needs))
    if alone.totals["unmet_kwh"] < 1e-6:
        assert single_cars(cars, price, np.add(series(alone), 1e-7), 7) is not None
    if (least := single_cars(cars, price, cap_kw, 7)) is None:
        assert alone.totals["unmet_kwh"] > 1e-6
        with pytest.raises(up.InfeasibleError):
            planned(site)
    else:
        result = planned(site)
        assert result.totals["utility_cost"] == pytest.approx(least, rel=1e-5)
        assert single_cars(cars, price, np.add(series(result), 1e-6), 7) is not None
