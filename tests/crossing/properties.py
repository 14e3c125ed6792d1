"""What must hold between runs of one site. Each check takes a site, its model, its plain run and the seed."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import up_platform as up
from tests.crossing import money, prices, values
from tests.crossing.balance import (
    KWH,
    Run,
    at_most,
    check_balances,
    check_order,
    check_stepping_in,
    has_shares,
    lost_kwh,
    same,
)
from tests.crossing.retrofits import check_retrofit, with_retrofit
from tests.crossing.sites import (
    NotApplicableError,
    copied,
    draw,
    given,
    kind_of,
    numeric_parameters,
    or_skip,
    remove,
    rules_react,
    under_control,
)
from tests.pages import Page
from tests.support import GRID, operating_cost
from up_platform.conversion.whole import read_whole
from up_schema.catalogue.money import TARGETS
from up_schema.catalogue.plants import SIZES
from up_schema.catalogue.relationships import NEED_ARCS, POWER, SELL_BACK
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import Findings

_AMPLE_KW = 1e6
# A unit for rows of 15 minutes, and how many of it make one of the parameter's.
_DOWNLOADED = {"kW": ("Wh", 250), "per kWh": ("EUR/MWh", 1000), "kg/kWh": ("g/kWh", 1000)}
_LOSSY = {"DepthOfDischarge", "MinimumStoredEnergy", "EfficiencyCurve", "Reserve"}


def _one_of(choices, seed, what):
    if not choices:
        raise NotApplicableError
    return Random(f"{seed} {what}").choice(choices)


def _sizes(site):
    """Each component's parameter that says how much of it there is."""
    for name, (_, own) in site.components.items():
        kind = kind_of(site, name)
        for size in own if not kind.is_source else ():
            is_amount = kind.parameters[size].required and kind.parameters[size].unit in ("kW", "kWh", "m2", "m")
            is_amount |= kind.is_plant_or_device and kind.parameters[size].takes_range
            if (
                (size == kind.sized or is_amount)
                and kind.parameters[size].allows(0)
                and kind.name != "Building"
                and (size == kind.sized or kind.group != "Storage")
            ):
                yield name, size


def balances(site, model, run, seed):
    check_balances(run)
    check_stepping_in(run)
    check_order(run)


def _value(site, totals):
    objective = site.settings.get("Objective", "Cost")
    if objective == "Cost" and totals.finance:
        return totals.finance["life_cycle_cost"]
    if objective == "Cost":
        return operating_cost(totals) + site.settings.get("ValueOfLostLoad", 0) * lost_kwh(totals.totals)
    return totals.totals["co2_kg" if objective == "CO2" else "peak_import_kw"]


def _check_replay(site, run):
    solver, stores = run.result.solver, [given(site, name) for name in run.stores()]
    is_curved = any("EfficiencyCurve" in own or own.get("CapacityLoss") for own in stores)
    has_rooms = bool(run.having("ThermalZoneAirTemperature"))
    # The manual's exceptions: curves and wear, rules that react to the plan, rooms that go without, and DRO's sales.
    counts_sales_low = any("counts a sale at Price" in warning for warning in run.result.warnings)
    # In aiming for a target that is out of reach, a plan may go without what the engine then serves.
    aims_too_high = not all(target["met"] for target in run.result.finance.get("targets", {}).values())
    if solver["proven"] or not (
        aims_too_high
        or counts_sales_low
        or is_curved
        or rules_react(site)
        or (has_rooms and run.totals["unserved_kwh"] > KWH)
    ):
        planned = run.result.robustness.get("expected_cost", solver["planned_cost"])
        problem = f"the replay is not the plan: it costs {solver['replayed_cost']}, and the plan {planned}"
        assert planned == pytest.approx(solver["replayed_cost"], rel=1e-5, abs=1e-4), problem
    if not run.result.robustness:
        same("replayed cost", solver["replayed_cost"], operating_cost(run.result))


def _check_one_meter(site, run):
    """No store or generator sells while the site buys for less."""
    grid = given(site, GRID) if GRID in site.components else {}
    if grid and not grid.keys() & {"Tariff", "PricePeriods", "SellPricePeriods", "NetMetering", "NetMeteringLimit"}:
        hours = run.series["CumulativeHour"]
        prices = [np.resize(grid[name], 24)[(hours - 1) % 24] for name in ("Price", "SellPrice")]
        if all(np.size(grid[name]) in (1, 24) for name in ("Price", "SellPrice")) and not run.result.robustness:
            chosen = [name for name in site.components if kind_of(site, name).planned]
            sold = sum((run.out_of(name, SELL_BACK) for name in chosen), run.zeros)
            both = np.minimum(sold, run.out_of(GRID, POWER)) * (prices[1] > prices[0] + 1e-3)
            is_curved = any("EfficiencyCurve" in given(site, n) or given(site, n).get("CapacityLoss") for n in chosen)
            assert is_curved or rules_react(site) or both.max() < 1e-4, "the plan earns by buying and selling at once"


def plan(site, model, run, seed):
    """It equals its replay, and on equal terms is no worse than no control, nor if proven than the rules."""
    site, model = under_control(site, seed)
    if not model:
        raise NotApplicableError
    is_cyclic = any(own.get("Cyclic") == "Yes" for _, own in site.components.values())
    keeps_rules = any(not kind_of(site, statement.split()[0]).planned for _, statement in site.rules)
    # A plan must keep Model Rooms within its set points, which a thermostat may miss.
    misses = any(run.sensor(name, "ComfortViolation").max() > KWH for name in run.having("ComfortViolation"))
    has_terms = (
        misses or is_cyclic or keeps_rules or any(section == "OptimalControl" for section, _, _ in site.variables)
    )
    try:
        planned = Run(site, model.run())
    except up.InfeasibleError as verdict:
        alone = model.with_values({"Simulation.Type": "None"}).run()
        assert "solver failed" not in str(verdict) or "within TimeLimit" in str(verdict), str(verdict)
        has_excuse = (
            has_terms or site.settings["Type"] == "DRO" or re.search("supply air|within TimeLimit", str(verdict))
        )
        assert has_excuse or lost_kwh(alone.totals) > KWH, f"no control serves all, but: {verdict}"
        return
    check_balances(planned)
    _check_replay(site, planned)
    _check_one_meter(site, planned)
    if planned.result.finance:
        money.check_accounts(planned)
    # A plan of given sizes does not weigh what degrades, and to meet a target may cost more.
    if has_terms or site.settings["Type"] == "DRO" or money.degrades(site) or site.settings.keys() & {*TARGETS}:
        return
    for kind in ["None"] + ["RBC"] * (planned.result.solver["proven"] and not planned.having("UnmetCharge")):
        other = model.with_values(planned.result.design | {"Simulation.Type": kind}).run()
        is_priced = "ValueOfLostLoad" in site.settings and site.settings.get("Objective", "Cost") == "Cost"
        if not is_priced:
            at_most(f"unserved against {kind}", lost_kwh(planned.totals), lost_kwh(other.totals) + 1e-4)
        if is_priced or lost_kwh(other.totals) < lost_kwh(planned.totals) + KWH:
            least = _value(site, other)
            is_fair = kind == "None" or not Run(site, other).into(GRID, SELL_BACK).any()
            slack = 1e-5 if kind == "None" else 1e-3 * (1 + abs(least))
            assert _value(site, planned.result) <= least + slack or not is_fair, f"the plan is worse than {kind}"


def _cop(site, name):
    """Of an electric heater or plant; 1 for any other."""
    own = given(site, name) if kind_of(site, name).group == "DistrictSystem" else {}
    return math.prod(
        own.get(factor, 1) for factor in ("Efficiency", "HeatingCOP", "CoolingCOP", "DistributionEfficiency")
    )


def more_supply(site, model, run, seed):
    """It never raises what is unserved."""
    is_sized = any("SizingFactor" in own and "Model" not in own for _, own in site.components.values())
    # A larger battery takes surplus from the load that is not critical.
    if run.totals["unserved_kwh"] < KWH or rules_react(site) or is_sized or (has_shares(site) and run.is_dark.any()):
        raise NotApplicableError
    # A vehicle is a load too. So is the charge that a battery must take before it may give any; and by
    # an EfficiencyCurve, a larger battery can lose more.
    loads = [
        *run.having("PluggedIn"),
        *(name for name in run.stores() if _LOSSY & site.components[name][1].keys()),
    ]
    # Stores that serve the same consumer share in proportion, and a further one can change when the others run out.
    served = {name: {to for _, sender, to in site.arcs if sender == name} - {GRID} for name in run.stores()}
    loads += [name for name, own in served.items() if any(own & served[other] for other in served if other != name)]
    # A larger generator can waste more of its store of fuel, and one that is too small uses that in another order.
    loads += [name for name, (_, own) in site.components.items() if "FuelStore" in own]
    # And a heater that needs more electricity than it makes heat, as a lack of heat then counts as that electricity.
    loads += [name for name in run.having("ElectricityUse") if _cop(site, name) < 1]
    # Such a heater, or one with other sources, may stand in for a rival with no power. It then serves more heat, but
    # with more electricity than the rival would have lacked.
    for name, need, _ in run.plant_needs():
        electric = [sender for sender in run.senders(name, *NEED_ARCS[need]) if run.senders(sender, POWER)]
        sources = {frozenset(run.senders(sender, POWER)) for sender in electric}
        if len(sources) > 1 or (len(electric) > 1 and any(_cop(site, sender) < 1 for sender in electric)):
            raise NotApplicableError
    suppliers = [(name, size) for name, size in _sizes(site) if name not in loads]
    changes = [
        {f"{name}.{size}": 1.5 * site.components[name][1][size] + 1}
        for name, size in suppliers
        if kind_of(site, name).sends
    ]
    if limit := given(site, GRID).get("ImportLimit") if GRID in site.components else None:
        changes.append({f"{GRID}.ImportLimit": (np.array(limit) + 3).tolist()})
    # Nor does a whole supplier, unless it takes the place of a building's own equipment.
    for name in (name for name in site.components if kind_of(site, name).sends and name not in loads):
        kind, less = kind_of(site, name), copied(site, "less")
        remove(less, name)
        less.settings["Type"] = "RBC" if less.rules else "None"
        if not kind.is_source and Random(f"{seed} {name}").random() < 0.5:
            with suppress(up.InputError):
                without = Run(less, less.load().run())
                # A plant takes another fuel if it loses its only source of electricity.
                keeps_power = all(
                    without.senders(n, POWER) for n in without.having("ElectricityUse") if run.senders(n, POWER)
                )
                if keeps_power and len(list(without.plant_needs())) == len(list(run.plant_needs())):
                    at_most(f"unserved with {name}", run.totals["unserved_kwh"], without.totals["unserved_kwh"])
    for change in changes:
        more = or_skip(lambda change=change: model.evaluate([change]))
        at_most(f"unserved with {next(iter(change))}", more["unserved_kwh"][0], run.totals["unserved_kwh"])


def normal_use(site, model, run, seed):
    """No more is unserved than would have been used."""
    if run.totals["unserved_kwh"] < KWH or rules_react(site) or GRID not in site.components:
        raise NotApplicableError
    ample = copied(site, "ample")
    ample.settings = {name: value for name, value in site.settings.items() if not name.startswith("Outage")}
    ample.set(GRID, ImportLimit=_AMPLE_KW)
    # Beside a building's own heater, a larger device would change what that normally uses.
    keeps = any(own.get("KeepsOwnHeating") == "Yes" for _, own in site.components.values())
    for name in (name for name in site.components if kind_of(site, name).is_device and not keeps):
        ample.set(name, **{"RatedOutput" if "RatedOutput" in site.components[name][1] else "NominalPower": _AMPLE_KW})
    for name in (name for name in site.components if kind_of(site, name).is_plant and not keeps):
        if [size for size in SIZES if ample.components[name][1].pop(size, None) is not None]:
            ample.set(name, RatedOutput=_AMPLE_KW, MinimumLoad=0)
    users = [name for name in run.having("ElectricityUse") if run.unserved_kwh(name).max() > KWH]
    ample.link(GRID, *(name for name in users if GRID not in run.senders(name, POWER)))
    normal = Run(ample, or_skip(ample.load).run())
    if "OutageLoadCut" in site.settings or normal.totals["unserved_kwh"] > KWH:
        raise NotApplicableError
    for name in (name for name in users if kind_of(site, name).group == "Consumer"):
        # Hot water that a tank would have given is a need of the building too.
        used = normal.sensor(name, "ElectricityUse") + 4 * normal.into(name, "SupplyDomesticHotWater")
        at_most(f"unserved electricity of {name}", run.unserved_kwh(name), used)
    for name, need, kwh in run.plant_needs():
        at_most(f"missing {need} of {name}", kwh, normal.sensor(name, need))


def size_zero(site, model, run, seed):
    """It equals the component's absence, or is warned of."""
    # A variable's own value is in the site as it is, on whose bill degradation depends.
    varied = {target.split(".")[0] for _, target, _ in site.variables}
    sizes = [each for each in _sizes(site) if not rules_react(site, each[:1]) and each[0] not in varied]
    name, size = _one_of(sizes, seed, "zero")
    zero, without = or_skip(lambda: model.with_values({f"{name}.{size}": 0})).run(), copied(site, "without")
    remove(without, name)
    without.settings["Type"] = "RBC" if without.rules else "None"
    # Many warnings name a priced component, whatever its size.
    bare = prices.without_prices(site).load().with_values({f"{name}.{size}": 0}).run() if zero.finance else zero
    if not any(re.search(rf"\b{name}\b", warning) for warning in bare.warnings):
        assert zero.totals == pytest.approx(or_skip(without.load).run().totals, rel=1e-9, abs=KWH), f"{name}.{size}"


def variants(site, model, run, seed):
    """Each equals its own run, to the last digit."""
    random, parameters = Random(f"{seed} variants"), list(numeric_parameters(site))
    chosen, rows, expected = random.sample(parameters, min(3, len(parameters))), [], []
    terms = [(name, p) for name, p in parameters if p.is_money and (name, p) not in chosen]
    chosen += random.sample(terms, min(2, len(terms)))
    own = {f"{name}.{p.name}": site.components[name][1][p.name] for name, p in chosen}
    for name in random.sample(sorted(SIMULATION.money & site.settings.keys()), bool(run.result.finance)):
        for setting in (name, random.choice(["DiscountRate", "AnalysisPeriod"])):
            chosen.append(("Simulation", SIMULATION.parameters[setting]))
            own[f"Simulation.{setting}"] = site.settings[setting]
    for _ in range(2):
        row = {}
        for name, parameter in chosen:
            given_value = own[target := f"{name}.{parameter.name}"]
            if parameter.name in prices.EXISTING:
                row[target] = given_value // random.choice([1, 2, 1000])
            elif parameter.is_money:
                row[target] = prices.amount(random, parameter, prices.hours_of(site))
            else:
                row[target] = values.value(random, parameter, float(np.mean(given_value)))
        expected.append(money.figures(or_skip(lambda row=row: model.with_values(row)).run()))
        rows.append(row)
    rows, expected = [*rows, own], [*expected, money.figures(run.result)]
    for row, found, alone in zip(rows, model.evaluate(rows, returns=True).to_dict("records"), expected, strict=True):
        wrong = [(n, found[n], alone[n]) for n in alone if not np.array_equal(found[n], alone[n], equal_nan=True)]
        assert not wrong, f"{wrong[:2]} in {row}"


def retrofit(site, model, run, seed):
    """It equals the same values set on the building, and counts against the site without it. On every third site."""
    if seed % 3 or not (drawn := with_retrofit(prices.without_prices(site), seed)):
        raise NotApplicableError
    or_skip(lambda: check_retrofit(*drawn))


def trying_outages(site, model, run, seed):
    """Asking for the chance of surviving changes no other result, and a trial ends as a declared outage does."""
    if "OutageStart" in site.settings:
        raise NotApplicableError
    asked = model.with_values({"Simulation.OutageDuration": 3}).run()
    assert asked.totals == pytest.approx(run.totals, rel=1e-9, abs=1e-9)
    start, tried_h = _one_of(
        list(enumerate(asked.survival["hours_by_start"], site.settings["StartHour"])), seed, "start"
    )
    declared = model.with_values({"Simulation.OutageStart": start, "Simulation.OutageEnd": start + 2}).run()
    assert declared.outage["hours_survived"] == tried_h, f"the outage from hour {start}"


def workbook(site, model, run, seed):
    """It gives the results of the XML. Writing one takes longer than all other checks, so every tenth site does."""
    if seed % 10:
        raise NotApplicableError
    path = site.path.with_suffix(".xlsx")
    path.write_bytes(read_whole(site.path, None, Findings()).to_bytes(path))
    assert up.load(path).run().totals == run.totals


def report(site, model, run, seed):
    """It can be written, and each node of its Sankey diagram balances. On every twentieth site, half planned."""
    if seed % 20 != 3:
        raise NotApplicableError
    site, model = under_control(site, seed) if seed % 40 == 3 else (site, None)
    with suppress(up.InfeasibleError):
        run = Run(site, model.run()) if model else run
    run.result.save(folder := site.path.with_name("results"), series="none")
    page = Page(folder / "report.html")
    if run.flows and max(kwh.max() for kwh in run.flows.values()) > KWH:
        (sankey,) = page.traces("Energy flows").values()
        link, count = sankey["link"], len(sankey["node"]["label"])
        sent, received = (np.bincount(link[end], link["value"], count) for end in ("source", "target"))
        is_inner = (sent > 0) & (received > 0)
        assert sent[is_inner] == pytest.approx(received[is_inner], rel=1e-6, abs=1e-4)


def downloaded(site, model, run, seed):
    """Its loads and prices give the same totals from one file, as a utility writes it. On every fifth site."""
    case, twin, lines = model._case, copied(site, "downloaded"), ["Interval end;Meter;Value;Unit"]
    calendar = replace(case.calendar, step_minutes=15)
    ends = calendar.dates + (calendar.year_step % 96 + 1) * np.timedelta64(15, "m")
    for name, (_, own) in twin.components.items() if seed % 5 == 1 else ():
        for parameter in (p for key, p in kind_of(site, name).parameters.items() if isinstance(own.get(key), list)):
            is_series = parameter.unit in _DOWNLOADED and parameter.name != "PeaksOfYearBefore"
            # The download covers only the run, and the split of hot water needs a summer.
            is_series &= parameter.name != "NaturalGasUse" or "SplitHotWater" not in own
            if is_series and not (parameter.name.endswith("Price") and case.calendar.clock_zone):
                unit, factor = _DOWNLOADED[parameter.unit]
                numbers = factor * case.description.files.by_step(tuple(own[parameter.name]), calendar)
                label, times = f"{name} {parameter.name}", ends
                link = {"File": "download.csv", "Where": f"Meter={label}", "Clock": "Standard", "Fill": "LikeDays"}
                if parameter.name == "NaturalGasUse":
                    unit, numbers, link = "m3", numbers / 11_000, link | {"HeatingValue": "39.6 MJ/m3"}
                # The stamps of a run across New Year or 29 February need not follow each other.
                if parameter.unit == "kW" and numbers.min() > 0 and np.ptp(np.diff(ends)) == np.timedelta64(0):
                    times = np.append(ends[0] - np.timedelta64(15, "m"), ends)
                    numbers, link = np.append(0, numbers.cumsum()), link | {"Cumulative": "Yes"}
                if len(lines) % 2:
                    unit, link = "", link | {"Unit": unit}
                rows = zip(times, numbers, strict=True)
                lines += [f"{time};{label};{number:.17e};{unit}".replace(".", ",") for time, number in rows]
                own[parameter.name] = link
    if len(lines) == 1:
        raise NotApplicableError
    site.path.with_name("download.csv").write_text("\n".join(lines))
    assert twin.load().run().totals == pytest.approx(run.totals, rel=1e-9, abs=1e-6)


CHECKS = (balances, plan, more_supply, normal_use, size_zero, variants, trying_outages, workbook, report, downloaded)
CHECKS += (retrofit, money.cash_flow, money.whole_year, money.sizes, money.search, money.survival)
PRICED_SHARE = 0.4


def cross(seed, folder, checks=CHECKS, priced_share=PRICED_SHARE):
    """Yields the name of each check that applied, with its failure or None."""
    site, model = draw(seed, folder)
    if Random(f"{seed} is priced").random() < priced_share and (priced := prices.with_prices(site, seed))[1]:
        site, model = priced
    run = Run(site, model.run())
    for check in checks:
        try:
            check(site, model, run, seed)
        except NotApplicableError:
            continue
        except Exception as failure:
            yield check.__name__, failure
        else:
            yield check.__name__, None
