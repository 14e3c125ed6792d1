"""The units of meters and prices, wherever their files state them."""

import numpy as np
import pytest
from pytest import approx

from tests.two_days import DAYS, HALVES, HOURS, KW, KWH, MINUTE, QUARTERS, lines, load


def test_no_unit_where_it_matters(site):
    text = lines("halfhour ending at,usage", HALVES + 30 * MINUTE, KW.repeat(2) / 2)
    assert 'is 2 times as large. Give Unit="kWh"' in load(site, text)[1]
    assert load(site, text, Unit="kWh") == (approx(KW), "")
    assert load(site, lines("time,usage", HOURS, KW)) == (approx(KW), "")
    assert load(site, lines("time,MW", HOURS, KW), Unit="kW") == (approx(KW), "")


def test_prices(site):
    assert load(site, lines("Time,Name,PTID,LBMP ($/MWHr)", HOURS, "Z", 61, 40), "Price")[0] == approx([0.04] * 48)
    text = lines("Time,Zonal LBMP", HOURS, 40)
    assert 'Give its Unit: "per MWh"' in load(site, text, "Price")[1]
    assert load(site, text, "Price", Unit="per MWh") == (approx([0.04] * 48), "")
    assert load(site, lines("time,price_ct_kwh", HOURS, 40), "Price")[0] == approx([0.4] * 48)
    assert load(site, lines("time,Price (EUR),Unit", HOURS, 40, "MWh"), "Price")[0] == approx([0.04] * 48)
    by_day = lines("Day,Price (p/therm)", ["2023-01-16", "2023-01-17"], [100, 200])
    assert load(site, by_day, "Price")[0] == approx(np.repeat([1, 2], 24) / 29.3071, rel=1e-5)


@pytest.mark.parametrize(
    ("parameter", "title", "heating_value", "kwh"),
    [
        ("NaturalGasUse", "Gas (m\xb3)", "10.55", 10.55),
        ("NaturalGasUse", "Gas (m3/h)", "39.6 MJ/m3", 11),
        ("NaturalGasUse", "Usage (CCF)", "1037 Btu/ft3", 1.037 * 29.3071),
        ("NaturalGasUse", "Mcf", "1.037 therms/ccf", 10.37 * 29.3071),
        ("DHWNeed", "Steam (klb)", "", 1194 * 0.293071),
        ("DHWNeed", "Steam (lb/h)", "1000 Btu/lb", 0.293071),
        ("ThermalCoolingNeed", "Chilled water (ton-hours)", "", 3.51685),
    ],
)
def test_fuels_steam_and_cooling(site, parameter, title, heating_value, kwh):
    values, _ = load(site, lines(f"time,{title}", HOURS, KW), parameter, HeatingValue=heating_value)
    assert values == approx(KW * kwh, rel=1e-5)


def test_an_arrays_whole_output(site):
    def kwh(above, **values):
        site.path.with_name("pv.csv").write_text("\n".join(lines(f"{above}time,AC Output (W)", HOURS, 500 * KW)))
        site.load_of("A", 100).add("PV", "Roof", NominalPower=8, Profile={"File": "pv.csv"}).link("Roof", "A")
        site.arcs, site.settings = list(dict.fromkeys(site.arcs)), DAYS
        return site.load().with_values(values).run().totals["electricity_generation_kwh"]

    assert kwh("DC System Size (kW),4\n") == approx(176)
    assert kwh("") == approx(88)
    assert kwh("", **{"Roof.NominalPower": 16}) == approx(176)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("time,energy_delivered_wh", 1e3), ("time,WhDel", 1e3), ("time,Actual MW", 1e-3), ("time,Power W L1", 1e3),
        ("time,Energy (1000 kWh)", 1e-3), ("time,Verbrauch (Tsd. kWh)", 1e-3), ("time,Use Wh (50 kW connection)", 1e3),
        ("Unit: Wh\ntime,Chiller 500 kW", 1e3), ("Values in Wh\nPeak demand (kW): 64\ntime,Value", 1e3),
        ("Lastgang 2023 MWh\ntime,Value", 1e-3),
        ("time,Watt Hall", 1), ("time,Joule Building", 1),
        ("time,Trafo 630 kVA", 1), ("time,Load (Hall)", 1), ("time,Load (+10%)", 1),
        ("Site,Watt Street 4\ntime,Load", 1), ("Annual use in MWh: 350\ntime,Load", 1), ("Unit,12B\ntime,Load", 1),
        ("Business unit: Facilities\ntime,Load", 1),
    ],
)  # fmt: skip
def test_what_is_a_unit_and_what_only_looks_like_one(site, header, factor):
    values, said = load(site, lines(header, HOURS, KW * factor))
    assert values == approx(KW), said
    assert bool(said) == (factor != 1)


def test_a_column_of_units_belongs_to_one_column(site):
    text = lines("time,Usage,Unit,Price,Gas,Gas unit", HOURS, 1000 * KW, "Wh", 0.1, KW, "therms")
    assert load(site, text, Column="Usage")[0] == approx(KW)
    assert load(site, text, "Price", Column="Price")[0] == approx([0.1] * 48)
    text = lines("time,Unit 1,Usage,Unit 2,Demand", QUARTERS, "kWh", KWH, "kW", 4 * KWH)
    assert [load(site, text, Column=title)[0] for title in ("Usage", "Demand")] == [approx(KW)] * 2


@pytest.mark.parametrize("title", ["Price (GBp/kWh)", "Prix (centimes d'euro/kWh)", "Preis ct/kWh (Cent)"])
def test_hundredths(site, title):
    assert load(site, lines(f"time,{title}", HOURS, 25), "Price")[0] == approx([0.25] * 48)
    assert "Give its Unit" in load(site, lines("time,Price (zz/kWh)", HOURS, 25), "Price")[1]
    assert "If it is not in kg/kWh, give its Unit" in load(site, lines("time,CO2", HOURS, 250), "EmissionFactor")[1]
