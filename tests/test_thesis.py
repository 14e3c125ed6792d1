"""The thesis's own instances and figures."""

import numpy as np
import pytest

import up_platform as up

INSTANCES = ["campus/setting2.xml", "campus/setting3.xml", "homes/setting4.xml"]


@pytest.fixture(scope="module")
def campus(reference):
    return up.load(reference / "thesis/campus/setting2.xml")


@pytest.mark.parametrize("name", INSTANCES)
def test_instances_validate_unchanged(reference, name, xsd):
    path = reference / f"thesis/{name}"
    assert up.load(path).warnings == []
    xsd.validate(path)
    xsd.validate(path.with_name("library.xml"))


def test_table_25(reference):
    steps = [rule["steps"] for rule in up.load(reference / "thesis/table25.xml").run().rules]
    assert steps == [348, 261, 8760 - 609, 262, 200, 8760 - 462]


def test_figure_43_is_refused(reference):
    with pytest.raises(up.InputError) as caught:
        up.load(reference / "thesis/figure43.xml")
    (error,) = caught.value.diagnostics
    assert "BuildingA CoolingSetPoint when Hour =" in error.message


def test_pv8000_yield(campus):
    assert campus.run().components["PV8000"]["ElectricityGeneration"] == pytest.approx(2_631_000, rel=0.01)


def test_campus_adds_up(campus):
    result = campus.run()
    totals, parts, series, flows = result.totals, result.components, result.timeseries, result.flows
    used = sum(part.get("ElectricityUse", 0) for part in parts.values()) + parts["PowerPack200"]["ChargingPower"]
    local = totals["electricity_generation_kwh"] - totals["curtailed_kwh"] + parts["PowerPack200"]["DisChargingPower"]
    assert totals["electricity_import_kwh"] + local == pytest.approx(used)
    assert totals["natural_gas_kwh"] == pytest.approx(sum(part.get("NaturalGasUse", 0) for part in parts.values()))
    steam = flows.filter(like="SupplySteam:").to_numpy().sum()
    assert parts["GT DH"]["NaturalGasUse"] == pytest.approx(steam / 0.9 / 0.75)
    assert parts["Mason"]["HeatingDeliveredEnergyUse"] == parts["Mason"]["CoolingDeliveredEnergyUse"] == 0
    # Table 22, on a calendar made here: 1 January is a Sunday, and June to September are days 152 to 273.
    date, hour = np.divmod(np.arange(8760), 24)
    peak = (date >= 151) & (date < 273) & ~np.isin(date % 7, (0, 6)) & (hour >= 14) & (hour < 19)
    bought = flows.filter(like="SupplyPower:ElectricityGrid>").sum(axis=1)
    bill = (bought * np.where(peak, 0.16923, 0.074646)).sum() + 0.03 * totals["natural_gas_kwh"]
    assert totals["utility_cost"] == pytest.approx(bill)
    assert (series["Mason.CoolingSetPoint"] == 27).sum() == result.rules[2]["steps"] > 0


def test_setting_3_is_no_worse_than_a_sweep_of_pv_area(reference):
    model = up.load(reference / "thesis/campus/setting3.xml")
    table = model.sweep({"CommunityPV.ModuleArea": range(0, 12001, 500)})
    assert table["upfront_cost"].tolist() == pytest.approx(380 * table["CommunityPV.ModuleArea"])
    result = model.with_values({"Simulation.MaximumGenerations": 40}).run()
    assert result.totals["net_present_cost"] <= table["net_present_cost"].min()
    assert 0 < result.design["CommunityPV.ModuleArea"] < 12000
