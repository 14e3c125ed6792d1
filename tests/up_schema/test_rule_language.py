"""Reading rules, and what is proved about them."""

import random
import re

import numpy as np
import pytest

import up_platform as up
from up_schema.calendar import Calendar
from up_schema.catalogue import KINDS
from up_schema.catalogue.ambient import AMBIENT
from up_schema.instance import Point
from up_schema.rules import solver
from up_schema.rules.syntax import Operation

WRITE = "A CoolingSetPoint = 25"


@pytest.mark.parametrize(
    "name", ["GT DH", "101", "Hall 2", "Arts and Sciences", "A-1 (east)", "St. Mary's", "if", "Hour", "Caf\u00e9", "S"]
)
def test_any_name_can_be_used(site, name):
    site.battery(name, InitialState=40, ChargingPowerLimit=0).battery(f"{name} 2")
    site.rule(
        f"if Hour < 101 and {name} State > {name} 2 State",
        f'{name} PowerSetPoint = 2 * "{name}" State - {name} 2 State',
    )
    assert site.run().timeseries[f"{name}.PowerSetPoint"][0] == 80


def test_a_rule_pasted_from_a_document(site):
    site.battery().rule("IF 2 \u2264 Hour\u00a0AND Hour \u2260 3", "Bat PowerSetPoint = \u22121").rule(
        "Else If Hour \u2265 3", "Bat PowerSetPoint = 1;"
    )
    assert site.run().timeseries["Bat.PowerSetPoint"][:4].tolist() == [0, -1, 1, -1]


@pytest.mark.parametrize(
    ("condition", "statement", "words"),
    [
        ("Hour > 1", WRITE, "does not begin with if"),
        ("else", WRITE, "follows no if"),
        ("if Hour = 1", WRITE, "Compare with '=='"),
        ("if Hour", WRITE, "compares nothing"),
        ("if Hour > 1 and DayType", WRITE, "'and' takes comparisons"),
        ("if (Hour > 1", WRITE, "Close the parenthesis"),
        ("if Hour > 1 && Day > 1", WRITE, "Write 'and'"),
        ("if Hour > 1,5", WRITE, "decimals with a point"),
        ("if DrybulbTemp > 1", WRITE, "Did you mean 'DryBulbTemperature'?"),
        ("if A ElectricityUsage > 1", WRITE, "Did you mean 'ElectricityUse'?"),
        ("if ElectricityUse > 1", WRITE, "as in 'A ElectricityUse'"),
        ("if Annexe ElectricityUse > 1", WRITE, "no component 'Annexe'"),
        ("if Original > 1", WRITE, "no meaning in a condition"),
        ("if A CoolingSetPoint > 1", WRITE, "is an actuator and cannot be read"),
        ("if __import__('os') > 1", WRITE, "means nothing here"),
        ("if Hour > " + "-" * 500 + "Day", WRITE, "nested more than 200"),
        ("if Hour > 1", "A CoolingSetPoint = 99", "cannot be 99. Use 10 to 50"),
        ("if Hour > 1", "A CoolingSetPoint = 2 * 40", "cannot be 80"),
        ("if Hour > 1", "A WindowFinAngle = 20", "Use 0, 30, 45, 60"),
        ("if Hour > 1", "A CoolingSetPoint = S", "compass point"),
        ("if Hour > 1", "A CoolingSetPoint = Hour / 0", "divides by zero"),
        ("if Hour > 1", "A CoolingSetPoint = abs(1, 2)", "Give abs one"),
        ("if Hour > 1", "A CoolingSetPoint == 25", "Assign with '='"),
        ("if Hour > 1", "A ElectricityUse = 1", "is a sensor and cannot be written"),
        ("if Hour > 1", f"{WRITE} A HeatingSetPoint = 20", "';' between assignments"),
    ],
)
def test_errors_point_at_their_rule(site, condition, statement, words):
    message, line = site.office().rule(condition, statement).error()
    assert words in message
    assert line.startswith("<Condition>" if statement == WRITE else "<Statement>")


def two_sets(site, first, second):
    return site.office().battery().rule(f"if {first}", WRITE).rule(f"if {second}", "A CoolingSetPoint = 26")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Hour < 12", "Hour >= 12"),
        ("11 < Hour < 13", "Hour != 12"),
        ("Month == 1", "CumulativeHour > 744"),
        ("Day == 1", "DayType == 1"),
        ("DryBulbTemperature > 27", "DryBulbTemperature <= 27"),
        ("Month == 2 and WindSpeed > 3", "Date > 59 or WindSpeed < 3"),
        ("DryBulbTemperature > Hour + 10", "DryBulbTemperature < 11"),
        ("A ElectricityUse > Bat State + 5", "A ElectricityUse < 5"),
        ("abs(DryBulbTemperature - 20) < 2", "max(DryBulbTemperature, 0) > 22"),
        ("WindSpeed * Bat State > 100", "WindSpeed < 1"),
    ],
)
def test_sets_that_exclude_each_other_get_a_warning(site, first, second):
    assert any(
        "write A CoolingSetPoint, but never in the same step" in w
        for w in two_sets(site, first, second).load().warnings
    )


@pytest.mark.parametrize(
    ("first", "second", "values"),
    [
        ("Hour <= 12", "Hour >= 12", "Hour = 12"),
        ("DryBulbTemperature >= 27.31", "DryBulbTemperature <= 27.31", "DryBulbTemperature = 27.31"),
        (
            "Month == 1 and WindSpeed == 3.25",
            "CumulativeHour > 743",
            "Month = 1, WindSpeed = 3.25, CumulativeHour = 744",
        ),
        ("WindSpeed + Bat State == 20.5", "WindSpeed - Bat State == 1.5", "WindSpeed = 11, Bat State = 9.5"),
        # Zero over zero makes both comparisons false.
        ("not WindSpeed / Bat State > 1", "not WindSpeed / Bat State <= 1", "WindSpeed = 0, Bat State = 0"),
    ],
)
def test_sets_that_can_both_write_get_an_error_with_values(site, first, second, values):
    assert f"Rule sets 1 and 2 both write A CoolingSetPoint when {values} (" in two_sets(site, first, second).error()[0]


def test_an_undecided_pair_is_an_error(site, monkeypatch):
    monkeypatch.setattr(solver, "_EFFORT", 1)
    assert "cannot be decided" in two_sets(site, "WindSpeed * Bat State > 100", "WindSpeed < 1").error()[0]


def test_an_else_writes_too_and_a_whole_building_covers_its_windows(site):
    site.office().rule("if Hour < 3", "A WindowFinAngle = 30").rule("else", "A WindowFinAngle = Original")
    assert (
        "both write A WindowFinAngle_South when Hour = 9"
        in site.rule("if Hour == 9", "A WindowFinAngle_South = 45").error()[0]
    )


@pytest.mark.parametrize(
    ("conditions", "why"),
    [
        (["if Hour > 24"], "its condition is never true"),
        (["if A Occupancy < 0"], "its condition is never true"),
        (["if Month == 2 and Date > 60 and WindSpeed > 1"], "its condition is never true"),
        (["if WindSpeed > 3", "elseif WindSpeed > 5"], "the branches before it"),
        (["if Hour < 12", "elseif Hour > 11", "else"], "the branches before it"),
    ],
)
def test_dead_branches(site, conditions, why):
    site.office()
    for condition in conditions:
        site.rule(condition, WRITE)
    (warning,) = site.load().warnings
    assert f"'{conditions[-1]}' can never run: {why}" in warning


@pytest.mark.parametrize("seed", range(25))
def test_verdicts_agree_with_trying_every_case(site, seed):
    """All thresholds are whole, so half steps of the wind reach every case."""
    rng = random.Random(seed)

    def condition():
        ranges = rng.choices([("Hour", 24), ("Day", 7), ("WindSpeed", 6), ("WindSpeed - Day", 3)], k=3)
        a, b, c = (
            f"({name} {rng.choice(['<', '<=', '==', '>=', '>'])} {rng.randint(1, most)})" for name, most in ranges
        )
        return f"({a} {rng.choice('&|')} {b}) & {c}"

    first, second = condition(), condition()
    grid = dict(
        zip(("Hour", "Day", "WindSpeed"), np.meshgrid(range(1, 25), range(1, 8), np.arange(0, 12, 0.5)), strict=True)
    )
    two_sets(site, *(text.replace("&", "and").replace("|", "or") for text in (first, second)))
    if not eval(f"{first} & {second}", grid).any():
        assert any("never in the same step" in warning for warning in site.load().warnings)
        return
    with pytest.raises(up.InputError) as caught:
        site.load()
    values = {name: float(value) for name, value in re.findall(r"(\w+) = ([-\d.]+)", str(caught.value))}
    assert eval(f"{first} & {second}", values)


def test_a_proof_is_reused_only_where_it_holds():
    """Against a proof of each, on few enough numbers that many conditions are alike."""
    draw, ranges = random.Random(0), {"Bat": KINDS["ElectricityBattery"].sensor["State"], "": AMBIENT["WindSpeed"]}
    points = [Point("Bat", "State"), Point("", "WindSpeed"), Point("", "Hour")]
    sides = [*points, Operation("+", (points[0], points[1]))]

    def comparison(side):
        operands = [side, draw.choice([-5.0, 0.0, 3.0, 7.0, 24.0, 100.0, 300.0])]
        return Operation(draw.choice(["<", "<="]), tuple(draw.sample(operands, 2)))

    prover, outcomes = solver.Solver(Calendar(), lambda point: ranges[point.component]), []
    for _ in range(400):
        side = draw.choice(sides)
        conditions = comparison(side), comparison(draw.choice([side, side, points[0]]))
        outcomes.append(prover.rules_out(*conditions))
        assert outcomes[-1] == (prover.decide(*conditions).outcome == "impossible"), conditions
    assert 100 < sum(outcomes) < 300


def test_rules_that_differ_in_building_and_thresholds_share_their_proofs(site, monkeypatch):
    decide, asked = solver.Solver.decide, []
    monkeypatch.setattr(solver.Solver, "decide", lambda *given: asked.append(given) or decide(*given))
    for n in range(20):
        site.battery(f"B{n}").rule(f"if B{n} State > {n + 1.7}", f"B{n} PowerSetPoint = 1")
        site.rule(f"elseif B{n} State > {n + (1.9 if n == 13 else 1.3)}", f"B{n} PowerSetPoint = 2")
    (dead,) = [warning for warning in site.load().warnings if "can never run" in warning]
    assert "B13 State" in dead
    assert len(asked) == 3
