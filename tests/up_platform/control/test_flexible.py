"""Curtailed and transferred load, Model Rooms and cyclic storage under optimal control."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import up_platform as up
from tests.component_models.test_rooms import FAN_W, SUPPLY_W_K, network
from tests.support import GRID, box, day, operating_cost, planned, rooms, with_battery

PEAK = [0.1] * 17 + [0.5] * 3 + [0.1] * 4
CUT, MOVE = {"CurtailableShare": 0.1, "CurtailmentSubsidy": 0.2}, {"TransferableShare": 0.3, "TransferSubsidy": 0.05}


@pytest.mark.parametrize("minutes", [60, 15])
def test_load_is_cut_and_moved_where_that_beats_its_subsidy(site, minutes):
    result = planned(site.load_of("A", 10, **CUT, **MOVE).set(GRID, Price=PEAK), TimeStep=minutes)
    # In each of three hours, 1 kWh is cut and 3 are moved.
    assert result.totals["subsidy_cost"] == approx(3 * 0.2 + 9 * 0.05)
    assert result.totals["utility_cost"] == approx((210 + 9) * 0.1 + 18 * 0.5)
    moved_kw = result.timeseries["A.TransferredLoad"]
    assert moved_kw.sum() == approx(0, abs=1e-6) and moved_kw.abs().max() == approx(3)
    assert result.solver["proven"] and not result.solver["linearised"]
    assert result.totals["net_present_cost"] == approx(operating_cost(result) * 16.3514, rel=1e-5)


def test_a_step_takes_in_no_more_than_its_share(site):
    result = planned(site.load_of("A", day(h1=2, h18=10), **MOVE).set(GRID, Price=PEAK), EndHour=48)
    assert result.totals["subsidy_cost"] == approx(2 * 0.6 * 0.05)


def test_nothing_is_cut_where_electric_heating_would_make_up_for_it(site):
    box(site.weather(dry_bulb=-10).set(GRID, Price=0.3), AppliancePowerDensity=10, RadiantShare=0, **CUT)
    assert planned(site).totals["subsidy_cost"] == 0
    assert planned(site.set("A", HeatingCOP=4)).totals["subsidy_cost"] == approx(24 * 0.1 * 0.2)


def test_a_plain_run_leaves_the_load_alone(site):
    totals = site.load_of("A", 10, **CUT, **MOVE).set(GRID, Price=PEAK).run().totals
    assert (totals["electricity_import_kwh"], totals["subsidy_cost"]) == (240, 0)


@pytest.mark.parametrize(
    ("given", "words"),
    [({"CurtailableShare": 0.1}, "no CurtailmentSubsidy"), (CUT | MOVE | {"CurtailableShare": 0.8}, "over 1")],
)
def test_faulty_shares_are_located(site, given, words):
    site.load_of("A", **given).settings["Type"] = "OP"
    message, line = site.error()
    assert words in message and "ableShare" in line


def cheapest_supply(price, ramp_k):
    """A linear program in the supply temperatures, on the five nodes. It can only heat."""
    a, b = network(None)
    solve = np.linalg.inv(np.eye(5) - 900 * a)
    # The nodes as a constant and a slope for each step's supply.
    nodes, air = np.column_stack([[20, 20, 5, 5, 20], np.zeros((5, 96))]), []
    for step in range(96):
        nodes[:, 0] += 900 * b[:, 0] * -10
        nodes[:, step + 1] += 900 * b[:, 2]
        nodes = solve @ nodes
        air.append(nodes[4].copy())
    air, supply = np.array(air), np.eye(96, 97, 1)
    kwh = 10 * SUPPLY_W_K * (supply - air) / 3 / 4000
    rows = np.vstack([-air, air, -kwh, np.diff(supply, axis=0), -np.diff(supply, axis=0)])
    most = np.concatenate([np.full(96, -20), np.full(96, 24), np.zeros(96), np.full(190, ramp_k)]) - rows[:, 0]
    best = linprog(price @ kwh[:, 1:], rows[:, 1:], most, bounds=(10, 45))
    return best.fun + price @ (kwh[:, 0] + 10 * FAN_W / 4000)


@pytest.mark.parametrize("ramp_k_h", [4, 400])
def test_rooms_are_heated_ahead_as_in_an_independent_program(site, ramp_k_h):
    rooms(site.weather(dry_bulb=-10).set(GRID, Price=PEAK), SupplyTemperatureRamp=ramp_k_h)
    result = planned(site, TimeStep=15)
    assert result.totals["utility_cost"] == approx(cheapest_supply(np.repeat(PEAK, 4), ramp_k_h / 4), rel=1e-6)
    assert result.totals["utility_cost"] < result.solver["beside"]["no_control"]["utility_cost"]
    assert result.timeseries["A.ComfortViolation"].max() < 1e-5


def test_rooms_keep_their_ramp_and_comfort_from_window_to_window(site):
    rooms(site.weather(dry_bulb=-10).set(GRID, Price=PEAK), SupplyTemperatureRamp=2, ElectricityUse=5, **CUT)
    rolled, whole = (planned(site, EndHour=72, Horizon=hours, LookAhead=12) for hours in (17, 72))
    assert operating_cost(rolled) == approx(operating_cost(whole), rel=2e-3)
    assert rolled.timeseries["A.ComfortViolation"].max() < 1e-5


def test_rooms_never_heat_and_cool_at_once_at_a_negative_price(site):
    result = planned(rooms(site.weather(dry_bulb=-10).set(GRID, Price=[0.1] * 10 + [-0.2] * 2 + [0.1] * 12)))
    assert result.timeseries["A.ThermalZoneAirTemperature"].max() == approx(24)


def test_an_unreachable_comfort_range_is_explained(site):
    rooms(site.weather(dry_bulb=[0] * 20 + [-25] * 4), HighestSupplyTemperature=32).settings["Type"] = "OP"
    with pytest.raises(
        up.InfeasibleError, match=r"No supply air keeps A .* K outside them in hours 2\d to 24.*RoomAirFlow"
    ):
        site.run()


def test_a_limit_too_low_for_the_rooms_names_the_electricity(site):
    rooms(site.weather(dry_bulb=-10).set(GRID, ImportLimit=5)).settings["Type"] = "OP"
    with pytest.raises(up.InfeasibleError, match=r"A lacks .* kWh of electricity"):
        site.run()


@pytest.mark.parametrize("hours", [24, 72])
def test_a_cyclic_battery_ends_as_it_began(site, hours):
    with_battery(site.load_of("A", 10).set(GRID, Price=PEAK), InitialState=50, Cyclic="Yes")
    result = planned(site, EndHour=hours)
    assert result.timeseries["Bat.State"].iloc[-1] == approx(50)
    assert result.totals["utility_cost"] == approx(hours * 10 * 0.1)


def test_a_cyclic_battery_is_sized_without_a_free_first_charge(site):
    with_battery(site.load_of("A", 10).set(GRID, Price=0.1), InitialState=100, Cyclic="Yes")
    assert planned(site.design("Bat.Capacity", (0, 0), (100, 1)), Type="DO+OP").design["Bat.Capacity"] == 0


def test_a_cyclic_battery_that_cannot_be_refilled_is_named(site):
    site.load_of("A").pv("PV", day(h12=50)).battery(InitialState=100, SelfDischargeEfficiency=0.99, Cyclic="Yes")
    site.link("PV", "Bat").link("Bat", "A").settings["Type"] = "OP"
    with pytest.raises(up.InfeasibleError, match=r"Bat lacks 11\.36 kWh of charge to end as it began in hour 24"):
        site.run()


def test_a_day_from_noon_moves_load_across_midnight(site):
    site.load_of("A", day(h18=10, h3=10), **MOVE).set(GRID, Price=PEAK)
    assert planned(site, StartHour=13, EndHour=36).totals["subsidy_cost"] == approx(3 * 0.05)


def test_rooms_recover_from_an_outage_as_under_a_thermostat(site):
    rooms(site.weather(dry_bulb=-10).set(GRID, Price=PEAK)).settings |= {"OutageStart": 5, "OutageEnd": 8}
    plain = site.run().timeseries["A.ComfortViolation"]
    site.settings |= {"Type": "OP", "ValueOfLostLoad": 2}
    assert (site.run().timeseries["A.ComfortViolation"] > 0.1).sum() <= (plain > 0.1).sum()


def test_a_cyclic_battery_may_not_start_below_its_floor(site):
    with_battery(site.load_of("A"), DepthOfDischarge=0.8, Cyclic="Yes")
    assert "Raise InitialState" in site.error()[0]
    assert site.set("Bat", InitialState=20).load()


def test_a_sweep_plans_each_variant(site):
    with_battery(site.load_of("A", 10).set(GRID, Price=PEAK), Cyclic="Yes").settings["Type"] = "OP"
    table = site.load().sweep({"Bat.Capacity": [0, 20], "Bat.InitialState": [0, 100]})
    assert table["utility_cost"].tolist() == approx([36, 36, 28, 28])
