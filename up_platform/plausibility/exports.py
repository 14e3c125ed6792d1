"""Exports that are paid otherwise than the user is likely to think."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from up_platform.inputs.case import Case, is_dataset
from up_platform.plausibility.doubt import Doubt, Run
from up_platform.plausibility.unused import wants_no_control
from up_platform.results.exports import SELL_PRICES, can_sell
from up_platform.results.words import NOTICED, date, number
from up_platform.tariffs.bill import Readings, monthly_bill, readings_of, unused_credit
from up_platform.tariffs.tariff import Buckets, make_buckets
from up_schema.catalogue.relationships import POWER, SELL_BACK
from up_schema.catalogue.sources import GRID
from up_schema.catalogue.storage import VEHICLE
from up_schema.diagnostics import listing
from up_schema.resolve import effective

# An amount below this share of the exports, or of the energy charges, changes no decision.
NOTABLE_SHARE = 1e-3
_MOST_ARCS = 4


def net_metering_over_sell_price(case: Case) -> Iterator[Doubt]:
    if not can_sell(case) or not case.tariffs[GRID.name].net_metering:
        return
    grid = case.instance.named[GRID.name]
    if "NetMetering" not in grid.parameters and (given := [name for name in SELL_PRICES if name in grid.parameters]):
        message = (
            f"The Tariff file turns on net metering, so exports earn the buying price, and {listing(given)} pays only "
            f"for credit left at the end. Set NetMetering to No to be paid {listing(given)}, or to Yes to keep this."
        )
        yield Doubt(grid.where(*given), message)


def _no_word_on_pay(case: Case) -> bool:
    """Whether exports earn nothing, although nobody said so."""
    tariff, given = case.tariffs[GRID.name], case.instance.named[GRID.name].parameters
    return not (tariff.net_metering or "SellPrice" in tariff.overlays or any(name in given for name in SELL_PRICES))


def _left_to_the_file(case: Case) -> bool:
    given = case.instance.named[GRID.name].parameters
    return "Tariff" in given and "NetMetering" not in given


def file_silent_on_exports(case: Case) -> Iterator[Doubt]:
    if can_sell(case) and _no_word_on_pay(case) and _left_to_the_file(case):
        message = (
            "The Tariff file gives neither net metering nor a price for exports, so they earn nothing. SAM assumes "
            "net metering where a rate is silent. Set NetMetering to Yes, or give SellPrice, which may be 0."
        )
        yield Doubt(case.instance.named[GRID.name].where("Tariff"), message)


def exports_earn_nothing(run: Run) -> Iterator[Doubt]:
    case, kwh = run.case, run.totals["electricity_export_kwh"]
    if kwh > NOTICED and _no_word_on_pay(case) and not _left_to_the_file(case):
        message = (
            f"The {number(kwh)} kWh that are exported earn nothing. Give SellPrice, which may be 0, or set "
            "NetMetering to Yes."
        )
        yield Doubt(case.instance.named[GRID.name].location, message)


def _one_meter(run: Run) -> tuple[Buckets, Readings]:
    """What a single meter for the whole site would record."""
    case = run.case
    buckets = make_buckets(case.tariffs[GRID.name], case.calendar)
    return buckets, readings_of(
        run.net_kwh, case.by_step(GRID.name, "Price"), case.by_step(GRID.name, "SellPrice"), buckets
    )


def _meters_each_building(case: Case) -> bool:
    """CityLearn's data sets do, by definition. A converted one is known by stating Type None and SellPrice 0."""
    is_unpaid = case.instance.named[GRID.name].parameters.get("SellPrice") == 0
    return is_dataset(case.paths[0]) or (is_unpaid and wants_no_control(case))


def buys_and_sells_at_once(run: Run) -> Iterator[Doubt]:
    case, sold_kwh = run.case, run.totals["electricity_export_kwh"]
    both_kwh = sold_kwh - float(np.maximum(-run.net_kwh, 0).sum())
    if both_kwh <= max(NOTABLE_SHARE * sold_kwh, 1000 * NOTICED) or _meters_each_building(case):
        return
    grid = case.instance.named[GRID.name]
    charges = {name: np.array([value]) for name, value in effective(grid).items() if isinstance(value, int | float)}
    netted = monthly_bill(case.tariffs[GRID.name], *_one_meter(run), charges, case.calendar)
    more = float(run.bill["utility_cost"].sum() - netted["utility_cost"].sum())
    arcs = list(islice(_missing_arcs(run), _MOST_ARCS + 1))
    if len(arcs) > _MOST_ARCS:
        arcs[_MOST_ARCS] = "so on from each seller to each buyer"
    if arcs:
        remedy = f"If the site has one meter, add a {POWER} {listing(arcs)}."
    else:
        remedy = "No arc is missing, so check the rules, and that SellPrice is not above Price."
    money = f"{number(abs(more), 2)} {'higher' if more > 0 else 'lower'} than" if round(more, 2) else "the same as"
    message = (
        f"The site buys and sells {number(both_kwh)} kWh in the same steps, where one net meter would read 0. "
        f"The bill is {money} that meter's. {remedy}"
    )
    yield Doubt(grid.location, message)


def _missing_arcs(run: Run) -> Iterator[str]:
    """From what sells to what buys, the largest first."""
    named, network = run.case.instance.named, run.case.description.network

    def output_kwh(name: str) -> float:
        return run.sums[name].get("ElectricityGeneration", run.sums[name].get("DisChargingPower", 0.0))

    def trades(name: str) -> bool:
        """A battery trades with the grid only when told to."""
        return named[name].kind.group != "Storage" or named[name].kind is VEHICLE or run.is_told(name)

    sellers = [name for name in network.senders(GRID.name, SELL_BACK) if trades(name) and output_kwh(name) > NOTICED]
    buyers = [n for n in network.receivers(GRID.name, POWER) if trades(n) and run.electricity_kwh(n) > NOTICED]
    buyers.sort(key=lambda name: -run.electricity_kwh(name))
    for seller in sorted(sellers, key=lambda name: -output_kwh(name)):
        reached = {seller, *network.receivers(seller, POWER)}
        yield from (f"from {seller} to {buyer}" for buyer in buyers if buyer not in reached)


def credit_left_over(run: Run) -> Iterator[Doubt]:
    """Credit is carried forward only, so the bill hangs on the month in which the run begins."""
    case = run.case
    if run.totals["electricity_export_kwh"] <= NOTICED or not case.tariffs[GRID.name].net_metering:
        return
    left, unpaid = unused_credit(case.tariffs[GRID.name], *_one_meter(run), case.calendar)
    if (amount := min(left, unpaid)) > max(NOTABLE_SHARE * float(run.bill["energy_cost"].sum()), NOTICED):
        message = (
            f"Net metering ends on {date(case.calendar.end_hour)} with a credit of {number(left)}, "
            f"while earlier months paid {number(unpaid)} for energy. With another month of settlement, the bill could "
            f"be up to {number(amount)} lower. Set FirstHourOfYear to the start of the utility's year; series without "
            "time stamps must then start there too."
        )
        yield Doubt(case.instance.named[GRID.name].where("NetMetering", "Tariff"), message)
