"""Many copies, and many agents."""

import numpy as np
import pytest
from gymnasium.wrappers.vector import RecordEpisodeStatistics
from pettingzoo.test import parallel_api_test, parallel_seed_test

from tests.support import GRID, with_battery, with_sun
from up_platform.gym import copies, make, make_parallel, make_vector


@pytest.fixture
def model(site):
    """A has a battery of its own, and shares one with B."""
    with_sun(with_battery(site.office().load_of("B", 7)), 4, "A", "Bat")
    site.battery("Shared", Capacity=30).link(GRID, "Shared").link("Shared", "A", "B")
    site.battery("Small", Capacity=10).link(GRID, "Small").link("Small", "B")
    site.rule("if Bat State > 30", "A HeatingSetPoint = 22;").rule("else", "A HeatingSetPoint = 17;")
    return site.load()


def warmth(step):
    return step["A.ThermalZoneAirTemperature"][..., None] - step.net_electricity - step.comfort_cost


@pytest.mark.parametrize(("count", "reward"), [(1, "Cost"), (2, warmth), (133, "Import"), (70, "Cost")])
def test_each_copy_equals_a_single_environment(model, count, reward):
    options = {"actions": "PowerSetPoint", "forecasts": True, "reward": reward, "period": (3, 14)}
    many, one = make_vector(model, count, **options), make(model, **options)
    actions = np.random.default_rng(0).uniform(-1.2, 1.2, (25, count, 3))
    first, steps = many.reset(seed=5)[0], [many.step(row) for row in actions]
    assert all(step[0] in many.observation_space for step in steps)
    assert [step[2].all() for step in steps] == [n in (11, 24) for n in range(25)]
    for n in {0, count // 2, count - 1}:
        assert (one.reset(seed=5 + n)[0] == first[n]).all()
        ended = False
        for action, (seen, rewards, _, _, info) in zip(actions[:, n], steps, strict=True):
            if ended:
                assert (one.reset()[0] == seen[n]).all() and rewards[n] == 0
                ended = False
                continue
            own, own_reward, ended, _, own_info = one.step(action)
            assert (own == seen[n]).all() and own_reward == rewards[n]
            assert (own_info["net_electricity"] == info["net_electricity"][n]).all()


def test_a_step_takes_one_engine_call_for_64_copies(model, monkeypatch):
    many, calls, advance = make_vector(model, 128), [], copies.advance
    many.reset()
    monkeypatch.setattr(copies, "advance", lambda *arguments: calls.append(1) or advance(*arguments))
    many.step(many.action_space.sample())
    assert len(calls) == 2


def test_one_bad_action_moves_no_copy(model):
    many = make_vector(model, 70, actions="PowerSetPoint", observations=["Hour", "Bat.State"])
    many.reset()
    actions = np.full((70, 3), 0.5)
    actions[68, 1] = np.nan
    with pytest.raises(ValueError, match=r"Shared\.PowerSetPoint is NaN in copy 68"):
        many.step(actions)
    with pytest.raises(ValueError, match=r"\(70, 3\) is needed"):
        many.step(actions.T)
    assert many.step(np.nan_to_num(actions))[0].tolist() == [[2, 25]] * 70


def test_gymnasiums_vector_wrappers_work(model):
    many = RecordEpisodeStatistics(make_vector(model, 3))
    many.reset(seed=0)
    steps = [many.step(many.action_space.sample()) for _ in range(24)]
    assert steps[-1][4]["episode"]["r"] == pytest.approx(sum(step[1] for step in steps))


def test_pettingzoo_accepts_it(model):
    parallel_api_test(make_parallel(model, forecasts=True), num_cycles=30)
    parallel_seed_test(lambda: make_parallel(model, forecasts=True), num_cycles=10)


@pytest.mark.parametrize("reward", ["Import", "Cost"])
def test_agents_together_equal_the_central_one(model, reward):
    many, one = make_parallel(model, reward=reward), make(model, reward=reward)
    assert many.action_names == {
        "A": ["Bat.PowerSetPoint", "A.HeatingSetPoint"],
        "B": ["Small.PowerSetPoint"],
        "Shared": ["Shared.PowerSetPoint"],
    }
    assert [name for name in many.observation_names["B"] if "." in name] == [
        "B.NetElectricity",
        "Shared.State",
        "Small.State",
    ]
    many.reset(), one.reset(), one.action_space.seed(0)
    while many.agents:
        action = one.action_space.sample()
        own = {agent: action[list(map(one.action_names.index, names))] for agent, names in many.action_names.items()}
        (seen, rewards, *_, infos), (whole, total, *_, info) = many.step(own), one.step(action)
        for agent, names in many.observation_names.items():
            assert (seen[agent] == whole[list(map(one.observation_names.index, names))]).all()
        net = info["net_electricity"]
        assert [infos[name]["net_electricity"] for name in "AB"] == net.tolist()
        expected = [*-np.maximum(net, 0), total] if reward == "Import" else [total] * 3
        assert list(rewards.values()) == expected
    assert many.load_shape() == one.load_shape()


def test_an_agents_bad_action_is_named(model):
    many = make_parallel(model, observations="Hour")
    many.reset()
    good = {"A": [0, 20], "B": [0], "Shared": [0]}
    for actions, words in ((good | {"B": [0, 0]}, "action of B has shape"), ({"A": [0, 20]}, "for A, B and Shared")):
        with pytest.raises(ValueError, match=words):
            many.step(actions)
    assert many.step(good)[0]["A"] == 2
