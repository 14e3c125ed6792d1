"""The quick part of the crossing test. `python -m tests.crossing 0 5000` is the long one."""

from collections import defaultdict

import numpy as np
import pytest

from tests.crossing import money, prices, properties, sites
from tests.crossing.balance import Run
from tests.support import GRID, Site
from up_platform.compile.normal_use import NormalUse
from up_platform.compile.suppliers import Suppliers
from up_platform.control.formulation.grid import GridBlock
from up_schema.catalogue import KINDS
from up_schema.catalogue.fields import Form
from up_schema.catalogue.money import PURCHASE_PRICES
from up_schema.catalogue.simulation import SIMULATION

QUICK_SEEDS = 40
# These checks size or search, or run a year. They take most of the time, so only the first seeds get them.
_DEAR = (properties.retrofit, money.whole_year, money.sizes, money.search, money.survival)
_DEAR_SEEDS = 17
_OF_PLANTS = ("RatedOutput", "MinimumLoad", "PartLoadEfficiency", "Priority")


@pytest.fixture(autouse=True, scope="module")
def _weather():
    with sites.weather_read_once():
        yield


@pytest.mark.parametrize("seed", range(QUICK_SEEDS))
def test_a_drawn_site(tmp_path, seed):
    checks = [check for check in properties.CHECKS if seed < _DEAR_SEEDS or check not in _DEAR]
    outcomes = dict(properties.cross(seed, tmp_path, checks))
    for failure in filter(None, outcomes.values()):
        raise failure
    assert "balances" in outcomes


def test_every_kind_and_parameter_is_drawn():
    drawn = defaultdict(set)
    for kind in KINDS.values():
        for n in range(1500 if "Model" in kind.parameters else 100):
            drawn[kind.name].update(sites.parameters_of(f"{n}", kind))
    # A retrofit's changes are drawn as a building's parameters; see retrofits.py.
    for kind in (kind for kind in KINDS.values() if not kind.is_retrofit):
        wanted = {name for name, p in kind.parameters.items() if p.form not in (Form.PATH, Form.NAME)}
        assert drawn[kind.name] == wanted - kind.money
    # The prices that make a component new are drawn by their units, and what is there by its size.
    for kind in (kind for kind in (*KINDS.values(), SIMULATION) if not kind.is_retrofit):
        terms = {name for n in range(60) for name in prices.terms_of(f"{n}", kind, 24, 0.6)}
        assert terms == kind.money - {*PURCHASE_PRICES, *prices.EXISTING}


def _features(site):
    """The kinds of the components that serve or are served within the site, their parameters, and some meetings."""
    inner = [arc for arc in site.arcs if not sites.kind_of(site, arc[1]).is_source]
    found = {word for rule in site.rules for line in rule for word in line.split()}
    for name in {name for arc in inner for name in arc[1:]}:
        kind, own = site.components[name]
        found |= {kind, *(f"{kind}.{p}" for p in own), *(f"{p}={v}" for p, v in own.items() if isinstance(v, str))}
    for by, sender, receiver in inner:
        if sites.kind_of(site, sender).is_plant:
            found.add(f"plant {by}")
            for rival in (rival for b, rival, to in inner if (b, to) == (by, receiver) and rival != sender):
                found |= {f"{p} beside a {sites.kind_of(site, rival).group}" for p in site.components[sender][1]}
    return found


def test_the_quick_sites_keep_what_needs_a_partner(tmp_path):
    """A parameter that is drawn may still be taken out again, or stand on a component that serves nothing."""
    found = set().union(*(_features(sites.draw(seed, tmp_path)[0]) for seed in range(QUICK_SEEDS)))
    wanted = {
        *(f"{kind}.{p}" for kind in ("DistrictHeating", "DistrictCooling", "Cogeneration") for p in _OF_PLANTS),
        "DistrictCooling.Chiller", "Cogeneration.RatedPower", "Follows=Power", "DumpsHeat=Yes",
        "plant SupplyDomesticHotWater", "Priority beside a DistrictSystem", "MinimumLoad beside a DistrictSystem",
        "HeatPump.RatedCOP", "HeatPump.RatedOutput", "KeepsOwnHeating=Yes", "Building.GasForHeating",
        "ElectricityBattery.Reserve", "Building.CriticalShare", "GridAvailable", "OutputSetPoint", "Model=Sessions",
        "Generator.FuelStore", "Generator.MinimumLoad", "Generator.HalfLoadEfficiency",
    }  # fmt: skip
    assert sorted(wanted - found) == []


def _the_grid_reopens_every_flow(monkeypatch):
    fill = GridBlock.fill

    def overwriting(grid, *arguments):
        for flow in (*grid._bought, *grid._sold):
            flow.high[:] = np.inf
        return fill(grid, *arguments)

    monkeypatch.setattr(GridBlock, "fill", overwriting)


def _no_supplier_steps_in(monkeypatch):
    monkeypatch.setattr(Suppliers, "hanging_on_power", lambda suppliers: iter(()))


def _a_lack_counts_again_in_every_step(monkeypatch):
    monkeypatch.setattr(NormalUse, "_excused", lambda normal, *_: normal._program.zero)


def _a_car_that_misses_the_cheap_hours(site):
    car = {"Capacity": 40, "ArrivalHour": 2, "DepartureHour": 12, "ArrivalState": 20, "RequiredState": 90}
    site.add("ElectricVehicle", "Car", ChargingEfficiency=1, DischargingEfficiency=1, ChargingPowerLimit=7, **car)
    site.link(GRID, "Car").load_of("A").set(GRID, Price=[0.3] * 12 + [-0.1] * 12)


def _a_boiler_behind_a_heat_pump(site):
    site.load_of("A", ThermalHeatingNeed=20).add("NaturalGas", Price=0.05)
    site.add("HeatPump", "Pump", NominalPower=50, TechnicalEfficiency=0.4).link(GRID, "Pump")
    site.add("DistrictHeating", "Boiler", HeatingCOP=0.9, DistributionEfficiency=1)
    site.link("NaturalGas", "Boiler", by="SupplyNaturalGas")
    site.link("Pump", "A", by="SupplyHotWater").link("Boiler", "A", by="SupplyHotWater")


def _an_office_that_heats_with_electricity(site):
    site.office()


@pytest.mark.parametrize(
    "take_out, check, build",
    [
        (_the_grid_reopens_every_flow, properties.plan, _a_car_that_misses_the_cheap_hours),
        (_no_supplier_steps_in, properties.balances, _a_boiler_behind_a_heat_pump),
        (_a_lack_counts_again_in_every_step, properties.normal_use, _an_office_that_heats_with_electricity),
    ],
)
def test_it_fails_when_a_mending_is_taken_out(tmp_path, take_out, check, build):
    """The sites are written out, since a seed's site changes with the catalogue and a search takes minutes."""
    site = Site(tmp_path)
    site.settings |= {"Type": "None", "Weather": "builtin:greensboro", "StartHour": 289, "EndHour": 312}
    site.settings["TimeStep"] = 60
    site.settings |= {} if check is properties.plan else {"OutageStart": 294, "OutageEnd": 305}
    build(site)

    def run_check():
        model = site.load()
        check(site, model, Run(site, model.run()), 0)

    with pytest.MonkeyPatch.context() as monkeypatch:
        take_out(monkeypatch)
        with pytest.raises(AssertionError):
            run_check()
    run_check()
