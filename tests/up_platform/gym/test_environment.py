"""One agent on an ordinary instance."""

import copy
import subprocess
import sys
import warnings

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import up_platform as up
from tests.support import GRID, ROOT, TAP, day, heat_pump, vehicle, with_battery, with_sun
from up_platform.gym import make

FIRST = ROOT / "instances/first.xml"


def play(env, actions, **reset):
    """Observations, the first included, then rewards and net electricity."""
    seen, steps = env.reset(**reset)[0], [env.step(action) for action in actions]
    return (
        np.array([seen, *(step[0] for step in steps)]),
        np.array([step[1] for step in steps]),
        np.array([step[4]["net_electricity"] for step in steps]),
    )


def random_actions(env, steps, seed=0):
    space = env.action_space
    return np.random.default_rng(seed).uniform(space.low, space.high, (steps, *space.shape))


@pytest.fixture
def home(site):
    return with_battery(site.load_of("A"), ChargingPowerLimit=20, DischargingPowerLimit=8)


def test_gymnasium_accepts_a_battery(home):
    check_env(make(home.write()))


def test_gymnasium_accepts_set_points_and_forecasts():
    with warnings.catch_warnings():
        # Set points are in degrees.
        warnings.filterwarnings("ignore", ".*symmetric and normalized space")
        check_env(make(FIRST, forecasts=True))


def test_a_battery_by_hand(home):
    env = make(home.write(), observations=["Hour", "Bat.State", "NetElectricity"])
    assert (env.action_names, env.buildings) == (["Bat.PowerSetPoint"], ["A"])
    seen, rewards, net = play(env, [[0.5], [7], [-1], [-np.inf], [0]])
    assert net[:, 0].tolist() == [20, 30, 2, 2, 10]
    assert rewards == pytest.approx([-2, -3, -0.2, -0.2, -1])
    assert seen.tolist() == [[1, 0, 0], [2, 10, 20], [3, 30, 30], [4, 22, 2], [5, 14, 2], [6, 14, 10]]


def test_a_tank_takes_a_share_of_its_capacity_per_hour(site):
    site.load_of("A", 0, DHWNeed=5).add("ElectricHeater", "Heater", NominalPower=100, Efficiency=1)
    site.add("DHWTank", "Tank", Capacity=40, ChargingEfficiency=1, DischargingEfficiency=1, ChargingPowerLimit=30)
    site.link(GRID, "Heater").link("Heater", "A", "Tank", by="SupplyDomesticHotWater")
    site.link("Tank", "A", by="SupplyDomesticHotWater").settings["TimeStep"] = 30
    seen, _, net = play(make(site.write(), observations="State"), [[0.5], [1], [-0.1], [-1]])
    assert net[:, 0] == pytest.approx([2.5 + 10, 2.5 + 15, 0.5, 0])
    assert seen[:, 0] == pytest.approx([0, 25, 62.5, 57.5, 51.25])


def test_an_episode_ends_with_the_run(home):
    env = make(home.write())
    with pytest.raises(RuntimeError, match="has not begun"):
        env.step([0])
    env.reset()
    assert [env.step([0])[2:4] for _ in range(24)] == [(False, False)] * 23 + [(True, False)]
    with pytest.raises(RuntimeError, match="is over"):
        env.step([0])


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ([np.nan], "Bat.PowerSetPoint is NaN"),
        ([0, 0], r"shape \(2,\), where \(1,\) is needed"),
        (0.5, r"shape \(\), where"),
        ([[0.5]], r"shape \(1, 1\)"),
        (["full"], "array of numbers"),
        ({"Bat": 1}, "array of numbers"),
    ],
)
def test_a_bad_action_leaves_the_state_alone(home, action, words):
    env = make(home.office("B").write(), forecasts=True)
    expected, _, _ = play(env, [[0.5], [0.25]], seed=1)
    play(env, [[0.5]], seed=1)
    with pytest.raises(ValueError, match=words):
        env.step(action)
    assert (env.step([0.25])[0] == expected[2]).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"actions": ["Bat.PowerSetpoint"]}, "Did you mean 'Bat.PowerSetPoint'"),
        ({"actions": ["A.CoolingSetPoint"]}, "Model of A has no such actuator"),
        ({"actions": ["PV.ModuleTiltAngle"]}, "while PV has Irradiance"),
        ({"actions": []}, "nothing to control"),
        ({"actions": {"PowerSetPoint": (-2, 1)}}, "within -1 to 1"),
        ({"observations": ["DryBulbTemperature"]}, "Name a Weather"),
        ({"observations": ["Bat.Stat"]}, "Did you mean 'Bat.State'"),
        ({"period": (5, 24)}, "from 0 to 23"),
        ({"period": 5}, "first and last hour"),
        ({"reward": "cost"}, "Did you mean 'Cost'"),
        ({"forecast_noise": np.nan}, "Give 0 to 10"),
    ],
)
def test_a_bad_option_says_what_to_do(home, options, words):
    with pytest.raises(ValueError, match=words):
        make(with_sun(home, 5, "A").write(), **options)


def test_a_missing_extra_says_how_to_get_it():
    script = "import sys; sys.modules['gymnasium'] = None; from up_platform.gym import make; make('site.xml')"
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT).stderr
    assert "pip install 'urban-prosumer[gym]'" in errors.splitlines()[-1]


@pytest.fixture
def ruled(site):
    site.office().add("PV", "PV", ModuleArea=60, PeakPower=200, PerformanceFactor=0.8, ModuleTiltAngle=30,
                      ModuleOrientation="S").link("PV", "A", "Bat").link("PV", GRID, by="SellBackPower")  # fmt: skip
    with_battery(site).settings |= {"StartHour": 4345, "EndHour": 4416}
    site.rule("if 12 < Hour < 18", "A CoolingSetPoint = 27; A WindowOverhangAngle = 60; PV ModuleOrientation = SW;")
    site.rule("else", "A CoolingSetPoint = 23; A WindowOverhangAngle = 0; PV ModuleOrientation = SE;")
    site.rule("if Bat State < 50", "Bat PowerSetPoint = 20;")
    return site.rule("else", "Bat PowerSetPoint = -5;")


@pytest.mark.parametrize("chosen", [None, ["A.WindowOverhangAngle"], ["PV.ModuleOrientation", "PowerSetPoint"]])
def test_a_rules_values_give_the_plain_run_and_rules_keep_the_rest(ruled, chosen):
    model = ruled.load()
    run, sensors = model.run(), ["A.ThermalZoneAirTemperature", "Bat.State", "PV.ElectricityGeneration"]
    env = make(model, actions=chosen, observations=sensors)
    assert len(env.action_names) == len(chosen or range(4))
    actions = run.timeseries[env.action_names] / [50 if "Bat" in name else 1 for name in env.action_names]
    seen, rewards, net = play(env, actions.to_numpy())
    assert seen[1:] == pytest.approx(run.timeseries[sensors].to_numpy(), rel=1e-6)
    assert net[:, 0] == pytest.approx(run.net_electricity["net_kwh"].to_numpy())
    assert -rewards.sum() == pytest.approx(run.totals["utility_cost"] + run.totals["comfort_cost"])
    assert env.result().totals == pytest.approx(run.totals)
    assert env.load_shape() == pytest.approx(run.load_shape["net"])
    assert env.baseline_ratios() == pytest.approx(dict.fromkeys(env.load_shape(), 1))


def test_actuators_are_clipped_and_take_the_nearest_setting(ruled):
    env = make(ruled.load(), actions={"CoolingSetPoint": (23, 27), "WindowOverhangAngle": None})
    play(env, [[-5, 14], [24.5, 15], [99, 40], [25, 500]])
    series = env.result().timeseries
    assert series["A.CoolingSetPoint"].tolist() == [23, 24.5, 27, 25]
    assert series["A.WindowOverhangAngle_South_Construction1"].tolist() == [0, 30, 45, 60]
    with pytest.raises(ValueError, match="overlap"):
        make(ruled.load(), actions=["WindowOverhangAngle", "WindowOverhangAngle_South"])


def test_control_variables_give_actions_with_their_bounds(site):
    env = make(site.office().control("A.TemperatureSetpoint", 24, 28, integer="Yes").write())
    assert (env.action_names, env.action_space.low, env.action_space.high) == (["A.CoolingSetPoint"], 24, 28)
    play(env, [[25.4], [20]])
    assert env.result().timeseries["A.CoolingSetPoint"].tolist() == [25, 24]


@pytest.mark.parametrize("name", ["setting2", "setting4"])
def test_the_thesis_instances_show_their_declared_sensors(reference, name):
    (path,) = reference.files(f"thesis/*/{name}.xml")
    env = make(path, period=(0, 47))
    declared = up.load(path)._case.instance.sensors
    if declared:
        assert env.observation_names == [f"{p.component}.{p.name}".lstrip(".") for p in declared]
    assert all(seen in env.observation_space for seen in play(env, random_actions(env, 48))[0])


def test_a_period_is_the_run_of_those_hours(ruled):
    whole = ruled.load().with_values({"Simulation.StartHour": 1, "Simulation.EndHour": 8760})
    part, chosen, asked = make(ruled.load()), make(whole, period=(4344, 4415)), make(whole)
    actions = random_actions(part, 72)
    expected = play(part, actions)
    play(asked, actions[:5])
    for played in (play(chosen, actions), play(asked, actions, options={"period": (4344, 4415)})):
        for values, wanted in zip(played, expected, strict=True):
            assert values == pytest.approx(wanted)
    assert chosen.observation_space == asked.observation_space
    assert asked.result().totals == pytest.approx(part.result().totals)
    assert asked.reset()[0][asked.observation_names.index("Month")] == 1


def test_forecasts_have_the_papers_accuracy(site):
    with_battery(site.office()).settings["EndHour"] = 1500
    truths = ["DryBulbTemperature", "RelativeHumidity", "DirectNormalRadiation", "ElectricityPrice"]
    model = site.set(GRID, Price=list(range(24))).load()
    env, rest = make(model, observations=truths, forecasts=True), np.zeros((1500, 1))
    seen = play(env, rest, seed=3)[0]
    assert all(row in env.observation_space for row in seen)
    column = dict(zip(env.observation_names, seen.T, strict=True))
    for hours, kelvin, share in ((6, 0.3, 0.025), (12, 0.65, 0.05), (24, 1.35, 0.1)):
        error = {name: column[f"{name}+{hours}h"][:-hours] - column[name][hours:] for name in truths}
        assert 0.98 * kelvin < np.abs(error["DryBulbTemperature"]).max() < kelvin + 1e-5
        assert error["DryBulbTemperature"].std() == pytest.approx(kelvin / 3**0.5, rel=0.05)
        for name in truths[1:3]:
            assert 0.98 * share < np.abs(error[name] / np.maximum(column[name][hours:], 1)).max() < share + 1e-5
        assert not error["ElectricityPrice"].any()
    assert (play(env, rest[:200], seed=3)[0] == seen[:201]).all()
    assert (play(env, rest[:200], seed=4)[0] != seen[:201]).any()
    exact = play(make(model, observations=[truths[0], f"{truths[0]}+6h"], forecast_noise=0), rest[:50])[0]
    assert (exact[:-6, 1] == exact[6:, 0]).all()


def test_rewards_of_ones_own(home):
    home.load_of("B", 4).set(GRID, EmissionFactor=0.5)
    for reward, expected in (
        ("Import", [-34, -6]),
        ("CO2", [-17, -3]),
        (lambda step: -(step.net_electricity**2), [-916, -20]),
        (lambda step: step["Bat.State"] - step.energy_cost, [16.6, 11.4]),
        (lambda step: step["ElectricityUse"], [14, 14]),
    ):
        assert play(make(home.write(), reward=reward), [[1], [-1]])[1] == pytest.approx(expected)
    for reward, words in ((lambda step: [1, 2, 3], r"shape \(3,\)"), (lambda step: None, "finite")):
        with pytest.raises(ValueError, match=words):
            play(make(home.write(), reward=reward), [[1]])


def test_what_is_not_served_is_no_saving(home):
    home.set(GRID, ImportLimit=6)
    assert play(make(home.write()), [[0], [0]])[1] == pytest.approx([-0.6 - 4] * 2)
    home.settings["ValueOfLostLoad"] = 3
    assert play(make(home.write()), [[0]])[1] == pytest.approx([-0.6 - 12])


def test_unmet_heat_and_charge_count_as_not_served(site):
    heat_pump(vehicle(site.load_of("A", 0, DHWNeed=5), ChargingPowerLimit=1), 0.1).link("HP", "A", by=TAP)
    env = make(site.write(), reward=lambda step: step.unserved_kwh)
    lacking_kwh = play(env, [[-1]] * 24)[1]
    assert lacking_kwh.sum() == pytest.approx(env.result().totals["unserved_kwh"])
    # The car has 13 hours for the 30 kWh that it needs.
    assert lacking_kwh[6] - lacking_kwh[5] == pytest.approx(17) and lacking_kwh.min() > 4


def test_a_deep_copy_goes_its_own_way(ruled):
    env = make(ruled.load(), forecasts=True)
    actions = random_actions(env, 6)
    expected = play(env, actions, seed=0)[0]
    play(env, actions[:3], seed=0)
    twin = copy.deepcopy(env)
    assert (twin.step(actions[3])[0] == expected[4]).all()
    twin.reset()
    assert (env.step(actions[3])[0] == expected[4]).all()


@pytest.mark.parametrize("suffix", [".xml", ".xlsx"])
def test_the_baseline_is_an_instance_with_rules(home, tmp_path, suffix):
    env = make(home.write())
    net = play(env, [[-0.08 if 9 <= hour <= 21 else 0.091] for hour in range(1, 25)])[2]
    assert net[[0, 8], 0] == pytest.approx([11.82, 9.36])
    assert env.baseline_ratios() == pytest.approx(dict.fromkeys(env.load_shape(), 1))
    env.save_baseline(tmp_path / f"rules{suffix}")
    run = up.load(tmp_path / f"rules{suffix}").run()
    assert [rule["steps"] for rule in run.rules] == [13, 11]
    assert run.totals == pytest.approx(env.result().totals)
    play(env, [[0]] * 24)
    assert env.baseline_ratios()["peak_kw"] == pytest.approx(10 / 11.82)
    with pytest.raises(ValueError, match="is an input"):
        env.save_baseline(home.path)


def test_building_information(site):
    with_sun(with_battery(site.load_of("A", day(h1=2, h2=4))), 3, "A")
    site.load_of("B", day(h1=1, h2=2), DHWNeed=0).load_of("C", 5)
    information = make(site.write()).building_information()
    assert [information[name]["electricity_kwh"] for name in "ABC"] == [6, 3, 120]
    assert [information[name]["generation_kwh"] for name in "AB"] == [pytest.approx(72), 0]
    assert information["A"]["correlations"]["electricity"] == {"B": pytest.approx(1)}
    assert information["A"]["equipment"]["Bat"]["Capacity"] == 100
    assert information["C"]["equipment"] == {}
    assert make(FIRST, period=(0, 23)).building_information()["Office"]["equipment"] == {}
