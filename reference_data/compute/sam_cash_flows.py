"""Computes money/cashflow/, ten yearly cash flows with their NPV, paybacks and LCOE, by SAM's module Cashloan.

It needs nrel-pysam 7.1.1.post1 and pandas. Money is in US dollars and rates are fractions. The discount rate is real,
each escalation is added to inflation, and yearly lists start with year 0.
"""

import json
import math

from reference_data.compute import folder_from_command, write_text

PLAIN = {
    "owner": "business", "years": 20, "inflation": 0.0, "real_discount_rate": 0.02, "investment": 900e3,
    "size_kw": 500.0, "first_year_kwh": 750e3, "first_year_saving": 90e3, "price_escalation": 0.0, "degradation": 0.0,
    "upkeep_per_kw": 0.0, "upkeep_fixed": 0.0, "upkeep_escalation": 0.0, "insurance_rate": 0.0,
    "property_tax_rate": 0.0, "federal_tax_rate": 0.0, "state_tax_rate": 0.0, "tax_credit": 0.0,
    "depreciation": "none", "bonus": 0.0, "grant": 0.0, "loan_share": 0.0, "loan_rate": 0.0, "loan_years": 0,
    "mortgage": False, "replacement_years": [], "replacement_cost": 0.0, "replacement_escalation": 0.0,
    "salvage_share": 0.0,
}  # fmt: skip
GROWING = dict(
    PLAIN, years=25, inflation=0.025, real_discount_rate=0.064, price_escalation=0.005, degradation=0.005,
    upkeep_per_kw=22.0,
)  # fmt: skip
TAXED = dict(GROWING, federal_tax_rate=0.21, state_tax_rate=0.07, tax_credit=0.3, depreciation="macrs5")
HOME = dict(
    TAXED, owner="household", investment=25e3, size_kw=8.0, first_year_kwh=12e3, first_year_saving=2160.0,
    upkeep_per_kw=30.0, federal_tax_rate=0.15, depreciation="none",
)  # fmt: skip
CASES = {
    "01_plain": PLAIN,
    "02_escalation": dict(GROWING, upkeep_escalation=0.01, insurance_rate=0.005),
    "03_tax_macrs_credit": TAXED,
    "04_bonus": dict(TAXED, bonus=0.6),
    "05_loan": dict(TAXED, loan_share=0.6, loan_rate=0.07, loan_years=15),
    "06_battery_replacement": dict(
        TAXED, investment=1400e3, first_year_saving=185e3, upkeep_fixed=6300.0, replacement_years=[10, 20],
        replacement_cost=336e3, replacement_escalation=-0.03,
    ),
    "07_salvage_grant": dict(
        TAXED, years=15, property_tax_rate=0.01, depreciation="straight10", grant=100e3, salvage_share=0.2
    ),
    "08_home_cash": HOME,
    "09_home_mortgage": dict(
        HOME, property_tax_rate=0.005, loan_share=1.0, loan_rate=0.07, loan_years=25, mortgage=True
    ),
    "10_home_never_pays": dict(
        HOME, years=20, investment=42e3, first_year_saving=2000.0, tax_credit=0.0, loan_share=0.5, loan_rate=0.08,
        loan_years=10, replacement_years=[12], replacement_cost=5000.0,
    ),
}  # fmt: skip
DEPRECIATION_PERCENT = {"none": [0], "macrs5": [20, 32, 19.2, 11.52, 11.52, 5.76], "straight10": [10] * 10}


def billed(case: dict):
    """Returns a Utilityrate5 that has billed every year, at a flat price, for a load that takes all the generation."""
    from PySAM import Utilityrate5

    kw, price = case["first_year_kwh"] / 8760, case["first_year_saving"] / case["first_year_kwh"]
    model = Utilityrate5.new()
    model.Lifetime.assign(
        {"analysis_period": case["years"], "inflation_rate": 100 * case["inflation"], "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [kw] * 8760, "degradation": [100 * case["degradation"]]})
    model.Load.load = [2 * kw] * 8760
    model.ElectricityRates.assign(
        {
            "rate_escalation": [100 * case["price_escalation"]],
            "ur_ec_tou_mat": [[1, 1, 1e38, 0, price, 0]],
            "ur_ec_sched_weekday": [[1] * 24] * 12,
            "ur_ec_sched_weekend": [[1] * 24] * 12,
        }
    )
    model.execute()
    return model


def cashloan_inputs(case: dict) -> dict:
    """Returns what Cashloan needs beyond the inputs of the bills, in its own names and with rates in percent."""
    percent = {name: 100 * value for name, value in case.items() if isinstance(value, float)}
    # SAM has no bonus depreciation for these owners, so the bonus goes into the first year of a schedule.
    shares = [share * (1 - case["bonus"]) for share in DEPRECIATION_PERCENT[case["depreciation"]]]
    shares[0] += percent["bonus"]
    inputs = {
        "market": int(case["owner"] == "business"),
        "real_discount_rate": percent["real_discount_rate"],
        "total_installed_cost": case["investment"],
        "system_capacity": case["size_kw"],
        "om_capacity": [case["upkeep_per_kw"]],
        "om_capacity_escal": percent["upkeep_escalation"],
        "om_fixed": [case["upkeep_fixed"]],
        "om_fixed_escal": percent["upkeep_escalation"],
        "insurance_rate": percent["insurance_rate"],
        "property_tax_rate": percent["property_tax_rate"],
        "prop_tax_cost_assessed_percent": 100,
        "prop_tax_assessed_decline": 0,
        "federal_tax_rate": [percent["federal_tax_rate"]],
        "state_tax_rate": [percent["state_tax_rate"]],
        "itc_fed_percent": [percent["tax_credit"]],
        "ibi_fed_amount": case["grant"],
        "debt_fraction": percent["loan_share"],
        "loan_rate": percent["loan_rate"],
        "loan_term": case["loan_years"],
        "mortgage": int(case["mortgage"]),
        "salvage_percentage": percent["salvage_share"],
    }
    for level in ("fed", "sta"):
        inputs |= {f"depr_{level}_type": 3, f"depr_{level}_custom": shares, f"itc_fed_percent_deprbas_{level}": 1}
        inputs |= {f"ibi_fed_amount_tax_{level}": 0, f"ibi_fed_amount_deprbas_{level}": 1}
    if case["replacement_years"]:
        # SAM replaces only batteries. One of 1 kWh makes its price per kWh the whole cost.
        schedule = [100 * (year in case["replacement_years"]) for year in range(1, case["years"] + 1)]
        inputs |= {
            "en_batt": 1,
            "batt_computed_bank_capacity": 1,
            "batt_replacement_option": 2,
            "batt_replacement_schedule_percent": schedule,
            "batt_bank_replacement": [share / 100 for share in schedule],
            "om_batt_replacement_cost": [case["replacement_cost"]],
            "om_replacement_cost_escal": percent["replacement_escalation"],
        }
    return inputs


def cash_flow(case: dict) -> dict:
    """Returns SAM's figures for a case. A payback is None if SAM finds none before the last year."""
    from PySAM import Cashloan

    bills = billed(case)
    model = Cashloan.from_existing(bills)
    for name, value in cashloan_inputs(case).items():
        model.value(name, value)
    model.execute()
    found = model.Outputs
    yearly = {
        "energy_kwh": found.cf_energy_net,
        "saving": found.cf_energy_value,
        "expenses": found.cf_operating_expenses,
        "depreciation": found.cf_fed_depreciation,
        "interest": found.cf_debt_payment_interest,
        "loan_payment": found.cf_debt_payment_total,
        "tax_saving": found.cf_sta_and_fed_tax_savings,
        "after_tax_cash_flow": found.cf_after_tax_cash_flow,
    }
    paybacks = {"payback_years": found.payback, "discounted_payback_years": found.discounted_payback}
    return {
        "npv": round(found.npv, 3),
        **{name: None if math.isnan(years) else round(years, 6) for name, years in paybacks.items()},
        # SAM gives cents per kWh.
        "lcoe_nominal": round(found.lcoe_nom / 100, 8),
        "lcoe_real": round(found.lcoe_real / 100, 8),
        "yearly": {name: [round(value, 3) for value in values] for name, values in yearly.items()},
    }


def main() -> None:
    folder = folder_from_command(__doc__, "nrel-pysam", "7.1.1.post1")
    for name, case in CASES.items():
        text = json.dumps({"inputs": case, "expected": cash_flow(case)}, indent=1)
        write_text(folder / f"money/cashflow/{name}.json", text + "\n")


if __name__ == "__main__":
    main()
