"""Checks a result against the laws of its site, from its series, flows and totals alone."""

import re
from itertools import permutations

import numpy as np

from tests.crossing.sites import given, kind_of
from tests.support import GRID
from up_schema.catalogue.relationships import FUEL_ARCS, FUELS, NEED_ARCS, POWER, SELL_BACK

KWH = 1e-6
_MADE = {
    "SupplyHotWater": "HotWaterGen",
    "SupplySteam": "SteamGen",
    "SupplyChilledWater": "ChilledWaterGen",
    "SupplyDomesticHotWater": "DHWGeneration",
}


def same(what, left, right):
    assert np.allclose(left, right, rtol=1e-7, atol=KWH), f"{what}: off by {np.max(np.abs(left - right)):.3g}"


def at_most(what, left, right):
    assert np.all(left <= right + KWH + 1e-7 * np.abs(right)), f"{what}: over by {np.max(left - right):.3g}"


class Run:
    """A result, read by node."""

    def __init__(self, site, result):
        self.site, self.result, self.totals = site, result, result.totals
        self.series = {name: column.to_numpy() for name, column in result.timeseries.items()}
        self.flows = {arc: result.flows["{}:{}>{}".format(*arc)].to_numpy() for arc in site.arcs}
        # The exports of net meters come from producers, and along arcs, that the site does not state.
        senders = {label.partition(":")[2].partition(">")[0] for label in result.flows if ":" in label}
        self.surpluses = sorted(senders - site.components.keys())
        for label in (label for label in result.flows if ":" in label):
            if (arc := tuple(re.split("[:>]", label)))[1] in self.surpluses:
                self.flows[arc] = result.flows[label].to_numpy()
        self.step_h, hours = site.settings["TimeStep"] / 60, self.series["CumulativeHour"]
        self.zeros = np.zeros(len(hours))
        self.is_dark = (site.settings.get("OutageStart", 0) <= hours) & (hours <= site.settings.get("OutageEnd", 0))

    def given(self, name):
        chosen = self.result.sizes | self.result.design
        return given(self.site, name) | {k.split(".")[1]: v for k, v in chosen.items() if k.startswith(f"{name}.")}

    def sensor(self, name, sensor):
        return self.series[f"{name}.{sensor}"]

    def into(self, name, *by):
        return sum((kwh for (b, _, to), kwh in self.flows.items() if to == name and b in by), self.zeros)

    def out_of(self, name, *by):
        return sum((kwh for (b, sender, _), kwh in self.flows.items() if sender == name and b in by), self.zeros)

    def senders(self, name, *by):
        return [sender for b, sender, to in self.site.arcs if to == name and b in by]

    def having(self, sensor):
        return [name for name in (*self.site.components, *self.surpluses) if f"{name}.{sensor}" in self.series]

    def sells_all(self, name):
        is_sold = "buys all that it uses" in self.result._record.summary().get("exports", {}).get("description", "")
        follows_load = name in self.site.components and (
            kind_of(self.site, name).is_generator
            or {"Follows": "Power", "DumpsHeat": "Yes"}.items() & self.given(name).items()
        )
        return is_sold and (SELL_BACK, name, GRID) in self.flows and not follows_load

    def stores(self):
        return [name for name in self.site.components if kind_of(self.site, name).group == "Storage"]

    def unserved_kwh(self, name):
        return self.sensor(name, "ElectricityUse") - self.into(name, POWER)

    def plant_needs(self):
        """Each building's need that its own equipment leaves to others, with what does not arrive."""
        for name in self.having("ThermalHeatingNeed"):
            for need, arcs in NEED_ARCS.items():
                plants = [s for s in self.senders(name, *arcs) if kind_of(self.site, s).group == "DistrictSystem"]
                keeps = self.given(name).get("KeepsOwnHeating") == "Yes" and need != "ThermalCoolingNeed"
                own_fuel = self.sensor(name, f"{need.removeprefix('Thermal').removesuffix('Need')}DeliveredEnergyUse")
                if plants and not keeps and not (own_fuel.any() and all(map(self.has_no_size, plants))):
                    yield name, need, self.sensor(name, need) - self.into(name, *arcs)

    def has_no_size(self, name):
        parameters = kind_of(self.site, name).parameters
        return any(parameters[size].is_size and value == 0 for size, value in self.given(name).items())


def _electricity(run):
    lacking, spare = 0.0, 0.0
    for name in run.having("ElectricityUse"):
        at_most(f"{name} takes more than it needs", 0.0, run.unserved_kwh(name))
        lacking += run.unserved_kwh(name).sum()
    for name in run.having("ElectricityGeneration"):
        left = run.sensor(name, "ElectricityGeneration") - run.out_of(name, POWER, SELL_BACK)
        at_most(f"{name} gives more than it makes", 0.0, left)
        spare += left.sum()
    same("unserved electricity", lacking, run.totals["unserved_kwh"] - run.totals["unmet_kwh"])
    same("curtailed", spare, run.totals["curtailed_kwh"])


def _net_meters(run):
    """What they export is all that is negative in the buildings' series, and none of it is curtailed on the grid."""
    hours, uses = run.series["CumulativeHour"], [run.given(n).get("ElectricityUse", 0) for n in run.site.components]
    made = sum((run.sensor(name, "ElectricityGeneration") for name in run.surpluses), run.zeros)
    if all(np.size(kw) == 24 or np.min(kw) >= 0 for kw in uses):
        exported_kw = sum(np.maximum(-np.resize(kw, 24), 0)[(hours - 1) % 24] for kw in uses)
        same("exports of net meters", made, exported_kw * run.step_h)
    for name in (name for name in run.surpluses if (SELL_BACK, name, GRID) in run.flows and not run.result.solver):
        left = run.sensor(name, "ElectricityGeneration") - run.out_of(name, POWER, SELL_BACK)
        same(f"{name} is curtailed", left * ~run.is_dark * ("ExportLimit" not in run.given(GRID)), 0.0)
        both = np.minimum(run.out_of(name, SELL_BACK), run.out_of(GRID, POWER))
        same(f"{name} is sold while the site buys", both * (not run.sells_all(name)), 0.0)


def _sources(run):
    bought, sold = run.out_of(GRID, POWER), run.into(GRID, SELL_BACK)
    same("import", bought.sum(), run.totals["electricity_import_kwh"])
    same("export", sold.sum(), run.totals["electricity_export_kwh"])
    same("peak", bought.max() / run.step_h, run.totals["peak_import_kw"])
    same("trade while cut off", (bought + sold) * run.is_dark, 0.0)
    if GRID in run.site.components:
        at_most("ImportLimit", bought, np.max(run.given(GRID).get("ImportLimit", np.inf)) * run.step_h)
        at_most("ExportLimit", sold, np.max(run.given(GRID).get("ExportLimit", np.inf)) * run.step_h)
    for name in (name for name in run.having("ElectricityGeneration") if run.sells_all(name)):
        same(f"{name} serves the site under buy all and sell all", run.out_of(name, POWER) * ~run.is_dark, 0.0)
    for fuel, words in FUELS.items():
        same(fuel, run.out_of(fuel, FUEL_ARCS[fuel]).sum(), run.totals[f"{words.replace(' ', '_')}_kwh"])
        for name in run.having(f"{fuel}Use"):
            same(f"{fuel} of {name}", run.sensor(name, f"{fuel}Use"), run.into(name, FUEL_ARCS[fuel]))


def _stores(run):
    for name in run.stores():
        kind, own = kind_of(run.site, name), run.given(name)
        taken, sent = run.into(name, *kind.receives), run.out_of(name, *kind.sends)
        same(f"charging of {name}", taken, run.sensor(name, "ChargingPower") * run.step_h)
        same(f"discharging of {name}", sent, run.sensor(name, "DisChargingPower") * run.step_h)
        for kwh, limit in ((taken, "ChargingPowerLimit"), (sent, "DischargingPowerLimit")):
            at_most(f"{limit} of {name}", kwh, own.get(limit, own.get("Power", np.inf)) * run.step_h)
        is_here = run.series.get(f"{name}.PluggedIn", run.zeros + 1)
        same(f"{name} moves energy while away", (taken + sent) * (1 - is_here), 0.0)
        stored = run.sensor(name, "State") * own["Capacity"] / 100
        retention = np.where(is_here[1:], own["SelfDischargeEfficiency"] ** run.step_h, 1.0)
        gained = stored[1:] - retention * stored[:-1] + run.series.get(f"{name}.DrivingUse", run.zeros)[1:] * retention
        if "EfficiencyCurve" in own:
            at_most(f"{name} makes energy", gained, (taken - sent)[1:])
        else:
            moved = taken * own["ChargingEfficiency"] - sent / own["DischargingEfficiency"]
            same(f"store of {name}", gained, moved[1:])


def _converters(run):
    for name in run.site.components:
        kind, own = kind_of(run.site, name), run.given(name)
        sent = {by: run.out_of(name, by) for by in kind.sends if by in _MADE and not kind.is_tank}
        made = {by: kwh / own.get("DistributionEfficiency", 1) for by, kwh in sent.items()}
        for by, kwh in made.items():
            same(f"{_MADE[by]} of {name}", kwh, run.sensor(name, _MADE[by]))
        taken = run.into(name, *kind.receives)
        if kind.is_generator:
            _generator(run, name, taken)
        elif kind.is_device:
            if "RatedOutput" in own:
                at_most(f"output of {name}", sum(made.values()), 1.4 * own["RatedOutput"] * run.step_h)
            else:
                at_most(f"power of {name}", run.sensor(name, "ElectricityUse"), own["NominalPower"] * run.step_h)
            cops = {by: own.get("Efficiency") or _cop(run, name, by) for by in made}
            drawn = sum(kwh / cops[by] for by, kwh in made.items())
            # No sensor shows the COP at a temperature of its own for hot water.
            is_apart = {"DHWTargetTemperature", "MildTargetTemperature"} & own.keys()
            is_known = made["SupplyDomesticHotWater"] == 0 if is_apart else 1.0
            same(f"electricity of {name}", drawn * is_known, taken * is_known)
        elif kind.group == "DistrictSystem":
            _plant(run, name, taken, sum(made.values()) + run.series.get(f"{name}.UnusedHeat", 0))


def _fuel_kwh(own, made, step_h):
    """What a generator burns while it runs: a straight line through half load and full load."""
    full = own["RatedPower"] * step_h
    at_half, at_full = 0.5 / own.get("HalfLoadEfficiency", own["Efficiency"]), 1 / own["Efficiency"]
    return at_full * full - 2 * (at_full - at_half) * (full - made)


def _is_alone(run, name):
    """The steps in which a generator has no grid beside it."""
    served = {to for by, sender, to in run.site.arcs if sender == name}
    served |= {to for by, sender, to in run.site.arcs if sender in served - {GRID} and by == POWER}
    return run.is_dark | (not any(to == GRID or GRID in run.senders(to, POWER) for to in served))


def _fuel_left_kwh(run, name):
    return run.sensor(name, "FuelLevel") / 100 * run.given(name)["FuelStore"]


def _generator(run, name, taken):
    own, made = run.given(name), run.sensor(name, "ElectricityGeneration")
    sent, full = run.out_of(name, POWER, SELL_BACK), own["RatedPower"] * run.step_h
    alone = _is_alone(run, name)
    at_most(f"output of {name}", made, full)
    same(f"least load of {name}", made, np.maximum(sent, (sent > KWH) * own.get("MinimumLoad", 0) * full))
    same(f"fuel of {name}", taken * (sent > KWH), _fuel_kwh(own, made, run.step_h) * (sent > KWH))
    at_most(f"fuel of {name} at rest", taken * (sent <= KWH), 100 * KWH)
    same(f"{name} runs beside the grid", made * ~alone * (own.get("StandbyOnly") == "Yes"), 0.0)
    if "FuelStore" in own:
        left = own["FuelStore"] - np.cumsum(taken * alone) * alone
        assert np.allclose(_fuel_left_kwh(run, name), left, atol=100 * KWH), f"store of {name}"


def _plant(run, name, taken, made):
    own = run.given(name)
    cop = own.get("HeatingCOP", own.get("CoolingCOP"))
    if "ElectricEfficiency" in own:
        same(
            f"electricity of {name}", run.sensor(name, "ElectricityGeneration"), made * own["ElectricEfficiency"] / cop
        )
        if own.get("DumpsHeat", "Yes" if own.get("Follows") == "Power" else "No") == "No":
            same(f"{name} dumps heat", run.sensor(name, "UnusedHeat"), 0.0)
    rated_kw = own["RatedPower"] * cop / own["ElectricEfficiency"] if "RatedPower" in own else own.get("RatedOutput")
    load = run.sensor(name, "PartLoad")
    if rated_kw is not None:
        # No type of chiller gains more than a third in cool weather.
        at_most(f"output of {name}", made, rated_kw * run.step_h * (1.35 if "Chiller" in own else 1))
    if "Chiller" in own:
        at_most(f"COP of {name}", made, 4 * cop * taken)
        return
    same(f"part load of {name}", load * (rated_kw or 0) * run.step_h, made * bool(rated_kw))
    loads, shape = np.array([point.split() for point in own.get("PartLoadEfficiency", "1 1").split(",")], float).T
    share = np.interp(np.maximum(load, own.get("MinimumLoad", 0)), loads, shape) / shape[-1]
    # An electric plant that loses a part of its power keeps the efficiency of the load that it was asked for.
    is_known = run.unserved_kwh(name) < KWH if "PartLoadEfficiency" in own and not _burns(run, name) else 1.0
    same(f"fuel of {name}", taken * cop * share * is_known, made * is_known)


def _cop(run, name, by):
    return run.sensor(name, "CoolingCOP" if by == "SupplyChilledWater" else "HeatingCOP")


def _own_equipment(run, name):
    """A metered building that keeps its heating burns the fuel for all that does not arrive."""
    own = run.given(name)
    if own.get("KeepsOwnHeating") == "Yes" and own["Model"] == "Metered" and not run.totals["unserved_kwh"]:
        for need, use, efficiency in (
            ("ThermalHeatingNeed", "Heating", "HeatingCOP"),
            ("DHWNeed", "DHW", "DHWEfficiency"),
        ):
            per_fuel = own.get(efficiency, 0.8 if own[f"{use}Fuel"] == "NaturalGas" else 1)
            made = run.sensor(name, f"{use}DeliveredEnergyUse") * per_fuel
            same(f"{need} of {name}", made + run.into(name, *NEED_ARCS[need]), run.sensor(name, need))


def _buildings(run):
    for name in run.having("DeliveredEnergyUse"):
        whole = run.sensor(name, "DeliveredEnergyUse")
        uses = [s.name for s in kind_of(run.site, name).sensors if s.name.endswith("DeliveredEnergyUse")]
        same(f"end uses of {name}", sum(run.sensor(name, use) for use in uses) - whole, whole)
        same(f"carriers of {name}", run.sensor(name, "ElectricityUse") + run.sensor(name, "NaturalGasUse"), whole)
        for need, arcs in NEED_ARCS.items():
            at_most(f"{name} gets more than its {need}", run.into(name, *arcs), run.sensor(name, need))
        _own_equipment(run, name)
    missing = sum(kwh.sum() for _, _, kwh in run.plant_needs())
    unmet = run.totals["unmet_kwh"] - sum(run.sensor(name, "UnmetCharge").sum() for name in run.having("UnmetCharge"))
    # What is missing for lack of electricity counts as that electricity.
    (same if run.totals["unserved_kwh"] - run.totals["unmet_kwh"] < 1e-9 else at_most)("unmet heat", unmet, missing)


def lost_kwh(totals):
    """What is unserved and may not be shed."""
    return totals["unserved_kwh"] - totals["shed_kwh"]


def check_balances(run):
    """Every carrier balances at every node, and nothing moves while away or cut off."""
    assert all(np.isfinite(column).all() for column in run.series.values()), "a series is no number"
    assert np.isfinite(list(run.totals.values())).all(), "a total is no number"
    for arc, kwh in run.flows.items():
        at_most(f"{arc} runs backwards", 0.0, kwh)
    for check in (_electricity, _net_meters, _sources, _stores, _reserves, _converters, _buildings):
        check(run)


def _is_spent(run, name):
    """The steps in which a supplier could give no more."""
    kind, own = kind_of(run.site, name), run.given(name)
    sent = run.out_of(name, *kind.sends)
    if kind.is_generator:
        least = _fuel_kwh(own, own.get("MinimumLoad", 0) * own["RatedPower"] * run.step_h, run.step_h)
        is_dry = _fuel_left_kwh(run, name) < least * (sent <= KWH) + KWH if "FuelStore" in own else False
        is_barred = np.where(_is_alone(run, name), is_dry, own.get("StandbyOnly") == "Yes")
        return (sent > own["RatedPower"] * run.step_h - KWH) | is_barred
    if kind.is_plant and _burns(run, name):
        is_held = f"{name}.OutputSetPoint" in run.series or own.get("Follows") == "Power"
        is_empty = own.get("RatedPower", own.get("RatedOutput")) == 0
        return (run.sensor(name, "PartLoad") > 1 - KWH) | is_held | is_empty
    if kind.group != "Storage" or f"{name}.PluggedIn" in run.series or {"PowerCurve", "EfficiencyCurve"} & own.keys():
        return run.zeros == 0
    floor = max(own.get("MinimumStoredEnergy", 0), (1 - own.get("DepthOfDischarge", 1)) * own["Capacity"])
    is_kept = ~run.is_dark & (GRID in run.site.components)
    floor = np.maximum(floor, own.get("Reserve", 0) / 100 * own["Capacity"] * is_kept)
    limit_kw = own.get("DischargingPowerLimit", np.inf if kind.is_tank else own.get("Power", own["Capacity"] / 2))
    # A tank gives only what it held before the step.
    stored = run.sensor(name, "State") * own["Capacity"] / 100 - kind.is_tank * run.into(name, *kind.receives)
    return (stored < floor + KWH) | (sent > limit_kw * run.step_h - KWH)


def _burns(run, name):
    """Whether it is a plant that runs on a fuel."""
    fuel = kind_of(run.site, name).parameters.get("Fuel")
    linked = [choice for choice in fuel.choices if run.senders(name, FUEL_ARCS[choice])] if fuel else ["Electricity"]
    return run.given(name).get("Fuel", linked[0]) != "Electricity"


def has_shares(site):
    return any("CriticalShare" in own for _, own in site.components.values())


def _may_be_shed_kwh(run, name):
    """The most of its electricity that an outage may shed. Only a load without rooms has a plain share."""
    is_plain = kind_of(run.site, name).group == "Consumer" and name not in run.having("ThermalZoneAirTemperature")
    share = run.given(name).get("CriticalShare", 1) if is_plain else not has_shares(run.site)
    return run.is_dark * (1 - share) * run.sensor(name, "ElectricityUse")


def _reserves(run):
    for name in (name for name in run.stores() if "Reserve" in run.given(name) and GRID in run.site.components):
        gives = ~run.is_dark & (run.sensor(name, "DisChargingPower") > KWH)
        at_most(f"{name} uses its reserve", gives * run.given(name)["Reserve"], run.sensor(name, "State") + 1e-4)
    if (outage := run.result.outage) and GRID in run.site.components:
        same("what is shed", outage["unserved_kwh"] - outage["critical_unserved_kwh"], run.totals["shed_kwh"])


def check_order(run):
    """With no plan or rule, a boiler serves a building only while each boiler before it can do no more."""
    for name, need, _ in run.plant_needs() if not run.site.rules else ():
        plants = {n for n in run.senders(name, *NEED_ARCS[need]) if kind_of(run.site, n).is_plant and _burns(run, n)}
        boilers = [n for n in sorted(plants) if POWER not in kind_of(run.site, n).sends]
        for first, later in permutations(boilers, 2):
            if run.given(first).get("Priority", 100) < run.given(later).get("Priority", 100):
                sent = sum(run.flows.get((by, later, name), run.zeros) for by in NEED_ARCS[need])
                is_passed_over = run.sensor(first, "PartLoad") < run.given(first).get("MinimumLoad", 0)
                assert (_is_spent(run, first) | is_passed_over)[sent > KWH].all(), f"{later} goes before {first}"


def check_stepping_in(run):
    """With no plan, nothing goes without while a linked store, generator or plant on fuel has more."""
    for name in run.having("ElectricityUse"):
        for sender in run.senders(name, POWER):
            # Cogeneration that cannot dump heat makes no more than goes with the heat that is needed.
            if kind_of(run.site, sender).is_plant and run.given(sender).get("DumpsHeat") != "Yes":
                continue
            # What can run out is kept for critical load.
            runs_out = kind_of(run.site, sender).is_store or "FuelStore" in run.given(sender)
            lacks = run.unserved_kwh(name) > KWH + runs_out * _may_be_shed_kwh(run, name)
            assert _is_spent(run, sender)[lacks].all(), f"{name} lacks power beside {sender}"
    for name, need, kwh in run.plant_needs():
        for sender in run.senders(name, *NEED_ARCS[need]):
            # With its fans or pumps still, a building takes no heat, and a tank keeps what it had set aside for it.
            rooms = [n for n in run.having("ThermalZoneAirTemperature") if sender in run.senders(n, *NEED_ARCS[need])]
            lacks = (kwh > KWH) & (sum((run.unserved_kwh(n) for n in rooms), run.zeros) < 1e-12)
            assert np.all(_is_spent(run, sender)[lacks]), f"{name} lacks {need} beside {sender}"
