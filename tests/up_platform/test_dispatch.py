"""Dispatch by hand, and on random networks against networkx."""

import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from tests.support import GAS, GRID, Site, day

SELL = "SellBackPower"


def first_flows(site):
    return {name.partition(":")[2]: kwh for name, kwh in site.run().flows.iloc[0, 1:].items() if kwh > 1e-12}


def test_a_flexible_array_serves_what_only_it_can_reach(site):
    site.load_of("A").load_of("B").pv("PV1", 10).pv("PV2", 10).link("PV1", "A", "B").link("PV2", "A")
    assert first_flows(site) == approx({"PV1>B": 10, "PV2>A": 10})


def test_equal_claims_share_in_proportion(site):
    site.load_of("A", 10).load_of("B", 30).pv("PV1", 5).pv("PV2", 15).link("PV1", "A", "B").link("PV2", "A", "B")
    expected = {"PV1>A": 1.25, "PV1>B": 3.75, "PV2>A": 3.75, "PV2>B": 11.25, f"{GRID}>A": 5, f"{GRID}>B": 15}
    assert first_flows(site) == approx(expected)


def test_shares_are_evened_out_across_different_suppliers(site):
    site.load_of("A").load_of("B").load_of("C").pv("Own", 2).pv("Rich", 50).pv("Common", 8)
    flows = first_flows(site.link("Own", "A").link("Rich", "C").link("Common", "A", "B", "C"))
    assert flows == approx({"Own>A": 2, "Common>A": 3, "Common>B": 5, "Rich>C": 10, f"{GRID}>A": 5, f"{GRID}>B": 5})


def test_surplus_is_stored_then_sold_or_curtailed(site):
    site.load_of("A").pv("Sells", 60).pv("Cannot", 20).battery(ChargingPowerLimit=30).settings["EndHour"] = 1
    totals = site.link("Sells", "A", "Bat").link("Cannot", "A", "Bat").link("Sells", GRID, by=SELL).run().totals
    assert [totals["electricity_export_kwh"], totals["curtailed_kwh"]] == approx([30, 10])


def test_a_battery_leaves_the_grid_alone_unless_told(site):
    site.load_of("A").battery(InitialState=50).link(GRID, "Bat").link("Bat", "A").link("Bat", GRID, by=SELL)
    assert first_flows(site) == approx({"Bat>A": 10})


@pytest.mark.parametrize(
    ("kw", "arcs", "expected"),
    [
        (20, "both", {"PV>A": 10, "PV>Bat": 5, f"{GRID}>Bat": 15}),
        (20, "none", {"PV>A": 10, "PV>Bat": 5}),
        (500, "both", {"PV>A": 10, "PV>Bat": 5, f"{GRID}>Bat": 45}),
        (-20, "both", {"PV>A": 10, f"Bat>{GRID}": 20}),
        (-20, "none", {"PV>A": 10}),
        (0, "both", {"PV>A": 10}),
    ],
)
def test_a_rule_charges_and_discharges_along_arcs(site, kw, arcs, expected):
    site.load_of("A").pv("PV", 15).battery(InitialState=40).link("PV", "A", "Bat").link("Bat", "A")
    if arcs == "both":
        site.link(GRID, "Bat").link("Bat", GRID, by=SELL)
    assert first_flows(site.rule("if Hour > 0", f"Bat PowerSetPoint = {kw}")) == approx(expected)


def test_one_battery_is_told_to_fill_another(site):
    site.load_of("A", 4).battery("From", InitialState=100).battery("To").link("From", "To", "A")
    assert first_flows(site.rule("if Hour > 0", "From PowerSetPoint = -10")) == approx({"From>A": 4, "From>To": 6})


def test_a_load_behind_a_battery_is_served_in_the_same_step(site):
    site.load_of("A", grid=False).pv("PV", 30).battery().link("PV", "Bat").link("Bat", "A")
    assert first_flows(site) == approx({"PV>Bat": 30, "Bat>A": 10})


def test_import_limit_serves_loads_before_charging(site):
    site.load_of("A", day(h1=10, h2=30)).battery().link(GRID, "Bat").set(GRID, ImportLimit=25)
    result = site.rule("if Hour <= 2", "Bat PowerSetPoint = 40").rule("else", "Bat PowerSetPoint = 0").run()
    assert result.timeseries["Bat.ChargingPower"][:2].tolist() == approx([15, 0])
    assert result.totals["unserved_kwh"] == approx(5)
    assert "5.0 kWh of electricity could not be served" in result.warnings[-1]


def test_what_was_bought_for_a_battery_is_given_once(site):
    site.load_of("A", 30).battery().link(GRID, "Bat").link("Bat", "A")
    result = site.rule("if Hour == 1", "Bat PowerSetPoint = 10").rule("else", "Bat PowerSetPoint = Original").run()
    assert result.timeseries["Bat.DisChargingPower"].tolist() == approx(day(h2=10))


def test_nothing_crosses_the_meter_in_an_outage(site):
    site.load_of("A").pv("PV", day(h4=25)).link("PV", "A").link("PV", GRID, by=SELL)
    site.settings |= {"OutageStart": 3, "OutageEnd": 5}
    totals = site.run().totals
    assert [totals[f"{name}_kwh"] for name in ("unserved", "curtailed", "electricity_export")] == approx([20, 15, 0])


def random_site(folder, seed, rules):
    """A legal network of every kind, with arcs drawn at random."""
    rng, site = random.Random(seed), Site(folder)

    def series(most):
        return [round(rng.uniform(0, most), 2) * (rng.random() < 0.75) for _ in range(24)]

    def some(names, chance):
        return [name for name in names if rng.random() < chance]

    site.settings |= {
        "Weather": "builtin:greensboro",
        "StartHour": 4009,
        "EndHour": 4032,
        "TimeStep": rng.choice([60, 30]),
    }
    site.add(GAS, Price=0.03).set(GRID, SellPrice=0.02, **({"ImportLimit": series(150)} if seed % 3 == 0 else {}))
    homes, arrays = [f"B{n}" for n in range(rng.randint(1, 7))], [f"P{n}" for n in range(rng.randint(1, 5))]
    stores = [f"E{n}" for n in range(rng.randint(0, 3))]
    for name in homes:
        needs = {"ThermalHeatingNeed": series(20), "ThermalCoolingNeed": series(20), "DHWNeed": series(6)}
        site.load_of(name, series(30), grid=False, **needs).link(GAS, name, by="SupplyNaturalGas")
    for name in arrays:
        site.pv(name, series(70))
    for name in stores:
        site.battery(
            name, Capacity=rng.randint(0, 90), ChargingEfficiency=0.9, DischargingEfficiency=0.8, InitialState=50
        )
        if rules and rng.random() < 0.6:
            site.rule(f"if Hour < {rng.randint(1, 24)}", f"{name} PowerSetPoint = {rng.randint(-40, 40)}")
            site.rule("else", f"{name} PowerSetPoint = {rng.choice(['Original', '12 - Hour', 'Hour - 12'])}")
    site.add("WindTurbine", "W", Diameter=25, Efficiency=0.4)
    site.add("ElectricVehicleChargingStation", "EV", Chargers=2, ChargerPower=11, Schedule=series(1))
    site.add("Cogeneration", "CHP", HeatingCOP=0.5, DistributionEfficiency=0.9, ElectricEfficiency=0.3)
    site.add("DistrictHeating", "DH", HeatingCOP=0.8, DistributionEfficiency=0.85)
    site.add("DistrictCooling", "DC", CoolingCOP=4, DistributionEfficiency=0.95).link(
        GAS, "CHP", "DH", by="SupplyNaturalGas"
    )
    for plant, by in (
        ("CHP", "SupplySteam"),
        ("DH", "SupplySteam"),
        ("DH", "SupplyHotWater"),
        ("DC", "SupplyChilledWater"),
    ):
        site.link(plant, *some(homes, 0.4), by=by)
    for name in ("S0", "S1"):
        site.add(
            "SolarHotWater",
            name,
            CollectorArea=15,
            CollectorEfficiency=0.5,
            CollectorTiltAngle=30,
            CollectorOrientation="S",
        )
        site.link(name, *some(homes, 0.5), by="SupplyDomesticHotWater")
    senders, density = [*arrays, "W", "CHP", *stores], rng.choice([0.25, 0.5, 0.9])
    for receiver in (*homes, "EV", "DC", *stores):
        for sender in [*some([s for s in senders if s != receiver], density), *some([GRID], 0.7)] or [GRID]:
            site.link(sender, receiver)
    for sender in some(senders, 0.5):
        site.link(sender, GRID, by=SELL)
    return site


def kinds(site, *wanted):
    return [name for name, (kind, _) in site.components.items() if kind in wanted]


def arc_sums(site, flows):
    def total(by, sender=None, receiver=None):
        arcs = [
            f"{b}:{s}>{r}" for b, s, r in site.arcs if b in by.split() and sender in (None, s) and receiver in (None, r)
        ]
        return flows[arcs].sum(axis=1).to_numpy(float)

    return total


@pytest.mark.parametrize("seed", range(30))
def test_every_node_balances_and_nothing_flows_off_an_arc(tmp_path, seed):
    site = random_site(tmp_path, seed, rules=True)
    result = site.run()
    series, flows, totals, step_h = result.timeseries, result.flows, result.totals, site.settings["TimeStep"] / 60
    assert list(flows.columns[1:]) == [f"{by}:{sender}>{receiver}" for by, sender, receiver in site.arcs]
    assert (flows >= 0).all(axis=None)
    on = arc_sums(site, flows)

    def same(left, right):
        np.testing.assert_allclose(left, right, atol=1e-9)

    short = np.array(
        [series[c] - on("SupplyPower", receiver=c.split(".")[0]) for c in series.filter(like=".ElectricityUse")]
    )
    spare = np.array(
        [series[c] - on(f"SupplyPower {SELL}", c.split(".")[0]) for c in series.filter(like=".ElectricityGen")]
    )
    assert min(short.min(), spare.min()) > -1e-9
    same([short.sum(), spare.sum()], [totals["unserved_kwh"], totals["curtailed_kwh"]])
    same(
        [on("SupplyPower", GRID).sum(), on(SELL).sum()],
        [totals["electricity_import_kwh"], totals["electricity_export_kwh"]],
    )
    same(on("SupplyNaturalGas").sum(), totals["natural_gas_kwh"])
    for name in kinds(site, "ElectricityBattery"):
        taken, given = on("SupplyPower", receiver=name), on(f"SupplyPower {SELL}", name)
        capacity = site.components[name][1]["Capacity"]
        same(series[f"{name}.State"] * capacity / 100, capacity / 2 + np.cumsum(0.9 * taken - given / 0.8))
        same([taken, given], series[[f"{name}.ChargingPower", f"{name}.DisChargingPower"]].T * step_h)
        assert max(taken.max(), given.max()) <= capacity / 2 * step_h + 1e-9
    uncooled = 0.0
    for name in kinds(site, "Building"):
        own = {use: series[f"{name}.{use}DeliveredEnergyUse"] for use in ("Heating", "Cooling", "DHW")}
        same(
            series[f"{name}.ThermalHeatingNeed"], 0.8 * own["Heating"] + on("SupplySteam SupplyHotWater", receiver=name)
        )
        uncooled += series[f"{name}.ThermalCoolingNeed"] - 3 * own["Cooling"] - on("SupplyChilledWater", receiver=name)
        same(series[f"{name}.DHWNeed"], 0.8 * own["DHW"] + on("SupplyDomesticHotWater", receiver=name))
    same(series["DH.NaturalGasUse"] * 0.8 * 0.85, on("SupplySteam SupplyHotWater", "DH"))
    same(series["CHP.NaturalGasUse"] * 0.5 * 0.9, on("SupplySteam", "CHP"))
    same(on("SupplyPower", receiver="DC") * 4 * 0.95, on("SupplyChilledWater", "DC"))
    same(series["DC.ElectricityUse"] * 4 * 0.95, on("SupplyChilledWater", "DC") + uncooled)
    same(series["S0.DHWGeneration"], on("SupplyDomesticHotWater", "S0"))


def check_stage(site, row, by, supply, demand, short=()):
    """Assert that one stage is a maximum flow with fair shares, and lower the amounts by what it moved."""
    arcs = {(s, r): row[f"{b}:{s}>{r}"] for b, s, r in site.arcs if b == by and s in supply and r in demand}
    graph = nx.DiGraph()
    # Whole numbers, on which networkx is exact.
    graph.add_edges_from(("in", ("from", s), {"capacity": round(kwh * 1e9)}) for s, kwh in supply.items())
    graph.add_edges_from((("to", r), "out", {"capacity": round(kwh * 1e9)}) for r, kwh in demand.items())
    graph.add_edges_from((("from", s), ("to", r)) for s, r in arcs)
    graph.add_nodes_from(["in", "out"])
    assert sum(arcs.values()) == approx(nx.maximum_flow_value(graph, "in", "out") / 1e9, abs=1e-6)
    # Among consumers with the same suppliers, a shortage falls on heating and cooling first. So they count as one.
    suppliers = {r: {s for b, s, to in site.arcs if (b, to) == (by, r)} for r in demand}
    pools = {r: [o for o in demand if o == r or (r in short and suppliers[o] == suppliers[r])] for r in demand}
    served = {
        r: sum(kwh for (_, to), kwh in arcs.items() if to in pool) / sum(map(demand.get, pool))
        for r, pool in pools.items()
        if demand[r] > 1e-6
    }
    for (sender, receiver), kwh in arcs.items():
        # A sender never feeds one receiver while another of its own has a smaller share.
        rivals = [served[r] for s, r in arcs if s == sender and r in served]
        assert kwh < 1e-6 or served[receiver] <= min(rivals) + 1e-6
        supply[sender] -= kwh
        demand[receiver] -= kwh


@pytest.mark.parametrize("seed", range(30))
def test_each_stage_is_a_maximum_flow(tmp_path, seed):
    site = random_site(tmp_path, seed, rules=False)
    result, step_h = site.run(), site.settings["TimeStep"] / 60
    capacity = {name: site.components[name][1]["Capacity"] for name in kinds(site, "ElectricityBattery")}
    stored = {name: kwh / 2 for name, kwh in capacity.items()}
    limit_kw = site.components[GRID][1].get("ImportLimit", [1e6] * 24)
    for now, row in zip(result.timeseries.to_dict("records"), result.flows.to_dict("records"), strict=True):

        def sensors(name, now=now):
            return {column.split(".")[0]: value for column, value in now.items() if column.endswith(f".{name}")}

        collected = {name: kwh + sensors("DHWGeneration")[name] for name, kwh in sensors("UnusedHeat").items()}
        check_stage(site, row, "SupplyDomesticHotWater", collected, sensors("DHWNeed"))
        surplus, loads = sensors("ElectricityGeneration"), sensors("ElectricityUse")
        received = {
            r: sum(row[f"{b}:{s}>{to}"] for b, s, to in site.arcs if (b, to) == ("SupplyPower", r)) for r in loads
        }
        short = list(loads) if any(kwh - received[name] > 1e-9 for name, kwh in loads.items()) else ()
        check_stage(site, row, "SupplyPower", surplus, loads, short)
        room = {name: min((kwh - stored[name]) / 0.9, kwh / 2 * step_h) for name, kwh in capacity.items()}
        check_stage(site, row, "SupplyPower", surplus, room)
        check_stage(site, row, SELL, surplus, {GRID: 1e6})
        filled = {name: stored[name] + 0.9 * now[f"{name}.ChargingPower"] * step_h for name in capacity}
        check_stage(
            site,
            row,
            "SupplyPower",
            {n: min(filled[n] * 0.8, capacity[n] / 2 * step_h) for n in capacity},
            loads,
            short,
        )
        check_stage(site, row, "SupplyPower", {GRID: limit_kw[(now["CumulativeHour"] - 1) % 24] * step_h}, loads, short)
        stored = {name: now[f"{name}.State"] * kwh / 100 for name, kwh in capacity.items()}


@pytest.mark.parametrize("seed", range(15))
def test_neither_row_order_nor_names_change_a_total(tmp_path, seed):
    site, rng = random_site(tmp_path, seed, rules=False), random.Random(seed)
    before = site.run()
    rng.shuffle(site.arcs)
    site.components = dict(rng.sample(list(site.components.items()), len(site.components)))
    after = site.run()
    assert (after.totals, after.components) == (before.totals, before.components)
    assert after.flows[before.flows.columns].equals(before.flows)
    new = {name: name if name in (GRID, GAS) else f"{rng.random():.6f}" for name in site.components}
    site.components = {new[name]: entry for name, entry in site.components.items()}
    site.arcs = [(by, new[sender], new[receiver]) for by, sender, receiver in site.arcs]
    assert site.run().totals == approx(before.totals, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_a_variant_of_a_random_network_equals_its_own_run(tmp_path, seed):
    site, rng = random_site(tmp_path, seed, rules=True), random.Random(seed)
    names = [f"{name}.Capacity" for name in kinds(site, "ElectricityBattery")] + [
        "P0.ModuleArea",
        "W.Diameter",
        "B0.DHWNeed",
    ]
    variants = [{name: rng.uniform(0, 100) for name in names} for _ in range(7)]
    model = site.load()
    assert model.evaluate(variants).to_dict("records") == [model.with_values(v).run().totals for v in variants]
