"""Adds a drawn retrofit to a drawn site, and compares it with runs that have none."""

from contextlib import suppress
from random import Random

import pytest

import up_platform as up
from tests.crossing.sites import copied, kind_of, parameters_of, repaired, under_control
from up_platform.api.model import case_of
from up_schema.catalogue.building import BUILDING, HEATED
from up_schema.catalogue.retrofit import AREAS, CHANGES

_NAME = "R"
_OF_THE_CASH_FLOW = ("upfront_cost", "net_present_cost")


def with_retrofit(site, seed):
    """The site, a copy with a retrofit, and the model of that copy. None if the product refuses it."""
    random = Random(f"{seed} retrofit")
    site, model = under_control(site, seed) if seed % 2 else (site, True)
    buildings = [name for name in site.components if kind_of(site, name) is BUILDING]
    if not (model and buildings) or site.settings["Type"] not in ("None", "RBC", "OP"):
        return None
    name = random.choice(buildings)
    others = (parameters_of(f"{seed} retrofit {n}", BUILDING) for n in range(200))
    other = next(own for own in others if own["Model"] == site.components[name][1].get("Model", "EPC"))
    changes = {parameter: value for parameter, value in other.items() if parameter in CHANGES}
    prices = {"FixedCost": 500, "CostPerM2": 3, "Area": random.choice([*AREAS, 40]), "Lifetime": 12}
    twin = copied(site, "retrofitted").add("Retrofit", _NAME, Building=name, **changes, **prices)
    model = repaired(twin)
    # The repair must have kept the retrofit, and all else as it was.
    rest = {key: own for key, own in twin.components.items() if key != _NAME}
    is_whole = (rest, twin.rules, twin.variables) == (site.components, site.rules, site.variables)
    return (site, twin, model) if model and is_whole and _NAME in twin.components else None


def _energy_and_bills(totals):
    return {name: value for name, value in totals.items() if name not in _OF_THE_CASH_FLOW}


def check_retrofit(site, twin, model):
    own = twin.components[_NAME][1]
    name, building = own["Building"], site.components[own["Building"]][1]
    values = {f"{name}.{parameter}": value for parameter, value in own.items() if parameter in CHANGES}
    has_sizes = building.get("Model", "EPC") in HEATED
    values |= {f"{name}.Sizing": building.get("Sizing", "AsItIs")} if has_sizes else {}

    off = model.with_values({f"{_NAME}.Applied": "No"})
    try:
        after, before, same_values = model.run(), off.run(), off.with_values(values).run()
    except up.InfeasibleError:
        return
    # With --set, equipment that has a SizingFactor follows a metered building's new loads.
    if has_sizes or not before.sizes.keys() - {f"{name}.{size}" for size in BUILDING.parameters}:
        assert _energy_and_bills(after.totals) == pytest.approx(_energy_and_bills(same_values.totals), abs=1e-6)
    assert after.finance["as_is"] == pytest.approx(before.finance["as_is"], abs=1e-6)
    assert after.finance["investment"] >= before.finance["investment"] + own["FixedCost"] - 1e-6
    assert _energy_and_bills(before.totals) == pytest.approx(_energy_and_bills(site.load().run().totals), abs=1e-6)
    _check_choice(twin, model, {"Yes": after, "No": before})


def _check_choice(site, model, runs):
    """A run that chooses the retrofit sees both designs as their own runs give them."""
    kind, seen = {"None": "DO", "RBC": "RBC+DO", "OP": "DO+OP"}[site.settings["Type"]], {}
    if case_of(model).instance.design_variables:
        return

    def note(row):
        seen[row[f"{_NAME}.Applied"]] = row
        return row["net_present_cost"]

    with suppress(up.InfeasibleError):
        model.with_values({f"{_NAME}.Applied": "Choose", "Simulation.Type": kind}).optimize(note, jobs=1)
    for word, run in runs.items():
        assert {name: seen[word][name] for name in run.totals} == pytest.approx(run.totals, rel=1e-9, abs=1e-6)
