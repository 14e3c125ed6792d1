"""Writes a city in which no two buildings or rule sets are alike: `python cities.py SHAPE BUILDINGS FILE`."""

import random
import sys
from pathlib import Path

from up_schema.catalogue import KINDS
from up_schema.catalogue.building import ARCHETYPES
from up_schema.catalogue.simulation import SIMULATION
from up_schema.instance import Arc, Branch, Component, Instance, in_order
from up_schema.values import Value
from up_schema.workbook.writer import workbook_bytes
from up_schema.xml.writer import xml_bytes

GRID, POWER = "ElectricityGrid", "SupplyPower"
DISTRICT_BUILDINGS = 50


class City:
    def __init__(self, size: int) -> None:
        self._draw = random.Random(0)
        self._components: list[Component] = []
        self._arcs: list[Arc] = []
        self._branches: list[Branch] = []
        self._add(GRID, GRID, Price=0.11, SellPrice=0.04)
        self._add("NaturalGas", "NaturalGas", Price=0.03)
        self._areas_m2 = {f"Building {n}": self._between(200, 9000) for n in range(size)}
        for name, area_m2 in self._areas_m2.items():
            self._add(
                "Building", name, Archetype=self._draw.choice(ARCHETYPES), FloorArea=area_m2,
                WallUValue=self._between(0.2, 1), WindowSHGC=self._between(0.2, 0.6), CoolingCOP=self._between(2.5, 4),
            )  # fmt: skip
            self._arcs += [Arc(POWER, GRID, name), Arc("SupplyNaturalGas", "NaturalGas", name)]

    def _between(self, low: float, high: float) -> float:
        return round(self._draw.uniform(low, high), 3)

    def _add(self, kind: str, name: str, **parameters: Value) -> str:
        self._components.append(Component(KINDS[kind], name, parameters))
        return name

    def _link(self, relationship: str, sender: str, *receivers: str) -> None:
        self._arcs += [Arc(relationship, sender, receiver) for receiver in receivers]

    def _rule(self, *branches: tuple[str, str]) -> None:
        self._branches += [Branch(*branch) for branch in branches]

    def _pv(self, name: str, *buildings: str) -> str:
        area_m2 = self._between(0.1, 0.6) * sum(self._areas_m2[building] for building in buildings)
        angles = {"ModuleTiltAngle": self._between(5, 40), "ModuleOrientation": self._between(120, 240)}
        self._add("PV", name, ModuleArea=area_m2, PeakPower=200.0, PerformanceFactor=0.8, **angles)
        self._link(POWER, name, *buildings)
        self._link("SellBackPower", name, GRID)
        return name

    def _battery(self, name: str, *buildings: str) -> str:
        kwh = self._between(0.01, 0.05) * sum(self._areas_m2[building] for building in buildings)
        self._add("ElectricityBattery", name, Capacity=kwh, ChargingEfficiency=0.95, DischargingEfficiency=0.95)
        self._link(POWER, name, *buildings)
        return name

    def _shed_cooling(self, name: str) -> None:
        kwh = round(self._between(0.01, 0.03) * self._areas_m2[name], 2)
        self._rule(
            (
                f"if 12 <= Hour <= 18 and DayType == 1 and {name} ElectricityUse > {kwh}",
                f"{name} CoolingSetPoint = 27;",
            ),
            ("else", f"{name} CoolingSetPoint = Original;"),
        )

    def shared(self) -> None:
        """One array and one battery for all, and the thesis's rule in each building."""
        self._link(POWER, self._pv("Array", *self._areas_m2), self._battery("Battery", *self._areas_m2))
        for name in self._areas_m2:
            self._shed_cooling(name)

    def prosumers(self) -> None:
        """Each building has an array, a battery, and seven branches in two sets that drive three actuators."""
        for name, area_m2 in self._areas_m2.items():
            battery = self._battery(f"{name} Battery", name)
            self._link(POWER, self._pv(f"{name} Roof", name), battery)
            self._link(POWER, GRID, battery)
            kwh, warm_c = round(self._between(0.01, 0.03) * area_m2, 2), self._between(24.1, 24.9)
            air, cool, light = f"{name} ThermalZoneAirTemperature", f"{name} CoolingSetPoint", "LightingPowerDensity"
            self._rule(
                (f"if {name} ElectricityUse > {kwh} and Hour > 12", f"{cool} = Original + 2; {name} {light} = 5;"),
                (f"elseif {air} > {warm_c + 0.8:.3f}", f"{cool} = Original + 1;"),
                (f"elseif {air} > {warm_c} and {name} Occupancy > 0", f"{name} {light} = 0.9 * Original;"),
                ("else", f"{cool} = Original; {name} {light} = Original;"),
                (f"if Hour < 6 and {battery} State < {self._between(30, 60)}", f"{battery} PowerSetPoint = 5;"),
                (f"elseif {name} ElectricityUse > {kwh}", f"{battery} PowerSetPoint = -0.1 * {name} ElectricityUse;"),
                ("else", f"{battery} PowerSetPoint = Original;"),
            )

    def districts(self) -> None:
        """Each building has an array; fifty share a battery, a boiler and a chiller."""
        names = list(self._areas_m2)
        for first in range(0, len(names), DISTRICT_BUILDINGS):
            members = names[first : first + DISTRICT_BUILDINGS]
            battery = self._battery(f"Battery {first}", *members)
            boiler = self._add("DistrictHeating", f"Boiler {first}", HeatingCOP=0.85, DistributionEfficiency=0.9)
            chiller = self._add("DistrictCooling", f"Chiller {first}", CoolingCOP=4.5, DistributionEfficiency=0.9)
            self._link("SupplyNaturalGas", "NaturalGas", boiler)
            self._link(POWER, GRID, chiller)
            self._link("SupplyHotWater", boiler, *members)
            self._link("SupplyChilledWater", chiller, *members)
            for name in members:
                self._link(POWER, self._pv(f"{name} Roof", name), battery)
                self._shed_cooling(name)

    def community(self) -> None:
        """Each building has an array, and all share another and a battery. Dispatch is then one maximum flow."""
        self.shared()
        for name in self._areas_m2:
            self._link(POWER, self._pv(f"{name} Roof", name), "Battery")

    def write(self, path: Path) -> None:
        simulation = Component(SIMULATION, SIMULATION.name, {"Weather": "builtin:greensboro"})
        instance = Instance(in_order(self._components), tuple(self._arcs), tuple(self._branches), simulation=simulation)
        if path.suffix == ".xlsx":
            path.write_bytes(workbook_bytes(instance, path.parent))
        else:
            path.write_bytes(xml_bytes(instance, path.parent))


if __name__ == "__main__":
    shape, size, file = sys.argv[1:]
    city = City(int(size))
    getattr(city, shape)()
    city.write(Path(file))
