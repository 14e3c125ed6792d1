"""CityLearn's data sets, against the runs of CityLearn 3.0.2."""

import json

import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test

import up_platform as up
from up_platform.gym import make, make_parallel, make_vector

OLDER, NEWER = "citylearn_challenge_2020_climate_zone_1", "citylearn_challenge_2022_phase_1"
KWH = {"abs": 1e-3, "rel": 1e-5}


class Run:
    """The year under the reference's formula for actions."""

    def __init__(self, reference, name):
        self.folder = reference / f"citylearn/reference/{name}"
        self.schema = reference / f"citylearn/datasets/{name}" / "schema.json"
        self.env, listed = make(self.schema), self.table("action_space")
        places = 3 * listed["building_index"].to_numpy() + 7 * listed["action_index"].to_numpy()
        self.actions = ((5 * np.arange(8759)[:, None] + places) % 23 - 11) / 16
        first = self.env.reset()[0]
        seen, self.rewards, self.ended, _, infos = zip(*map(self.env.step, self.actions), strict=True)
        self.seen = pd.DataFrame(np.array([first, *seen]), columns=self.env.observation_names)
        self.net = np.array([info["net_electricity"] for info in infos])
        self.kpis = self.env.kpis()

    def table(self, name):
        return pd.read_csv(self.folder / f"{name}.csv")


@pytest.fixture(scope="module", params=[OLDER, NEWER], ids=["2020", "2022"])
def run(request, reference):
    return Run(reference, request.param)


def assert_close(values, expected, abs, rel=0):
    """pytest's approx is slow on a year of values."""
    np.testing.assert_allclose(values, expected, rel, abs)


def test_the_year_is_citylearns(run):
    hourly, listed = run.table("formula_hourly"), run.table("action_space")
    assert run.env.action_names == (listed["building"] + "." + listed["action"]).tolist()
    assert (run.env.action_space.low == -1).all() and (run.env.action_space.high == 1).all()
    assert run.ended.index(True) == 8758
    assert_close(run.net, hourly[[f"{name}_net" for name in run.env.buildings]], **KWH)
    for name in run.env.action_names:
        assert_close(run.seen[f"{name}_soc"][1:], hourly[f"{name.replace('.', '_')}_soc"], abs=1e-5)
    assert sum(run.rewards) == pytest.approx(run.table("formula_totals")["reward_sum"].sum(), rel=1e-6)
    space = run.env.observation_space
    assert ((space.low <= run.seen) & (run.seen <= space.high)).all(axis=None)


def test_observations_are_citylearns_but_for_its_stale_last_one(run):
    expected = run.table("formula_observations_building_1").set_index("steps_taken")
    rewards, names = expected.pop("reward"), list(expected)
    seen = run.seen.rename(columns=lambda name: name.removeprefix("Building_1."))
    assert list(seen)[: len(names)] == names
    assert_close(seen.loc[expected.index[:-1], names], expected[:-1], abs=1e-4, rel=1e-5)
    assert_close(-np.maximum(run.net[rewards.index[1:] - 1, 0], 0), rewards[1:], **KWH)
    assert seen["hour"].iloc[-1] == expected["hour"].iloc[-1] + 1
    assert seen["net_electricity_consumption"].iloc[-1] == pytest.approx(-rewards.iloc[-1], **KWH)


def test_the_kpis_are_citylearns(run):
    both = run.kpis.merge(run.table("formula_kpis"), on=["level", "name", "cost_function"])
    assert len(both) == len(run.kpis) == 9 + 4 * len(run.env.buildings)
    assert_close(both["value_x"], both["value_y"], abs=1e-6)


def test_each_building_has_its_own_agent(run):
    env, listed = make_parallel(run.schema), run.table("observation_space")
    assert env.possible_agents == run.env.buildings
    for agent, own in listed.groupby("building"):
        assert [name.removeprefix(f"{agent}.") for name in env.observation_names[agent]] == own["observation"].tolist()
    env.reset()
    cuts = np.cumsum([len(names) for names in env.action_names.values()])[:-1]
    for step in range(30):
        seen, rewards, *_ = env.step(dict(zip(env.agents, np.split(run.actions[step], cuts), strict=True)))
        assert list(rewards.values()) == np.minimum(-run.net[step], 0).tolist()
    assert (seen["Building_3"] == run.seen.loc[30, env.observation_names["Building_3"]]).all()
    parallel_api_test(env, num_cycles=20)


def test_copies_follow_the_year(run):
    many = make_vector(run.schema, 65)
    assert (many.reset()[0] == run.seen.iloc[0].to_numpy()).all()
    for step in range(48):
        seen = many.step(np.outer(np.arange(65) % 2 == 0, run.actions[step]))[0]
    assert (seen[::2] == run.seen.iloc[48].to_numpy()).all()
    assert (seen[1] != seen[0]).any()


def test_gymnasium_accepts_it(run):
    check_env(run.env.spec.make().unwrapped)


def test_the_saved_baseline_takes_the_actions_of_citylearns_basic_rules(run, tmp_path):
    env = run.env.spec.make().unwrapped
    seen, ended = env.reset(options={"period": (4000, 4099)})[0], False
    while not ended:
        share = -0.08 if 9 <= seen[env.observation_names.index("hour")] <= 21 else 0.091
        seen, _, ended, _, _ = env.step(np.full(env.action_space.shape, share))
    assert env.baseline_ratios() == pytest.approx(dict.fromkeys(env.load_shape(), 1))
    env.save_baseline(tmp_path / "baseline.xml")
    assert up.load(tmp_path / "baseline.xml").run().load_shape["net"] == pytest.approx(env.load_shape())


def test_optimal_control_beats_the_baseline_and_an_agent_could_do_the_same(reference):
    env = make(reference / f"citylearn/datasets/{NEWER}" / "schema.json", reward="Cost", period=(1, 168))
    baseline = env.baseline()
    best = baseline.with_values({"Simulation.Type": "OP"}).run()
    cost, automatic = best.totals["utility_cost"], best.solver["beside"]["no_control"]["utility_cost"]
    assert cost < automatic < baseline.run().totals["utility_cost"]
    planned_kw = best.timeseries[[f"{name.replace('.', '_')}.PowerSetPoint" for name in env.action_names]]
    env.reset()
    # The batteries have 5 kW.
    assert -sum(env.step(kw / 5)[1] for kw in planned_kw.to_numpy()) == pytest.approx(cost)


def edited(reference, tmp_path, **changes):
    """One building of 2022."""
    folder = reference / f"citylearn/datasets/{NEWER}"
    schema = json.loads((folder / "schema.json").read_text())
    schema |= {"root_directory": str(folder), "buildings": {"Building_1": schema["buildings"]["Building_1"]}, **changes}
    (tmp_path / "schema.json").write_text(json.dumps(schema))
    return tmp_path / "schema.json"


def test_a_schemas_episodes_reward_and_idle_actions(reference, tmp_path):
    actions = {"dhw_storage": {"active": True}, "electrical_storage": {"active": True}}
    squared = {"type": "citylearn.reward_function.RewardFunction", "attributes": {"exponent": 2.0}}
    rows = {"simulation_start_time_step": 1, "simulation_end_time_step": 10, "episode_time_steps": 4}
    env = make(edited(reference, tmp_path, actions=actions, reward_function=squared, **rows), observations="hour")
    assert [env.reset()[0].item() for _ in range(3)] == [1, 5, 1]
    steps = [env.step([1, 0]) for _ in range(3)]
    assert [step[2] for step in steps] == [False, False, True]
    assert steps[0][1] == pytest.approx(-(0.85116667**2))


def test_a_reward_that_is_not_built_in_is_refused_by_name(reference, tmp_path):
    schema = edited(reference, tmp_path, reward_function={"type": "mine.Reward"}, simulation_end_time_step=24)
    with pytest.raises(ValueError, match=r"'mine\.Reward' is not built in"):
        make(schema)
    assert make(schema, reward="Import").action_names == ["Building_1.electrical_storage"]
