"""Draws a value for any parameter from its declaration alone: its form, unit, range and default."""

import math
from datetime import date, timedelta

from tests.support import periods
from up_schema.bills import CARRIERS
from up_schema.catalogue.fields import COMPASS_DEG, Form

# Sizes of one small site, so that supply and demand are often near each other.
BY_UNIT = {
    "kW": (0.5, 25), "kWh": (2, 80), "m2": (10, 250), "m": (3, 15), "W/m2": (100, 300), "kW/kW": (0, 1),
    "degC": (2, 28), "K": (0.5, 3), "K/h": (5, 40), "m/s": (2, 25), "%": (0, 100), "W": (0, 400), "cm": (0, 20),
    "per kWh": (0.02, 0.4), "per kW": (0.1, 12), "per month": (1, 900), "per hour": (5, 50), "per cycle": (0, 0.01),
    "cars/h": (0, 1.5),
}  # fmt: skip
# Every weekday and season. They are few, so that the sun's path on each is worked out once.
FIRST_DAYS = (0, 12, 30, 99, 171, 180, 202, 291)
# Days on which runs begin, and days just after them.
_HOLIDAYS = ("1 Jan", "13 Jan", "1 Feb", "10 Apr", "11 Apr", "21 Jun", "30 Jun", "1 Jul", "22 Jul", "20 Oct")
_ZONES = ("America/New_York", "Europe/Dublin", "Australia/Lord_Howe", "Asia/Kolkata", "America/Santiago")
_WEEKDAYS = ("All", "Weekday", "Weekend")


def span(parameter, usual=None):
    """Around the usual value if there is one, else by the unit."""
    if isinstance(usual, float | int) and usual:
        spread = 0.1 if parameter.unit in ("degC", "per hour") else 0.4
        low, high = sorted((usual * (1 - spread), usual * (1 + spread)))
    elif parameter.name == "ChargingWindow":
        low, high = 2, 12
    elif parameter.unit in BY_UNIT:
        low, high = BY_UNIT[parameter.unit]
    elif parameter.high <= 1:
        low, high = (0.3 * parameter.high if parameter.above_low else parameter.low), parameter.high
    elif parameter.form is Form.INTEGER or parameter.unit == "deg":
        low, high = parameter.low, parameter.high if parameter.high <= 360 else parameter.low + 12
    else:
        low, high = parameter.low + 0.6, parameter.low + 4
    high = min(high, parameter.high)
    return min(max(low, parameter.low), high), high


def number(random, parameter, usual=None):
    low, high = span(parameter, usual)
    if parameter.form is Form.INTEGER:
        return random.randint(math.ceil(low), math.floor(high))
    # Faults gather at the ends of a range.
    if (ends := [end for end in (0, 1, 100) if end in (parameter.low, parameter.high)]) and random.random() < 0.08:
        end = random.choice(ends)
        if parameter.allows(end) and (end == 0 or end == high):
            return end
    return min(max(float(f"{random.uniform(low, high):.3g}"), low), high)


def series(random, parameter, usual=None):
    length = random.choice([1, 1, 24, 24, 24, 12, 48])
    length = min(length, 12) if parameter.name == "PeaksOfYearBefore" else length
    values = [number(random, parameter, usual) for _ in range(length)]
    # Prices fall below zero, and so does the use of a building with a net meter.
    if parameter.low == -math.inf and random.random() < (0.5 if parameter.unit == "kW" and length > 1 else 0.25):
        values = [-value if random.random() < 0.25 else value for value in values]
    return values if length > 1 else values[0]


def curve(random, parameter):
    shares = [0, *sorted(round(random.uniform(0.1, 0.45) + 0.45 * n, 2) for n in range(random.randint(0, 2))), 1]
    return ", ".join(f"{share} {random.uniform(0.75 if parameter.above_low else 0.3, 1):.2f}" for share in shares)


def tariff_periods(random, parameter):
    first, days = random.randint(1, 20), random.choice(_WEEKDAYS)
    hours = f'Days="{days}" Hours="{first}-{random.randint(first, 24)}"'
    above = f' Above="{random.randint(1, 25) * (10 if parameter.unit == "per kWh" else 1)}"'
    kinds = random.choice([[hours], [hours], [hours, hours + above], [above.strip()]])
    return periods(*((attributes, number(random, parameter)) for attributes in kinds))


def coincident_peaks(random, parameter):
    """Each has a few hours on every day on which a run may begin."""
    starts = [[24 * day + random.randint(1, 30) for day in FIRST_DAYS] for _ in range(random.randint(1, 2))]
    spans = (",".join(f"{hour}-{hour + random.randint(0, 4)}" for hour in own) for own in starts)
    return "; ".join(f"{number(random, parameter)} at {hours}" for hours in spans)


def bills(random):
    """Of some carriers, for periods of any length. They may cover more or less than a year."""
    found = []
    for carrier in random.sample(sorted(CARRIERS), random.randint(1, 3)):
        start = date(2023, 1, 1) + timedelta(random.randint(0, 365))
        for _ in range(random.randint(3, 9)):
            days = random.randint(20, 90)
            end, kwh = start + timedelta(days), round(24 * days * random.uniform(*BY_UNIT["kW"]))
            found.append(f'<Bill Carrier="{carrier}" Start="{start}" End="{end}" Unit="kWh">{kwh}</Bill>')
            start = end
    return "".join(found)


def value(random, parameter, usual=None):
    """None for a file or a name, which only means something beside other files."""
    match parameter.form:
        case Form.SERIES:
            return series(random, parameter, sum(usual) / len(usual) if isinstance(usual, tuple) else usual)
        case Form.CHOICE | Form.CHOICES:
            return random.choice(parameter.choices)
        case Form.COMPASS:
            return random.choice([*COMPASS_DEG, random.randint(0, 360)])
        case Form.CURVE:
            return curve(random, parameter)
        case Form.BILLS:
            return bills(random)
        case Form.PERIODS:
            return tariff_periods(random, parameter)
        case Form.PEAKS:
            return coincident_peaks(random, parameter)
        case Form.ZONE:
            return random.choice(_ZONES)
        case Form.HOLIDAYS:
            return ", ".join(random.sample(_HOLIDAYS, 6))
        case Form.TEXT:
            return random.choice(["EUR", "$", "Hall 2"])
        case Form.PATH | Form.NAME:
            return None
    return number(random, parameter, usual)


def urdb_rate(random):
    """With what only a file can say: tiers by day, by peak and in mixed units, and a yearly minimum."""

    def price(high):
        return round(random.uniform(0.1, 1) * high, 3)

    def schedule():
        return [[int(first <= hour < 21) for hour in range(24)] for first in [random.randint(6, 18)] * 12]

    unit, most = random.choice([("kWh", 200), ("kWh daily", 8), ("kWh/kW", 10)])
    first_tier = [{"max": most, "unit": unit}] * (random.random() < 0.5)
    first_tier += [{"max": 15, "unit": "kWh/kW"}] * (bool(first_tier) and random.random() < 0.5)
    tiers = [[tier | {"rate": price(0.4)} for tier in (*first_tier, {"unit": unit})] for _ in range(2)]
    rate = {"energyratestructure": tiers, "energyweekdayschedule": schedule(), "energyweekendschedule": schedule()}
    further = [
        {"flatdemandstructure": [[{"max": 10, "rate": price(9)}, {"rate": price(9)}]], "flatdemandmonths": [0] * 12},
        {"demandratestructure": [[{"rate": 0}], [{"rate": price(9)}]]}
        | {f"demand{days}schedule": schedule() for days in ("weekday", "weekend")},
        {"annualmincharge": price(9000)},
        {"fixedchargefirstmeter": price(3), "fixedchargeunits": "$/day"},
        {"dgrules": random.choice(["Net Metering", "Net Metering", "Buy All Sell All"])},
        {"lookbackpercent": price(1), "lookbackrange": random.randint(1, 12)},
        {"coincidentratestructure": [[{"rate": 0}], [{"rate": price(9)}]], "coincidentrateschedule": schedule()},
    ]
    return rate | {field: given for part in further if random.random() < 0.3 for field, given in part.items()}
