"""What the documentation of Gymnasium and PettingZoo promises of any environment."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from operator import methodcaller

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv
from gymnasium.wrappers import RecordEpisodeStatistics
from pettingzoo.test import parallel_api_test
from pettingzoo.utils import parallel_to_aec

from tests.support import with_battery, with_sun
from up_platform.gym import make, make_parallel, make_vector

MAKERS = [make, make_parallel, partial(make_vector, num_envs=70)]
each_interface = pytest.mark.parametrize("maker", MAKERS, ids=["single", "parallel", "vector"])


@pytest.fixture
def model(site):
    return with_sun(with_battery(site.office()), 4, "A", "Bat").load()


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


def sample(env):
    if hasattr(env, "possible_agents"):
        return {agent: env.action_space(agent).sample() for agent in env.possible_agents}
    return env.action_space.sample()


@pytest.mark.slow
def test_spawned_workers_step_as_one_vector_and_answer_questions(model):
    options = {"forecasts": True, "period": (0, 2), "truncate": True, "reward": lambda o: -(o.net_electricity**2)}
    model.evaluate([{"Bat.Capacity": 5}])
    ours = make_vector(model, 2, **options)
    theirs = AsyncVectorEnv([lambda: make(model, render_mode=None, **options)] * 2, context="spawn")
    try:
        assert data_equivalence(theirs.reset(seed=3), ours.reset(seed=3), exact=True)
        for actions in np.random.default_rng(0).uniform(-1, 1, (6, 2, 1)):
            assert data_equivalence(theirs.step(actions), ours.step(actions), exact=True)
        spec, _ = theirs.get_attr("spec")
        assert theirs.render() == (None, None)
        assert [len(result.timeseries) for result in theirs.call("result")] == [2, 2]
    finally:
        theirs.close(terminate=True)
    again = spec.make()
    assert (again.reset(seed=3)[0] == ours.reset(seed=3)[0][0]).all()
    assert again.step(actions[0].astype(np.float32))[1] == pytest.approx(ours.step(actions)[1][0])


@each_interface
@pytest.mark.slow
def test_an_episode_goes_on_in_another_process(model, pool, maker):
    env = maker(model, forecasts=True)
    fresh = pool.submit(methodcaller("reset", seed=1), env).result()
    assert data_equivalence(fresh, env.reset(seed=1), exact=True)
    env.step(sample(env))
    action, twin = sample(env), copy.deepcopy(env)
    there = pool.submit(methodcaller("step", action), env).result()
    assert data_equivalence(there, env.step(action), exact=True)
    assert data_equivalence(there, twin.step(action), exact=True)


def test_a_data_set_goes_on_in_another_process(reference, pool):
    env = make(reference / "citylearn/datasets/citylearn_challenge_2022_phase_1" / "schema.json")
    env.reset()
    for _ in range(3):
        env.step(action := sample(env))
    assert pool.submit(methodcaller("kpis"), env).result().equals(env.kpis())
    assert data_equivalence(pool.submit(methodcaller("step", action), env).result(), env.step(action), exact=True)


@each_interface
@pytest.mark.parametrize("options", [{}, {"truncate": False}, {"truncate": True}])
def test_the_end_of_a_period(model, maker, options):
    env = maker(model, period=(0, 1), **options)
    env.reset()
    flags = [env.step(sample(env))[2:4] for _ in range(2)]
    shown = [[set(flag.values() if isinstance(flag, dict) else np.ravel(flag)) for flag in pair] for pair in flags]
    assert shown == [[{False}, {False}], [{False}, {True}] if options.get("truncate") else [{True}, {False}]]


@each_interface
def test_nothing_is_drawn(model, maker):
    env = maker(model, render_mode=None)
    env.reset()
    assert (env.render_mode, env.render(), env.metadata["render_modes"]) == (None, None, [])
    for expected in (ValueError, TypeError):
        with pytest.raises(expected, match="nothing is drawn"):
            maker(model, render_mode="rgb_array")
    with pytest.raises(ValueError, match="True or False"):
        maker(model, truncate="no")


@pytest.mark.filterwarnings("ignore:.*(symmetric and normalized|Box observation space)")
def test_the_checkers_accept_truncation(model):
    check_env(make(model, truncate=True))
    parallel_api_test(make_parallel(model, truncate=True))
    turns = parallel_to_aec(make_parallel(model, truncate=True, period=(0, 2)))
    turns.reset()
    for agent in turns.agent_iter(10):
        turns.step(None if turns.last()[3] else turns.action_space(agent).sample())
    assert turns.agents == []


def test_the_spec_of_a_file_is_json_and_takes_other_options(model, site, monkeypatch):
    monkeypatch.chdir(site.path.parent)
    env = RecordEpisodeStatistics(make("site.xml", observations=(name for name in ["Hour"]), period=(5, 9)))
    monkeypatch.chdir("..")
    spec = EnvSpec.from_json(pickle.loads(pickle.dumps(env.spec)).to_json())
    assert gymnasium.make(spec).reset()[0] == [6]
    assert gymnasium.make(spec, period=(1, 2)).reset()[0] == [2]
    assert isinstance(gymnasium.make_vec(env.unwrapped.spec, 2), SyncVectorEnv)
    assert "autoreset_mode" not in make(model).metadata


def test_a_vector_takes_seeds_as_gymnasiums_own_does(model):
    ours, theirs = make_vector(model, 2, forecasts=True), SyncVectorEnv([lambda: make(model, forecasts=True)] * 2)
    for seed in (4, [None, 9], None, [1, None]):
        assert (ours.reset(seed=seed)[0] == theirs.reset(seed=seed)[0]).all()
    assert (ours.reset(seed=np.array([4, 5]))[0] == theirs.reset(seed=4)[0]).all()
    assert ours.np_random_seed == 4
