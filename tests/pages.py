"""Reads a written page back, and builds a site that has everything a report can show."""

import base64
import json

import numpy as np
from lxml import html

from tests.support import GAS, GRID, Site

NAMES = ["</script><b>", "=1+1", "a/b", "Caf\u00e9 & <i>S\u00f6hne</i>", "101", "%{y} $x$ &amp;", "#N/A", "_x0041_"]


def busy_site(folder, seed=0, **settings):
    """Every kind and carrier, with an outage, sales, curtailment, two batteries in a ring and awkward names."""
    random, site = np.random.default_rng(seed), Site(folder)

    def daily(most):
        return (most * random.random(24)).round(3)

    site.settings = {"StartHour": 4330, "EndHour": 4400, "OutageStart": 4340, "OutageEnd": 4346, **settings}
    site.set(GRID, Price=0.05 + daily(0.2), SellPrice=0.02, DemandCharge=5, FixedCharge=30)
    site.add(GAS, Price=0.04).add("Diesel", Price=0.1).office("Office")
    equipment = {"DHWFuel": "NaturalGas", "DHWEfficiency": 0.8, "HeatingFuel": "NaturalGas"}
    for name in NAMES:
        needs = {"ThermalHeatingNeed": daily(9), "ThermalCoolingNeed": daily(9), "DHWNeed": daily(3)}
        site.load_of(name, daily(20), **needs, **equipment).link(GAS, name, by="SupplyNaturalGas")
    site.add("Cogeneration", "CHP", HeatingCOP=0.5, ElectricEfficiency=0.35, DistributionEfficiency=0.9)
    site.link("Diesel", "CHP", by="SupplyDiesel").link("CHP", *NAMES[:5], by="SupplySteam").link("CHP", "B1")
    site.add("DistrictHeating", "Heat pump", HeatingCOP=3, DistributionEfficiency=0.9).link(GRID, "Heat pump")
    site.link("Heat pump", *NAMES[4:], by="SupplyHotWater")
    site.add("DistrictCooling", "Chiller", CoolingCOP=5, DistributionEfficiency=0.9).link(GRID, "Chiller")
    site.link("Chiller", *NAMES, by="SupplyChilledWater")
    collector = {"CollectorArea": 20, "CollectorEfficiency": 0.5, "CollectorTiltAngle": 30, "CollectorOrientation": "S"}
    site.add("SolarHotWater", "Sun", **collector).link("Sun", NAMES[0], by="SupplyDomesticHotWater")
    site.add("ElectricVehicleChargingStation", "Cars", Chargers=2, ChargerPower=7, Schedule=daily(1)).link(GRID, "Cars")
    site.pv("Roof", daily(60)).link("Roof", *NAMES[:2], "B2").link("Roof", GRID, by="SellBackPower")
    site.battery("B1", Capacity=1000, InitialState=5, ChargingEfficiency=0.9, SelfDischargeEfficiency=0.99)
    site.battery("B2", InitialState=80, Capacity=30, DischargingEfficiency=0.8)
    site.link("B1", "B2", "Chiller").link("B2", "B1")
    site.add("FuelCell", "Cell", RatedPower=4, Efficiency=0.5).link(GAS, "Cell", by="SupplyNaturalGas")
    site.link("Cell", NAMES[2], "B2")
    site.rule("if Hour == 18", "B1 PowerSetPoint = 200; B2 PowerSetPoint = -15")
    site.rule("elseif Hour == 19", "B1 PowerSetPoint = -200; B2 PowerSetPoint = 15")
    return site.rule("else", "B1 PowerSetPoint = Original; B2 PowerSetPoint = Original")


def figure_of(text):
    return float(text.replace(",", ""))


def values(array):
    """A plot's array, packed or not."""
    if not isinstance(array, dict):
        return np.array(array, float)
    shape = [int(n) for n in array["shape"].split(",")]
    return np.frombuffer(base64.b64decode(array["bdata"]), "<" + array["dtype"]).reshape(shape).astype(float)


class Page:
    def __init__(self, path):
        self.root = html.fromstring(path.read_bytes(), parser=html.HTMLParser(huge_tree=True))

    def section(self, title):
        (found,) = self.root.xpath("//section[starts-with(h2, $title)]", title=title)
        return found

    def tables(self, section):
        """Each table as rows of texts, the headings first."""
        return [
            [[cell.text_content() for cell in row] for row in table.iter("tr")]
            for table in self.section(section).iter("table")
        ]

    def views(self, section, number=0):
        return json.loads(self.section(section).findall("figure/script")[number].text)

    def traces(self, section, number=0, view=0):
        return {trace.get("name"): trace for trace in self.views(section, number)[view]["data"]}
