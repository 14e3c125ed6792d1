"""What rules do in a run."""

import random
import re

import pytest
from pytest import approx

from tests.support import GRID, day


def written(site, actuator="A.CoolingSetPoint", steps=5):
    return site.run().timeseries[actuator][:steps].tolist()


@pytest.fixture
def office(site):
    return site.office(HeatingSetPoint=10, CoolingSetPoint=list(range(21, 45)))


def test_first_true_branch_runs_and_a_value_holds(office):
    office.rule("if Hour == 2", "A CoolingSetPoint = 30;").rule(
        "elseif Hour == 2 or Hour == 4", "A CoolingSetPoint = Original;"
    )
    assert written(office) == [21, 30, 30, 24, 25]
    assert [rule["steps"] for rule in office.run().rules] == [1, 1]


def test_arithmetic_on_original_is_held_as_a_number(office):
    assert written(office.rule("if Hour == 2", "A CoolingSetPoint = Original + 2")) == [21, 24, 24, 24, 24]


def test_plus_equals_adds_to_the_present_value(office):
    office.rule("if 2 <= Hour < 4", "A CoolingSetPoint += 1.5;").rule(
        "elseif Hour == 5", "A CoolingSetPoint = Original; A CoolingSetPoint -= 5"
    )
    assert written(office) == [21, 23.5, 25, 25, 20]


def test_values_are_clamped_and_counted(office):
    result = office.rule("if Hour > 0", "A CoolingSetPoint = Hour * 5").run()
    assert result.timeseries["A.CoolingSetPoint"].tolist() == [min(max(5 * hour, 10), 50) for hour in range(1, 25)]
    assert "A CoolingSetPoint was clamped in 15 steps" in result.warnings[0]


def test_an_undefined_value_is_not_written(office):
    result = office.rule("if Hour <= 2", "A CoolingSetPoint = 30 * (Hour - 2) / (Hour - 2)").run()
    assert result.timeseries["A.CoolingSetPoint"][:3].tolist() == [30, 30, 30]
    assert "clamped in 1 steps" in result.warnings[0]


def test_discontinuous_actuators_take_the_nearest_setting(office):
    office.add("PV", "PV", ModuleArea=1, PeakPower=1, PerformanceFactor=1, ModuleTiltAngle=20, ModuleOrientation="W")
    office.rule("if Hour > 1", "PV ModuleTiltAngle = Hour * 20 - 30; PV ModuleOrientation += 45")
    assert written(office, "PV.ModuleTiltAngle", 7) == [20, 0, 30, 45, 60, 90, 90]
    assert written(office, "PV.ModuleOrientation") == [270, 315, 0, 45, 90]


def test_components_are_read_a_step_late_and_prices_ahead(site):
    site.load_of("A", day(h1=7, h2=9)).battery(InitialState=30, ChargingPowerLimit=0).set(
        GRID, Price=day(h1=100, h2=200)
    )
    site.rule("if Hour > 0", "Bat PowerSetPoint = A ElectricityUse + ElectricityPrice + Bat State * 1000")
    assert written(site, "Bat.PowerSetPoint", 4) == approx([30100, 30207, 30009, 30000])


@pytest.mark.parametrize(
    ("settings", "sensor", "expected"),
    [
        ({"StartHour": 744, "EndHour": 745}, "Month * 1000 + Date + Hour / 100", [1031.24, 2032.01]),
        ({"StartHour": 24, "EndHour": 25}, "Day * 10 + DayType", [10, 21]),
        ({"StartHour": 24, "EndHour": 25, "FirstWeekday": "Friday"}, "Day * 10 + DayType", [61, 70]),
        ({"EndHour": 2, "TimeStep": 30}, "CumulativeHour", [1, 1, 2, 2]),
        ({"FirstHourOfYear": 8760, "EndHour": 1}, "CumulativeHour + Day / 10", [8760.1, 1.2]),
    ],
)
def test_time_sensors(site, settings, sensor, expected):
    site.battery().rule("if Hour > 0", f"Bat PowerSetPoint = {sensor}").settings = settings
    assert written(site, "Bat.PowerSetPoint") == approx(expected)


@pytest.mark.parametrize(
    ("sensor", "expected"),
    [
        ("DryBulbTemperature", 20), ("WindSpeed", 3),
        ("DirectNormalRadiation", 500), ("DiffuseHorizontalRadiation", 90),
        ("HorizontalSolarRadiation", 400), ("AtmosphericPressure", 101325), ("RelativeHumidity", 50),
        ("SpecificHumidity", 7.26),  # From a psychrometric chart.
    ],
)  # fmt: skip
def test_weather_sensors(site, sensor, expected):
    site.weather(dry_bulb=20, wind=3, dni=500, dhi=90, ghi=400).battery().rule(
        "if Hour > 0", f"Bat PowerSetPoint = {sensor}"
    )
    assert written(site, "Bat.PowerSetPoint", 1) == approx([expected], rel=0.003)


def test_type_none_switches_the_rules_off(office):
    office.rule("if Hour > 0", "A CoolingSetPoint = 30").settings["Type"] = 0
    result = office.run()
    assert result.rules[0]["steps"] == 0
    assert "The rules do not run" in result.warnings[0]


def random_number(rng, depth, own):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(
            [str(rng.randint(0, 12)), "2.5", "Hour", "Day", "North Hall ElectricityUse", *["Original"] * own]
        )
    a, b = (random_number(rng, depth - 1, own) for _ in range(2))
    return rng.choice(
        [
            f"{a} + {b}",
            f"{a} - {b}",
            f"{a} * {b}",
            f"({a} - {b})",
            f"{a} / (1 + abs({b}))",
            f"-{a}",
            f"min({a}, {b})",
            f"max({a}, {b}, 3)",
        ]
    )


def random_test(rng, depth):
    if depth == 0 or rng.random() < 0.3:
        terms = [random_number(rng, 1, own=False) for _ in range(rng.choice([2, 2, 3]))]
        return (
            "".join(term + rng.choice([" < ", " <= ", " > ", " >= ", " == ", " != "]) for term in terms[:-1])
            + terms[-1]
        )
    a, b = (random_test(rng, depth - 1) for _ in range(2))
    return rng.choice([f"{a} and {b}", f"{a} or {b}", f"not {a}", f"({a} or {b})"])


@pytest.mark.parametrize("seed", range(40))
def test_random_rules_give_what_python_gives(site, seed):
    """The rule language is close enough to Python for Python itself to be the plain reading."""
    rng = random.Random(seed)
    use, originals = [rng.randint(0, 12) for _ in range(24)], [rng.randint(20, 30) for _ in range(24)]
    site.load_of("North Hall", use).office(HeatingSetPoint=0, CoolingSetPoint=originals).battery().settings[
        "EndHour"
    ] = 72
    ranges = {"A CoolingSetPoint": (10, 50), "Bat PowerSetPoint": (-float("inf"), float("inf"))}
    sets = {}
    for actuator in ranges:
        sets[actuator] = []
        for keyword in ["if", *["elseif"] * rng.randint(0, 2), *["else"] * rng.randint(0, 1)]:
            test = "" if keyword == "else" else random_test(rng, 2)
            options = [("=", "Original"), ("=", "25"), ("=", "Hour + "), ("+=", ""), ("-=", "")]
            writes = [
                (sign, start if start in ("Original", "25") else start + random_number(rng, 2, own=True))
                for sign, start in rng.choices(options, k=rng.randint(1, 2))
            ]
            site.rule(f"{keyword} {test}", "; ".join(f"{actuator} {sign} {value}" for sign, value in writes))
            sets[actuator].append((test or "True", writes))
    result = site.run()

    counts = []
    for actuator, branches in sets.items():
        held, expected, ran = None, [], [0] * len(branches)
        for step in range(72):
            original = originals[step % 24] if actuator.startswith("A") else 0
            names = {
                "Hour": step % 24 + 1,
                "Day": step // 24 + 1,
                "use": use[(step - 1) % 24] * (step > 0),
                "Original": original,
            }

            def read(text, names=names):
                return eval(re.sub("North Hall ElectricityUse", "use", text), names)

            taken = next((n for n, (test, _) in enumerate(branches) if read(test)), None)
            for sign, value in [] if taken is None else branches[taken][1]:
                now = original if held is None else held
                wanted = {"=": read(value), "+=": now + read(value), "-=": now - read(value)}[sign]
                low, high = ranges[actuator]
                held = None if (sign, value) == ("=", "Original") else min(max(wanted, low), high)
            if taken is not None:
                ran[taken] += 1
            expected.append(original if held is None else held)
        assert result.timeseries[actuator.replace(" ", ".")].tolist() == expected
        counts += ran
    assert [rule["steps"] for rule in result.rules] == counts


@pytest.mark.parametrize("seed", range(15))
def test_a_study_skips_only_rules_that_would_not_run(site, seed):
    """Its sets share parts of their conditions, and its variants take different branches."""
    rng = random.Random(seed)
    site.load_of("North Hall", [rng.randint(0, 12) for _ in range(24)]).settings |= {"StartHour": 4801, "EndHour": 4872}
    tests = [random_test(rng, 1) for _ in range(3)]
    for name in "ABC":
        site.office(name)
        for keyword in ["if", *["elseif"] * rng.randint(0, 1)]:
            value = rng.choice(["2", "Original", "Hour / 2", "North Hall ElectricityUse - 3"])
            site.rule(
                "{} ({}) and ({})".format(keyword, *rng.sample(tests, 2)), f"{name} LightingPowerDensity = {value}"
            )
        if rng.random() < 0.6:
            site.rule("else", f"{name} LightingPowerDensity = {rng.choice(['9', 'Original'])}")
    model = site.load()
    variants = [{"North Hall.ElectricityUse": [rng.randint(0, 12) for _ in range(24)]} for _ in range(3)]
    assert model.evaluate(variants).to_dict("records") == [model.with_values(v).run().totals for v in variants]
