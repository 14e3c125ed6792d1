"""Any instance, or a CityLearn data set, as an environment for learning agents. These names are public."""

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
    """A Gymnasium environment of an instance (`.xml`, `.xlsx` or a loaded model) or a CityLearn `schema.json`.

    actions: names such as `Office.CoolingSetPoint`, or a dict of each name's (low, high).
    observations: names such as `Hour`, `Battery.State` or `DryBulbTemperature+6h`.
    reward: `Cost`, `Import`, `CO2`, or a function of an `Outcome` that returns one number or one for each building.
    period: the first and last hour of an episode, counted from 0 at the start of the run.
    forecasts: whether to add the observed weather and prices 6, 12 and 24 hours ahead.
    forecast_noise: a factor on the errors of forecasts; 0 makes them exact.
    truncate: whether the end of an episode is reported as `truncated`, in place of `terminated`.
    render_mode: only None, since nothing is drawn.

    Raises InputError for a faulty file, and ValueError for a faulty option.
    """
    task = _task(source, options, "gymnasium")
    from up_platform.gym.single import Environment

    return Environment(task)


def make_parallel(source: FileName | Model, **options: Unpack[Options]) -> "ParallelEnvironment":
    """A PettingZoo parallel environment with an agent for each building. The options are those of `make`."""
    task = _task(source, options, "gymnasium", "pettingzoo")
    from up_platform.gym.parallel import ParallelEnvironment

    return ParallelEnvironment(task)


def make_vector(source: FileName | Model, num_envs: int, **options: Unpack[Options]) -> "VectorEnvironment":
    """A Gymnasium vector environment of `num_envs` copies. The options are those of `make`."""
    if not hasattr(num_envs, "__index__") or num_envs < 1:
        raise ValueError(f"num_envs is {num_envs!r}. Give a whole number of copies, 1 or more.")
    task = _task(source, options, "gymnasium")
    from up_platform.gym.vector import VectorEnvironment

    return VectorEnvironment(task, int(num_envs))


def _task(source: FileName | Model, options: Options, *packages: str) -> "Task":
    for name in (name for name in packages if not find_spec(name)):
        message = f"Learning environments need {name}. Install it with: pip install 'urban-prosumer[gym]'"
        raise ModuleNotFoundError(message, name=name)
    from up_platform.gym.task import Task

    return Task(source, completed(options), by_building="pettingzoo" in packages)
