"""What is wrong with a search is said, with its place, before anything is computed."""

import pytest

from tests.support import GAS


def pv(site):
    site.settings["Weather"] = "builtin:greensboro"
    site.add("PV", ModuleArea=9, PeakPower=200, PerformanceFactor=1, ModuleTiltAngle=30, ModuleOrientation="S")
    return site.link("PV", "A")


def typed(site, **settings):
    site.settings |= settings
    return site


FLOAT = "A.CoolingSetpointTemperatureFloat"
SHARES = {"ControllableLoadFactor_Weekday": 0.2, "ControllableLoadFactor_Weekend": 0.2}


@pytest.mark.parametrize(
    ("spoil", "words", "line"),
    [
        (lambda s: s.design("A.WindowSHGC", (0.6, 0), (0.3, 9)), "reversed", "<WindowSHGC>"),
        (lambda s: s.design("A.WindowSHGC", (0.3, 0), (3, 9)), "level 2 is 3, which is out of range", "<WindowSHGC>"),
        (lambda s: s.design("A.WindowSHGC", (0.3, 0), (0.6, 9), data_type="ContinuousInteger"), "no whole", "SHGC"),
        (lambda s: s.control(FLOAT, 2, 1), "Min is above Max", "Float>"),
        (lambda s: s.control("A.VoltageThrottling", 0.8, 1, integer="Yes"), "it is a switch", "Throttling>"),
        (lambda s: s.control(FLOAT, 0, 1).design(FLOAT, (0, 0), (1, 0)), "already a variable", "Float>"),
        (lambda s: typed(s, Type="DO"), "searches design variables, but there are none", "<Type>"),
        (lambda s: typed(s.design("A.WindowSHGC", (0.3, 9), (0.6, 0)), Type="POP"), "there are none", "<Type>"),
        (lambda s: s.control("A.HeatingSetPoint", 18, 21), "POP does not do", "<HeatingSetPoint>"),
        (lambda s: s.load_of("M").design("M.WindowSHGC", (0.3, 9), (0.6, 0)), "Model Metered", "<WindowSHGC>"),
        (lambda s: s.load_of("M").control("M.LightingDimmer", 0, 5), "Model Metered", "<LightingDimmer>"),
        (lambda s: s.pv("PV", 1).link("PV", "A").control("PV.TiltAngle", 0, 90), "Irradiance is given", "<TiltAngle>"),
        (lambda s: pv(s).control("PV.TiltAngle", 0, 20), "fewer than two of the positions", "<PV "),
        (lambda s: s.set("A", LightingDimmer=3), "above MostLightingDimmers", "<LightingDimmer>"),
        (lambda s: typed(s, MeasureStartHour=20), "comes before MeasureStartHour", "<MeasureStartHour>"),
        (lambda s: typed(s.control("A.ApplianceDemandResponse", **SHARES), MeasureEndHour=24), "no hours", "Response>"),
        (lambda s: s.control(FLOAT, 0, 2).rule("if Hour > 9", "A CoolingSetPoint = 26"), "conflict", "<Statement>"),
        (lambda s: s.set("A", ApplianceDemandResponse=1).rule("if Hour > 9", "A AppliancePowerDensity = 1"),
         "conflict", "<Statement>"),
        (lambda s: s.control("A.LightingDimmer", 0, 2).rule("if Hour > 9", "A LightingPowerDensity = 1"),
         "conflict", "<Statement>"),
        (lambda s: pv(s).control("PV.TiltAngle", 0, 90).rule("if Hour > 9", "PV ModuleTiltAngle = 45"),
         "conflict", "<Statement>"),
        (lambda s: s.set("A", DHWFuel=GAS, DHWPowerDensity=0).design("A.DHWPowerDensity", (0, 0), (1, 0)),
         "needs natural gas for hot water", "<Building "),
    ],
)  # fmt: skip
def test_error(site, spoil, words, line):
    message, text = spoil(site.office()).error()
    assert words in message
    assert line in text


def test_a_design_that_opens_windows_needs_the_wind(site):
    site.office().weather(wind=999).load()
    (error,) = site.design("A.NaturalVentilation", (0, 0), (5, 9)).errors()
    assert "wind" in error.message.lower()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: typed(s.control(FLOAT, 0, 2), Type="DO+POP"), "searches design variables, but there are none"),
        (lambda s: typed(s.control(FLOAT, 0, 2, DMAX=1), Type="POP"), "no notice of DCOST and DMAX"),
        (lambda s: typed(s.control(FLOAT, 0, 2).design("A.WindowSHGC", (0.3, 9), (0.6, 0)), Type="DO"), "Add POP"),
        (lambda s: pv(s).control("PV.Orientation", -90, 90), "Count from north"),
        (lambda s: s.design("A.HeatingCapacity", (0, 0), (50, 9)), "no cost counts cold rooms"),
        (lambda s: typed(s.control(FLOAT, 0, 2), EndHour=48), "its operating cost is not scaled"),
    ],
)
def test_warning(site, change, words):
    (warning,) = change(typed(site.office(), EndHour=8760)).load().warnings
    assert words in warning
