"""The EPC building against ISO 13790 annex C, written out here in the standard's own order, and by hand."""

import math

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from component_models.sky import glass_factor
from tests.support import box, day

H_IS = 3.45 * 4.5 * 100


def settled(site, sensor):
    """A sensor after a month of constant conditions."""
    site.settings["EndHour"] = 720
    return site.run().timeseries[f"A.{sensor}"].iloc[-1]


def annex_c(b, mass_before, outdoor, internal, solar, h_ve, heating_set, cooling_set, step_s):
    """One step. Returns the need in W, the air temperature and the new mass temperature."""
    a_t = 4.5 * b["floor"]
    h_is, h_ms, h_w = 3.45 * a_t, 9.1 * b["a_m"], b["h_w"]
    h_em = 1 / (1 / b["h_op"] - 1 / h_ms)
    phi_ia = 0.5 * internal  # C.1
    phi_m = b["a_m"] / a_t * (0.5 * internal + solar)  # C.2
    phi_st = (1 - b["a_m"] / a_t - h_w / (9.1 * a_t)) * (0.5 * internal + solar)  # C.3
    h_1 = 1 / (1 / h_ve + 1 / h_is)  # C.6
    h_2 = h_1 + h_w  # C.7
    h_3 = 1 / (1 / h_2 + 1 / h_ms)  # C.8

    def temperatures(phi_hc):
        supply = h_1 * ((phi_ia + phi_hc) / h_ve + outdoor)
        phi_total = phi_m + h_em * outdoor + h_3 * (phi_st + h_w * outdoor + supply) / h_2  # C.5
        c = b["c_m"] / step_s
        mass_after = (mass_before * (c - 0.5 * (h_3 + h_em)) + phi_total) / (c + 0.5 * (h_3 + h_em))  # C.4
        mass = (mass_after + mass_before) / 2  # C.9
        surface = (h_ms * mass + phi_st + h_w * outdoor + supply) / (h_ms + h_w + h_1)  # C.10
        return (h_is * surface + h_ve * outdoor + phi_ia + phi_hc) / (h_is + h_ve), mass_after  # C.11

    air_0, mass_after = temperatures(0)
    if heating_set <= air_0 <= cooling_set:
        return 0, air_0, mass_after
    air_10, _ = temperatures(10 * b["floor"])
    target = heating_set if air_0 < heating_set else cooling_set
    unlimited = 10 * b["floor"] * (target - air_0) / (air_10 - air_0)  # C.13
    need = min(max(unlimited, -b["most_cooling"]), b["most_heating"])
    return need, *temperatures(need)


@pytest.mark.parametrize("minutes", [60, 30, 15])
def test_every_step_equals_annex_c(site, minutes):
    rng = np.random.default_rng(minutes)
    outdoor = np.round(14 + 22 * np.sin(np.arange(480) / 60) + 5 * np.sin(np.arange(480) / 3.82), 1)
    diffuse = np.tile(day(**{f"h{h}": 40 * min(h - 6, 18 - h) for h in range(7, 18)}), 20)
    lights, fans, heating = rng.random(24).round(2), rng.integers(0, 2, 24), rng.integers(15, 22, 24)
    site.weather(dry_bulb=outdoor, dhi=diffuse, ghi=diffuse)
    site.settings |= {"EndHour": 480, "TimeStep": minutes, "SkyModel": "ASHRAE"}
    box(
        site, WindowToWallRatio=0.25, WindowSHGC=0, RoofAbsorptance=0.8, RoofEmissivity=0.9, GroundFloorUValue=0.2,
        InfiltrationRate=0.9, InfiltrationWithFans=0.5, OutdoorAirRate=0.5, VentilationSchedule=fans,
        LightingPowerDensity=10, LightingSchedule=lights, AppliancePowerDensity=4, OccupantDensity=0.05,
        HeatingSetPoint=heating, HeatingCapacity=4, CoolingCapacity=2.5, MassClass="Heavy", InitialTemperature=18,
    )  # fmt: skip
    series = site.run().timeseries

    building = {"floor": 100, "a_m": 300, "c_m": 260e3 * 100, "h_w": 30 * 2, "h_op": 90 * 0.5 + 100 * (0.4 + 0.2)}
    building |= {"most_heating": 4000, "most_cooling": 2500}
    mass, rows = 18, []
    for hour in np.repeat(np.arange(480), 60 // minutes):
        h = hour % 24
        air_m3_s = 90 / 3600 * (0.5 if fans[h] else 1) + 0.05 * fans[h]
        solar = 0.04 * 0.4 * 100 * (0.8 * diffuse[hour] - 5 * 0.9 * 11)
        internal = 1000 * lights[h] + 400 + 5 * 75
        need, air, mass = annex_c(
            building, mass, outdoor[hour], internal, solar, 1200 * air_m3_s, heating[h], 26, 60 * minutes
        )
        rows.append((need, air))
    need_w, air_c = np.array(rows).T
    assert {4000, -2500, 0} < set(need_w), "the test must meet both limits and free floating"
    ours_w = (series["A.ThermalHeatingNeed"] - series["A.ThermalCoolingNeed"]) * 60_000 / minutes
    np.testing.assert_allclose(ours_w, need_w, atol=1e-6)
    np.testing.assert_allclose(series["A.ThermalZoneAirTemperature"], air_c, atol=1e-9)


def in_series(*conductances):
    return 1 / sum(1 / h for h in conductances)


def test_steady_heating_by_hand(site):
    box(site.weather(dry_bulb=0), InfiltrationRate=0.6)
    assert settled(site, "ThermalHeatingNeed") == approx(20 * (in_series(100, H_IS) + 20) / 1000)


def test_added_insulation(site):
    box(site.weather(dry_bulb=0), WallInsulationThickness=8, InsulationConductivity=0.04)
    assert settled(site, "ThermalHeatingNeed") == approx(20 * in_series(120 / (2 + 2) + 40, H_IS) / 1000)


def test_seven_end_uses(site):
    box(
        site.weather(dry_bulb=[40] * 400 + [-20] * 400), LightingPowerDensity=8, LightingSchedule=0.5,
        AppliancePowerDensity=6, DHWPowerDensity=3, DHWEfficiency=0.9, HeatingCOP=2, CoolingCOP=4,
        SpecificFanPower=1.2, FanControl="Constant", SupplyAirRate=2, PumpPowerRatio=0.02,
    ).settings["EndHour"] = 800  # fmt: skip
    series = site.run().timeseries.rename(columns=lambda name: name[2:].removesuffix("DeliveredEnergyUse"))
    heat, cold = series["ThermalHeatingNeed"], series["ThermalCoolingNeed"]
    assert min(heat.sum(), cold.sum()) > 100
    expected = {
        "Heating": heat / 2, "Cooling": cold / 4, "Lighting": 0.4, "Appliance": 0.6, "DHW": 0.3 / 0.9,
        "Fan": 1.2 * 200 / 1000, "Pump": 0.02 * (heat + cold),
    }  # fmt: skip
    for use, kwh in expected.items():
        np.testing.assert_allclose(series[use], kwh, err_msg=use)
    np.testing.assert_allclose(series["ElectricityUse"], sum(expected.values()))


def test_productivity_loss_is_equation_11(site):
    box(site.weather(dry_bulb=40), OccupantDensity=0.1, OccupancySchedule=day(h10=1, h11=0.5), CoolingSetPoint=27)
    result = site.set("A", Salary=20, ProductivityLossRate=0.02, NeutralTemperature=25).run()
    assert result.totals["comfort_cost"] == approx((27 - 25) * 0.02 * 20 * (10 + 5))
    assert result.timeseries["A.Occupancy"][9] == approx(10)


def test_natural_ventilation(site):
    box(site.weather(dry_bulb=16, wind=3), AppliancePowerDensity=50)
    closed_kwh = settled(site, "ThermalCoolingNeed")
    site.set("A", NaturalVentilation=1).rule("if Hour > 0", "A NaturalVentilationOpeningRatio = 0.5")
    air_m3_s = 0.5 * 0.5 * math.sqrt(0.01 + 0.001 * 3**2 + 0.0035 * 1.5 * 10)
    assert settled(site, "ThermalCoolingNeed") == approx(closed_kwh - 1.2 * air_m3_s * 10)
    site.set("A", NaturalVentilation=100)
    assert (settled(site, "ThermalCoolingNeed"), settled(site, "ThermalZoneAirTemperature")) == (0, 26)
    site.weather(dry_bulb=30)
    assert settled(site, "ThermalCoolingNeed") > closed_kwh


def window_gain_w(site, hour):
    """The sunlight let in during one hour, found from its effect on the air as annex C gives it."""
    site.set("A", InitialTemperature=10, HeatingSetPoint=-50, CoolingSetPoint=100, InfiltrationRate=0.3, WindowUValue=0)
    site.settings |= {"StartHour": hour, "EndHour": hour, "GroundReflectance": 0}
    building = {"floor": 100, "a_m": 250, "c_m": 165e5, "h_w": 0, "h_op": 110 * 0.5 + 40}
    per_w = annex_c(building, 10, 10, 0, 1, 10, -50, 100, 3600)[1] - 10
    return (site.run().timeseries["A.ThermalZoneAirTemperature"][0] - 10) / per_w


@pytest.mark.parametrize(
    ("facade", "azimuth", "hour"), [("South", 180, 11), ("East", 90, 10), ("West", 270, 15), ("North", 0, 12)]
)
@pytest.mark.parametrize(("overhang", "gap", "fin"), [(0, 0, 0), (45, 0, 0), (30, 0, 30), (45, 0.25, 0)])
def test_beam_through_a_shaded_window(site, facade, azimuth, hour, overhang, gap, fin):
    box(
        site.weather(dni=800),
        **{f"WindowArea_{facade}_Construction1": 10},
        WindowOverhangAngle=overhang,
        WindowOverhangGap=gap,
        WindowFinAngle=fin,
    )
    time = pd.Timestamp("2022-01-01", tz="Etc/GMT+5") + pd.Timedelta(hours=hour - 0.5)
    sun = pvlib.solarposition.get_solarposition(time, 40, -75).iloc[0]
    height, side = math.radians(sun["apparent_elevation"]), math.radians(sun["azimuth"] - azimuth)
    # On a window of 1 m by 1 m, a shade is half the tangent of its angle deep.
    shadow_down = math.tan(math.radians(overhang)) * (0.5 + gap) * math.tan(height) / math.cos(side) - gap
    shadow_across = math.tan(math.radians(fin)) / 2 * abs(math.tan(side))
    square = max(math.cos(height) * math.cos(side), 0)
    beam = 800 * square * np.clip(1 - shadow_down, 0, 1) * max(1 - shadow_across, 0)
    assert window_gain_w(site, hour) == approx(0.6 * 10 * beam * glass_factor(square), rel=1e-6, abs=1e-3)


def test_glass_lets_in_less_at_a_slant():
    """Two panes pass less than pvlib's one surface, and more than its square's square."""
    angles = np.array([0, 40, 60, 80])
    ours, one_face = glass_factor(np.cos(np.radians(angles))), pvlib.iam.physical(angles)
    assert ours[0] == approx(1)
    assert np.all((one_face[1:] ** 4 < ours[1:]) & (ours[1:] < one_face[1:]))


@pytest.mark.parametrize("gap", [0, 0.5])
def test_overhang_hides_the_sky_that_rays_say(site, gap):
    box(site.weather(dhi=100, ghi=100), WindowArea_North_Construction2=10, WindowSHGC_Construction2=0.5)
    bare = window_gain_w(site, 12)
    # Rays leave each height of the window upwards, evenly in the sine of their angle to its normal.
    below, sine = np.meshgrid(*[(np.arange(1000) + 0.5) / 1000] * 2)
    clear = (gap + below) * np.sqrt(1 - sine**2) / sine > (0.5 + gap) * math.tan(math.radians(40))
    shaded = window_gain_w(site.set("A", WindowOverhangAngle=40, WindowOverhangGap=gap), 12)
    assert shaded == approx(bare * clear.mean(), rel=1e-3)


@pytest.mark.parametrize(("dni", "left"), [(800, 0.3), (200, 1)])
def test_blinds_close_in_strong_sun(site, dni, left):
    box(site.weather(dni=dni), WindowArea_South_Construction1=10)
    bare = window_gain_w(site, 12)
    assert window_gain_w(site.set("A", BlindFactor=0.3), 12) == approx(left * bare)


@pytest.mark.parametrize(
    ("statement", "same_as"),
    [
        ("A WindowOverhangAngle_South_Construction1 = 45", {"WindowOverhangAngle_South_Construction1": 45}),
        ("A WindowFinAngle_West = 60", {"WindowFinAngle_West_Construction1": 60}),
        ("A WindowOverhangAngle = 30", {"WindowOverhangAngle": 30}),
        ("A LightingPowerDensity = Original * 0.5", {"LightingPowerDensity": 5.38}),
        ("A AppliancePowerDensity = 3", {"AppliancePowerDensity": 3}),
        ("A HeatingSetPoint = 18; A CoolingSetPoint = 22", {"HeatingSetPoint": 18, "CoolingSetPoint": 22}),
    ],
)
def test_actuator_acts_as_its_parameter(site, statement, same_as):
    site.office(InitialTemperature=20, SupplyAirRate=4, HeatingCapacity=60, CoolingCapacity=50).settings["EndHour"] = (
        8760
    )
    untouched = site.load()
    by_parameter = untouched.with_values({f"A.{name}": value for name, value in same_as.items()}).run().totals
    assert site.rule("if Hour > 0", statement).run().totals == approx(by_parameter)
    assert untouched.run().totals != approx(by_parameter)


def test_crossed_set_points_are_reported(site):
    box(site.weather(dry_bulb=0)).rule("if Hour <= 3", "A HeatingSetPoint = 30").rule(
        "else", "A HeatingSetPoint = Original"
    )
    result = site.run()
    assert result.timeseries["A.ThermalZoneAirTemperature"][0] == 26
    assert "in 3 steps the rules put heating above cooling" in result.warnings[0]


@pytest.mark.parametrize(
    ("given", "words", "line"),
    [
        ({"WindowArea_South_Construction1": 31}, "South windows are larger than their wall", "WindowArea_South"),
        ({"HeatingSetPoint": [20] * 23 + [27]}, "above CoolingSetPoint (26), first at CumulativeHour 24", "HeatingSet"),
        ({"WallToFloorRatio": 20, "WallUValue": 9}, "conduct more than ISO 13790 allows", "WallUValue"),
    ],
)
def test_impossible_building(site, given, words, line):
    message, text = box(site.weather(), **given).error()
    assert words in message
    assert line in text
