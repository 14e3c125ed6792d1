"""A building whose meter runs backwards. The values are worked out by hand, or come from the same site with its PV."""

import pickle
from random import Random

import numpy as np
import pytest

import up_platform as up
from tests.pages import Page
from tests.support import GRID, Site, day, planned, rooms, with_sun
from up_platform.gym import make

# It draws 20 kWh a day, and exports 12 from 10:00 to 14:00.
NET_KW = [1] * 10 + [-3] * 4 + [1] * 10
SELL = "SellBackPower"


def traded(result):
    return result.totals["electricity_import_kwh"], result.totals["electricity_export_kwh"]


def warning(result, words):
    (found,) = [text for text in result.warnings if words in text]
    return found


def meter_file(site, kw, minutes=60):
    """Rows from 1 January."""
    rows = [f"2023-01-01 {n * minutes // 60:02}:{n * minutes % 60:02},{value}" for n, value in enumerate(kw)]
    site.path.with_name("meter.csv").write_text("\n".join(["Time,Net kW", *rows]), encoding="utf-8")
    return {"File": "meter.csv", "Column": "Net kW"}


def test_negative_use_is_sold_without_an_arc(site):
    result = site.load_of("A", meter_file(site, NET_KW)).set(GRID, SellPrice=0.05, EmissionFactor=0.5).run()
    assert traded(result) == (20, 12)
    assert result.totals["utility_cost"] == pytest.approx(20 * 0.1 - 12 * 0.05)
    assert (result.totals["co2_kg"], result.totals["peak_import_kw"]) == (10, 1)
    assert result.components["A"]["ElectricityUse"] == 20
    assert result.components["A surplus"] == {"ElectricityGeneration": 12}
    assert result.flows[f"{SELL}:A surplus>{GRID}"].tolist() == day(h11=3, h12=3, h13=3, h14=3)
    assert result.net_electricity.iloc[:, 1:].T.to_numpy().tolist() == [NET_KW] * 3
    assert "draws 20.00 kWh and exports 12.00 kWh" in warning(result, "net meter")
    assert len(result.warnings) == 1


def test_net_metering_credits_the_exports(site):
    assert site.load_of("A", NET_KW).set(GRID, NetMetering="Yes").run().totals["utility_cost"] == pytest.approx(0.8)


@pytest.mark.parametrize("minutes", [60, 15])
def test_the_surplus_serves_own_heating_and_other_loads_first(site, minutes):
    site.settings["TimeStep"] = minutes
    site.load_of("A", NET_KW, ThermalHeatingNeed=0.5, HeatingFuel="Electricity", HeatingCOP=1).load_of("B", 2)
    assert traded(site.run()) == pytest.approx((20 * 3.5, 4 * 0.5))


def test_several_meters_share_one_producer(site):
    result = site.load_of("A", NET_KW).load_of("B", [1] * 13 + [-2] * 2 + [1] * 9).run()
    assert traded(result) == (38, 3 * 2 + 5 + 1)
    assert result.components["Net meter surplus"] == {"ElectricityGeneration": 16}


@pytest.mark.parametrize("on_the_grid", [True, False])
def test_a_battery_stores_the_surplus(site, on_the_grid):
    site.load_of("A", NET_KW).battery(Capacity=8).link("Bat", "A").link(GRID, *["Bat"] * on_the_grid)
    result = site.set(GRID, SellPrice=0).run()
    assert traded(result) == (12, 4)
    assert not [text for text in result.warnings if "Bat" in text]


def test_a_plan_sells_or_stores_by_price(site):
    site.load_of("A", NET_KW).battery(Capacity=20).link("Bat", "A").set(GRID, SellPrice=0.04)
    assert traded(planned(site)) == pytest.approx((10, 2))
    assert traded(planned(site.set(GRID, SellPrice=0.2))) == pytest.approx((20, 12))


def test_a_plan_cuts_only_what_is_drawn(site):
    site.load_of("A", NET_KW, CurtailableShare=0.5, CurtailmentSubsidy=0).set(GRID, SellPrice=0.05)
    assert traded(planned(site)) == pytest.approx((10, 12))


@pytest.mark.parametrize("kind", ["DO", "DO+OP"])
def test_a_search_sizes_the_battery_and_writes_the_site_as_it_was_given(site, tmp_path, kind):
    site.load_of("A", NET_KW).battery(Capacity=1, ChargingPowerLimit=9, DischargingPowerLimit=9).link("Bat", "A")
    site.design("Bat.Capacity", (0, 0), (5, 1), (10, 2), (15, 3), data_type="Discontinuous").settings["Type"] = kind
    result = site.run()
    assert (result.design, traded(result)) == ({"Bat.Capacity": 10}, pytest.approx((10, 2)))
    result.save(tmp_path / "out", report=False)
    assert "surplus" not in (tmp_path / "out/optimized.xml").read_text(encoding="utf-8")
    assert traded(up.load(tmp_path / "out/optimized.xml").run()) == pytest.approx((10, 2))


def test_a_robust_schedule_counts_on_the_surplus(site):
    site.load_of("A", NET_KW).battery(Capacity=20).link("Bat", "A").set(GRID, SellPrice=0.04)
    site.add("PV", "PV", NominalPower=0.001, PerformanceFactor=1, ModuleTiltAngle=30, ModuleOrientation="S")
    site.link("PV", "A")
    site.settings |= {"Type": "DRO", "Weather": "builtin:greensboro", "SampleWindow": 3, "Radius": 0}
    assert traded(site.run()) == pytest.approx((10, 2), abs=0.01)


@pytest.mark.parametrize("base_kw", [1, NET_KW])
def test_variants_may_gain_or_lose_a_net_meter(site, base_kw):
    model, uses = site.load_of("A", base_kw).load(), [2, NET_KW, [2 * kw for kw in NET_KW], [1] * 24]
    table = model.evaluate([{"A.ElectricityUse": kw} for kw in uses])
    assert table["electricity_import_kwh"].tolist() == [48, 20, 40, 24]
    assert table["electricity_export_kwh"].tolist() == [0, 12, 24, 0]
    changed = model.with_values({"A.ElectricityUse": NET_KW}).with_values({f"{GRID}.Price": 1})
    assert traded(pickle.loads(pickle.dumps(changed)).run()) == (20, 12)
    assert "A surplus" not in changed.with_values({"A.ElectricityUse": 1}).run().components


def test_in_an_outage_the_surplus_is_stored_or_curtailed(site):
    site.load_of("A", NET_KW).battery(Capacity=4, ChargingPowerLimit=9).link("Bat", "A")
    site.settings |= {"OutageStart": 9, "OutageEnd": 24, "OutageLoadCut": 0.5}
    result = site.run()
    assert traded(result) == (8, 0)
    assert (result.totals["curtailed_kwh"], result.totals["unserved_kwh"]) == pytest.approx((8, 1 + 1))
    assert warning(result, "Most inverters stop")


def test_off_the_grid_each_meter_keeps_to_itself(site):
    site.load_of("A", NET_KW, grid=False).load_of("B", 1).battery(Capacity=8).link("Bat", "A")
    result = site.run()
    assert traded(result) == (24, 0)
    assert (result.totals["curtailed_kwh"], result.totals["unserved_kwh"]) == (4, 12)
    assert "curtailed" in warning(result, "net meter")


def test_rooms_may_have_a_net_meter(site):
    gross = rooms(site.weather(), ElectricityUse=[100 * max(kw, 0) for kw in NET_KW]).run()
    bought, sold = traded(site.set("A", ElectricityUse=[100 * kw for kw in NET_KW]).run())
    assert sold > 0
    assert bought - sold == pytest.approx(traded(gross)[0] - 1200)


@pytest.mark.parametrize("seed", range(6))
def test_a_net_meter_equals_the_load_and_pv_behind_it(tmp_path, seed):
    random = Random(seed)
    load_kw, sun_kw = (np.array([random.uniform(0, most) for _ in range(24)]) for most in (5, 9))
    sites = Site(tmp_path, "net.xml").load_of("A", load_kw - sun_kw), Site(tmp_path).load_of("A", load_kw)
    prices = [random.uniform(0.1, 0.4) for _ in range(24)]
    for site in sites:
        site.load_of("B", 1).battery(Capacity=9, ChargingEfficiency=0.9).link(GRID, "Bat").link("Bat", "A", "B")
        site.set(GRID, Price=prices, SellPrice=0.05, DemandCharge=1).settings["Type"] = ("None", "OP")[seed % 2]
    with_sun(sites[1], sun_kw, "A", "B", "Bat")
    net, gross = (site.run().totals["utility_cost"] for site in sites)
    assert net == pytest.approx(gross, rel=1e-5)


def test_an_agent_sees_each_building_export(site):
    site.load_of("A", NET_KW).load_of("B", [1] * 10 + [-1] * 4 + [1] * 10).battery(Capacity=8).link("Bat", "A")
    env = make(site.write())
    env.reset()
    nets = [env.step(np.zeros(1, np.float32))[-1]["net_electricity"].tolist() for _ in range(11)]
    assert nets[-2:] == [[1, 1], [-3, -1]]
    assert env.step(np.array([1], np.float32))[-1]["net_electricity"].tolist() == [0, 0]


def test_an_episode_has_a_result_and_a_baseline(site):
    env = make(site.load_of("A", NET_KW).battery(Capacity=8).link("Bat", "A").write()).unwrapped
    env.reset()
    for _ in range(24):
        env.step(np.zeros(1, np.float32))
    assert traded(env.result()) == (20, 12)
    env.save_baseline(path := site.path.with_name("baseline.xml"))
    assert up.load(path).run().totals == env.baseline().run().totals


def test_the_report_balances(site, tmp_path):
    site.load_of("A", NET_KW).battery(Capacity=8).link("Bat", "A").run().save(tmp_path / "out")
    (sankey,) = Page(tmp_path / "out/report.html").traces("Energy flows").values()
    labels = " ".join(sankey["node"]["label"])
    assert all(part in labels for part in ("surplus: 12.00", "Sold to the grid: 4.00", "Metered use: 20.00"))


def test_the_name_of_the_surplus_is_its_own(site):
    assert traded(site.load_of("A", NET_KW).load_of("A surplus", 1).run()) == (40, 8)


def test_exports_outside_the_run_change_nothing(site):
    site.load_of("A", NET_KW).settings["EndHour"] = 10
    result = site.run()
    assert (list(result.components), result.warnings) == (["A"], [])


@pytest.mark.parametrize(
    "kw, words",
    [
        ([-kw for kw in NET_KW], 'when no PV generates. If its sign is reversed, write Column="- Net kW"'),
        ([min(kw, 0) for kw in NET_KW], "nothing is bought"),
        ([1] * 12 + [-500] + [1] * 11, "falls to -500 kW"),
    ],
)
def test_exports_unlike_those_of_pv_get_a_warning(site, kw, words):
    assert warning(site.load_of("A", meter_file(site, kw)).run(), words)


def test_a_step_that_nets_its_rows_says_how_much(site):
    site.load_of("A", meter_file(site, [4] * 48 + [6, -2, 6, -2] + [4] * 44, minutes=15))
    hourly = site.run()
    assert traded(hourly) == (94, 0)
    assert "each 1.00 kWh below the meter's" in warning(hourly, "Set TimeStep to 15")
    site.settings["TimeStep"] = 15
    assert traded(quarterly := site.run()) == (95, 1)
    assert not [text for text in quarterly.warnings if "TimeStep" in text]


def test_rows_that_hold_import_and_export_say_what_is_netted(site):
    pairs = [(1, 0)] * 10 + [(0.5, 2), (0, 3), (0, 3), (1, 0.25)] + [(1, 0)] * 10
    rows = [f"2023-01-01 {hour:02}:00,{bought},{sold}" for hour, (bought, sold) in enumerate(pairs)]
    site.path.with_name("meter.csv").write_text("\n".join(["Time,Import kWh,Export kWh", *rows]), encoding="utf-8")
    result = site.load_of("A", {"File": "meter.csv", "Column": "Import kWh - Export kWh"}).run()
    assert traded(result) == (21.5 - 0.75, 8.25 - 0.75)
    assert warning(result, "each 0.75 kWh below the meter's")


def test_rows_of_five_minutes_are_netted_in_any_step(site):
    site.load_of("A", meter_file(site, [6] * 144 + [6, -6, 6] + [6] * 141, minutes=5)).settings["TimeStep"] = 15
    assert warning(site.run(), "each 0.50 kWh below the meter's. No TimeStep is shorter")


def test_pv_may_be_counted_twice(site):
    assert "the PV Roof" in warning(site.load_of("A", NET_KW).pv("Roof", 1).link("Roof", "A").run(), "counted twice")


def test_a_rule_is_told_what_it_reads(site):
    site.load_of("A", NET_KW).battery().link("Bat", "A").rule("if A ElectricityUse > 0", "Bat PowerSetPoint = -1")
    assert warning(site.run(), "is 0 for rules")


@pytest.mark.parametrize("column, turned", [("Net kW", "- Net kW"), ("", "-")])
def test_a_reversed_sign_is_refused_with_its_remedy(site, column, turned):
    series = meter_file(site, [-2] * 24)
    message, line = site.load_of("A", series | {"Column": column} if column else {"File": series["File"]}).error()
    assert f'reversed: a negative value is an export. To turn it, write Column="{turned}"' in message
    assert line.startswith("<ElectricityUse")
    assert traded(site.set("A", ElectricityUse=series | {"Column": turned}).run()) == (48, 0)


def test_a_code_for_a_missing_reading_is_no_export(site):
    kw = [1] * 12 + [-9999] + [1] * 11
    assert "-9999, which is a code for a missing reading" in site.load_of("A", kw).error()[0]
    assert traded(site.set("A", ElectricityUse=meter_file(site, kw)).run()) == (24, 0)


def test_no_other_meter_runs_backwards(site):
    site.load_of("A", 1, ThermalCoolingNeed=meter_file(site, NET_KW), CoolingCOP=3)
    assert "is -3 in row 11. It must be 0 or more" in site.error()[0]


def test_one_negative_number_is_refused(site):
    assert "0 or more" in site.load_of("A", -1).error()[0]
    with pytest.raises(up.InputError, match="0 or more"):
        site.set("A", ElectricityUse=1).load().evaluate([{"A.ElectricityUse": 2}, {"A.ElectricityUse": -2}])
    assert "is -1, which is out of range" in site.design("A.ElectricityUse", (-1, 9), (1, 0)).error()[0]


def test_an_arc_for_the_exports_is_said_to_be_needless(site):
    assert "without an arc" in site.load_of("A", NET_KW).link("A", GRID, by=SELL).error()[0]
