"""Load an instance, run it and study variants of it. These names are the public Python interface."""

from up_platform.api.model import Model, load
from up_platform.api.result import Result
from up_platform.inputs.external import register_building_model
from up_schema.diagnostics import Diagnostic, InfeasibleError, InputError

__all__ = ["Diagnostic", "InfeasibleError", "InputError", "Model", "Result", "load", "register_building_model"]
