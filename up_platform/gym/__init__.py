"""Any instance, or a CityLearn data set, as an environment for learning agents. These names are public.

Inside, a `Task` compiles the chosen actions, observations and reward into the engine's step, and `Copies` takes one or
many copies of it through an episode. The modules `single`, `vector` and `parallel` put the interfaces of Gymnasium and
PettingZoo around that. docs/learning.md is the manual.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Unpack

from up_platform.api.model import FileName, Model
from up_platform.gym.options import Options, completed
from up_platform.gym.rewards import Outcome

if TYPE_CHECKING:
    from up_platform.gym.parallel import ParallelEnvironment
    from up_platform.gym.single import Environment
    from up_platform.gym.task import Task
    from up_platform.gym.vector import VectorEnvironment

__all__ = ["Outcome", "make", "make_parallel", "make_vector"]


def make(source: FileName | Model, **options: Unpack[Options]) -> "Environment":
    """Makes a Gymnasium environment in which one agent controls the whole site.

    Args:
        source: An `.xml` or `.xlsx` instance, the `schema.json` of a CityLearn data set, or a loaded model.
        **options: Any of the following. For a data set, the first four default to what its schema says.
        actions: Names such as `Office.CoolingSetPoint`, or a dict of each name's `(low, high)`. The default is all
            storage, and each actuator that the instance declares, drives by a rule or lists as a control variable.
            Storage takes -1 to 1, where 1 is full charging; any other actuator takes its own unit.
        observations: Names such as `Hour`, `Battery.State` or `DryBulbTemperature+6h`. The default is the declared
            sensors, or if there are none, time, weather, price and the main sensors of each component.
        reward: `Cost`, `Import`, `CO2`, or a function of an `Outcome` that returns one number or one for each building.
            The default is `Cost`, or `Import` if nothing has a price.
        period: The first and last hour of an episode, counted from 0 at the start of the run. The default is the whole
            run.
        forecasts: Whether to add the observed weather and prices 6, 12 and 24 hours ahead; False by default.
        forecast_noise: A factor from 0 to 10 on the errors of forecasts; 1 by default. 0 makes them exact.
        truncate: Whether an episode ends as `truncated`, in place of `terminated`; False by default.
        render_mode: Only None, since nothing is drawn.

    Returns:
        The environment, with one flat `Box` of actions and one of observations.

    Raises:
        InputError: A file is missing or wrong.
        ModuleNotFoundError: The extra `gym` is not installed.
        TypeError: There is no such option.
        ValueError: An option is wrong, or there is nothing to control.

    Example:
        >>> from up_platform.gym import make
        >>> env = make("instances/first.xml", actions={"Office.CoolingSetPoint": (22, 27)}, observations=["Hour"])
        >>> env.action_space, env.observation_space
        (Box(22.0, 27.0, (1,), float32), Box(1.0, 24.0, (1,), float32))
    """
    task = _task(source, options, "gymnasium")
    from up_platform.gym.single import Environment

    return Environment(task)


def make_parallel(source: FileName | Model, **options: Unpack[Options]) -> "ParallelEnvironment":
    """Makes a PettingZoo parallel environment with an agent for each building.

    Args:
        source: An instance, a CityLearn `schema.json` or a loaded model, as for `make`.
        **options: The options of `make`.

    Returns:
        The environment. Each building with an action is an agent, and so is each shared component with one.

    Raises:
        InputError: A file is missing or wrong.
        ModuleNotFoundError: The extra `gym` is not installed.
        TypeError: There is no such option.
        ValueError: An option is wrong, or there is nothing to control.

    Example:
        >>> from up_platform.gym import make_parallel
        >>> env = make_parallel("instances/first.xml", period=(4392, 4415))
        >>> env.possible_agents
        ['Office', 'Battery']
    """
    task = _task(source, options, "gymnasium", "pettingzoo")
    from up_platform.gym.parallel import ParallelEnvironment

    return ParallelEnvironment(task)


def make_vector(source: FileName | Model, num_envs: int, **options: Unpack[Options]) -> "VectorEnvironment":
    """Makes a Gymnasium vector environment, which steps up to 64 copies in one call of the engine.

    Args:
        source: An instance, a CityLearn `schema.json` or a loaded model, as for `make`.
        num_envs: The number of copies.
        **options: The options of `make`.

    Returns:
        The environment. Its actions and observations have a row for each copy.

    Raises:
        InputError: A file is missing or wrong.
        ModuleNotFoundError: The extra `gym` is not installed.
        TypeError: There is no such option.
        ValueError: `num_envs` or an option is wrong, or there is nothing to control.

    Example:
        >>> from up_platform.gym import make_vector
        >>> task = {"actions": "Battery.PowerSetPoint", "observations": ["Hour", "Battery.State"]}
        >>> env = make_vector("instances/first.xml", 3, period=(4392, 4415), **task)
        >>> env.action_space.shape, env.observation_space.shape
        ((3, 1), (3, 2))
    """
    if not hasattr(num_envs, "__index__") or num_envs < 1:
        raise ValueError(f"num_envs is {num_envs!r}. Give a whole number of copies, 1 or more.")
    task = _task(source, options, "gymnasium")
    from up_platform.gym.vector import VectorEnvironment

    return VectorEnvironment(task, int(num_envs))


def _task(source: FileName | Model, options: Options, *packages: str) -> "Task":
    """Compiles the task, once it is sure that these packages are installed."""
    for name in (name for name in packages if not find_spec(name)):
        message = f"Learning environments need {name}. Install it with: pip install 'urban-prosumer[gym]'"
        raise ModuleNotFoundError(message, name=name)
    from up_platform.gym.task import Task

    return Task(source, completed(options), by_building="pettingzoo" in packages)
