"""Load an instance, run it and study variants of it. These names are the public Python interface.

`load` gives a `Model`, and a model's `run` gives a `Result`. `up_platform.gym` makes a model an environment for
learning agents. Energy is in kWh, power in kW, and money in the currency of the instance's prices. The examples in
these docstrings run from the root of a clone.

Example:
    >>> import up_platform as up
    >>> result = up.load("instances/first.xml").run()
    >>> round(result.totals["utility_cost"], -2)
    41600.0
"""

from up_platform.api.model import Model, load
from up_platform.api.result import Result
from up_platform.inputs.external import register_building_model
from up_schema.diagnostics import Diagnostic, InfeasibleError, InputError

__all__ = ["Diagnostic", "InfeasibleError", "InputError", "Model", "Result", "load", "register_building_model"]
