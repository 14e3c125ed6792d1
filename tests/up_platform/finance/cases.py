"""Writes the reference cases of SAM and REopt as ordinary instances, and a small site for hand results."""

import json

import numpy as np

from tests.support import GAS, GRID, HEAT, Site

REOPT_CASES = (
    "bill_only",
    "retail_pv",
    "apartments_pv_battery",
    "retail_incentives",
    "net_metering_limit",
    "hospital_chp",
)
DEPRECIATION = {"none": "None", "macrs5": "MACRS5", "straight10": "Straight", 0: "None", 5: "MACRS5", 7: "MACRS7"}


def year(site, **settings):
    site.settings = {"AnalysisPeriod": 10, "DiscountRate": 0} | settings
    return site


def flat_pv(site, name="PV", **given):
    """An array that gives a tenth of its rating in every hour: 876 kWh a year for each kW."""
    return site.add("PV", name, **{"NominalPower": 10, "Profile": 0.1} | given).link(name, "A")


def shop(site, **settings):
    """10 kW at 0.1 per kWh, so 8,760 a year, for ten years that are not discounted."""
    return year(site, **settings).load_of("A")


def sam_site(folder, given):
    """A load that takes all that the array makes, at the price that gives SAM's first saving."""
    tax = given["state_tax_rate"] + (1 - given["state_tax_rate"]) * given["federal_tax_rate"]
    site = year(
        Site(folder),
        AnalysisPeriod=given["years"],
        Inflation=given["inflation"],
        DiscountRate=given["real_discount_rate"],
        UpkeepEscalation=given["upkeep_escalation"],
        InsuranceShare=given["insurance_rate"],
        PropertyTaxShare=given["property_tax_rate"],
        TaxRate=tax,
        Owner=given["owner"].capitalize(),
    ).load_of("A", 1000)
    if given["loan_share"]:
        site.settings |= {"LoanShare": given["loan_share"], "LoanRate": given["loan_rate"]}
        site.settings |= {"LoanYears": given["loan_years"], "Mortgage": "Yes" if given["mortgage"] else "No"}
    site.set(
        GRID, Price=given["first_year_saving"] / given["first_year_kwh"], PriceEscalation=given["price_escalation"]
    )
    flat_pv(
        site,
        NominalPower=given["size_kw"],
        Profile=given["first_year_kwh"] / given["size_kw"] / 8760,
        CostPerKW=given["investment"] / given["size_kw"],
        UpkeepPerKW=given["upkeep_per_kw"],
        FixedUpkeep=given["upkeep_fixed"],
        Degradation=given["degradation"],
        TaxCredit=given["tax_credit"],
        Depreciation=DEPRECIATION[given["depreciation"]],
        BonusDepreciation=given["bonus"],
        Grant=given["grant"],
        SalvageShare=given["salvage_share"],
    )
    if given["replacement_years"]:
        site.set("PV", ReplacementYears=given["replacement_years"], ReplacementCost=given["replacement_cost"])
        site.set("PV", ReplacementEscalation=given["replacement_escalation"])
    return site


def _incentives(given):
    names = {
        "cost_per_kw": "CostPerKW", "cost_per_kwh": "CostPerKWh", "upkeep_per_kw": "UpkeepPerKW",
        "tax_credit": "TaxCredit", "bonus": "BonusDepreciation", "grant_per_kw": "GrantPerKW",
        "rebate_per_kw": "RebatePerKW", "replacement_year": "ReplacementYears", "existing_kw": "ExistingSize",
        "replacement_per_kw": "ReplacementPerKW", "replacement_per_kwh": "ReplacementPerKWh",
    }  # fmt: skip
    prices = {name: given[key] for key, name in names.items() if key in given}
    if grants := given.get("grants"):
        prices |= {"GrantShare": [grant["share"] for grant in grants], "GrantCap": [grant["cap"] for grant in grants]}
    return prices | {"Depreciation": DEPRECIATION[given["macrs_years"]]}


def reopt_site(folder, source):
    """REopt's rates are nominal, so there is no Inflation. Its degradation is one factor on the array's output."""
    case = json.loads((source / "case.json").read_text())
    given, money = case["inputs"], case["inputs"]["finance"]
    site = year(
        Site(folder),
        AnalysisPeriod=money["years"],
        DiscountRate=money["discount_rate"],
        TaxRate=money["tax_rate"],
        UpkeepEscalation=money["upkeep_escalation"],
        EscalateFirstYear="Yes",
    )
    site.components[GRID] = GRID, {"Tariff": source / "tariff.json", "PriceEscalation": money["electricity_escalation"]}
    site.load_of("A", {"File": source / "series.csv", "Column": "load_kw"})
    if pv := given.get("pv"):
        years = np.arange(1, money["years"] + 1)
        weights = ((1 + money["electricity_escalation"]) / (1 + money["discount_rate"])) ** years
        level = np.average((1 - pv["degradation"]) ** (years - 1), weights=weights)
        sizes = {"Min": 0, "Max": pv.get("existing_kw", 0) + pv.get("max_new_kw", 1000)}
        profile = {"File": source / "series.csv", "Column": "pv_kw_per_kw", "Unit": "kW/kW"}
        site.add("PV", "PV", NominalPower=sizes, Profile=profile, PerformanceFactor=level, **_incentives(pv))
        site.link("PV", "A")
    if "net_metering_limit_kw" in given:
        site.set(GRID, NetMeteringLimit=given["net_metering_limit_kw"]).link("PV", GRID, by="SellBackPower")
    if battery := given.get("battery"):
        site.battery(
            Capacity={"Min": 0, "Max": battery["max_kwh"]},
            Power={"Min": 0, "Max": battery["max_kw"]},
            ChargingEfficiency=battery["charging_efficiency"],
            DischargingEfficiency=battery["discharging_efficiency"],
            DepthOfDischarge=1 - battery["least_state"],
            InitialState=100 * battery["initial_state"],
            **_incentives(battery),
        )
        site.link(GRID, "Bat").link("PV", "Bat").link("Bat", "A")
    if "boiler_efficiency" in given:
        _add_cogeneration(site, given, source)
    return site, case["expected"]


def _add_cogeneration(site, given, source):
    engine = given["engine"]
    site.add(GAS, Price=given["fuel_price_per_kwh"], PriceEscalation=given["finance"]["fuel_escalation"])
    site.set("A", ThermalHeatingNeed={"File": source / "series.csv", "Column": "heat_kw"})
    site.add("DistrictHeating", "Boiler", HeatingCOP=given["boiler_efficiency"], DistributionEfficiency=1)
    site.add(
        "Cogeneration",
        "CHP",
        RatedPower={"Min": engine["min_new_kw"], "Max": engine["max_new_kw"]},
        HeatingCOP=engine["heat_efficiency"],
        ElectricEfficiency=engine["electric_efficiency"],
        DistributionEfficiency=1,
        MinimumLoad=engine["least_load"],
        DumpsHeat="Yes",
        **_incentives(engine),
    )
    site.link(GAS, "Boiler", "CHP", by="SupplyNaturalGas").link("CHP", "A")
    site.link("Boiler", "A", by=HEAT).link("CHP", "A", by=HEAT)


def reopt_figures(result):
    """Returns our figures under the names of REopt's."""
    finance, sizes = (
        result.finance,
        {"pv_kw": "PV.NominalPower", "battery_kw": "Bat.Power", "engine_kw": "CHP.RatedPower"},
    )
    figures = {name: result.design.get(label) for name, label in (sizes | {"battery_kwh": "Bat.Capacity"}).items()}
    figures |= {"bill": result.totals["utility_cost"], "bill_as_is": finance["as_is"]["utility_cost"]}
    return finance | figures | {"cash_flow": [-cost for cost in finance["cost_by_year"]]}
