"""The options that `make`, `make_vector` and `make_parallel` share, with their defaults and their checks."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

import numpy as np

from up_platform.base.portable import Portable
from up_platform.gym.actions import Chosen
from up_platform.gym.rewards import Reward
from up_schema.diagnostics import suggest


class Options(TypedDict, total=False):
    """The keyword arguments of `make`, which explains each."""

    actions: Chosen | None
    observations: str | Iterable[str] | None
    reward: str | Reward | None
    period: tuple[int, int] | None
    forecasts: bool
    forecast_noise: float
    truncate: bool
    render_mode: None


_DEFAULTS = Options(actions=None, observations=None, reward=None, period=None, forecasts=False, forecast_noise=1.0)


class _RenderModeError(ValueError, TypeError):
    """Stable-Baselines3 first asks for pictures, and tries again without them only after a TypeError."""


def _listed(names: Any) -> Any:
    """Turns a generator, or the keys of a dict, into a list. They can be neither pickled nor copied."""
    if isinstance(names, Mapping):
        return dict(names)
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else names


def completed(given: Options) -> Options:
    """Returns the options with their defaults, in a form that can be pickled. `render_mode` is checked and left out."""
    for option in (option for option in given if option not in Options.__annotations__):
        raise TypeError(f"There is no option '{option}'. {suggest(option, Options.__annotations__)}")
    options = _DEFAULTS | given
    if (mode := options.pop("render_mode", None)) is not None:
        raise _RenderModeError(f"render_mode is {mode!r}, but nothing is drawn. Give None; result() has plots.")
    if not 0 <= (noise := options["forecast_noise"]) <= 10:
        raise ValueError(f"forecast_noise is {noise}. Give 0 to 10, where 1 is the usual accuracy.")
    if not isinstance(truncate := options.get("truncate", False), bool | np.bool_):
        raise ValueError(f"truncate is {truncate!r}. Give True or False.")
    options["truncate"] = bool(truncate)
    options["actions"], options["observations"] = _listed(options["actions"]), _listed(options["observations"])
    if callable(reward := options["reward"]) and not isinstance(reward, Portable):
        options["reward"] = Portable(reward)
    return options
