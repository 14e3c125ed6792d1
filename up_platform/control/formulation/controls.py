"""What each control variable of a building sets in the engine, and within which bounds."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from component_models import flexible_load
from component_models.flexible_load import CUT, SHIFTED, TRANSFERRED
from component_models.linearisation import HINGES, Hinge
from component_models.measures import FULL_DIMMING
from component_models.model import Array
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Setting
from up_platform.inputs.case import Case
from up_schema.catalogue.building import FLEXIBLE
from up_schema.instance import ControlVariable
from up_schema.resolve import effective
from up_schema.variables import THROTTLING_CUT, flexible_loads

COOLING, HEATING = "cooling_set_c", "heating_set_c"
FIELDS = {
    "TemperatureSetpoint": COOLING,
    "CoolingSetpointTemperatureFloat": COOLING,
    "HeatingSetPoint": HEATING,
    "VoltageThrottling": "cooling_limit_w",
    "LightingDimmer": "dimmed",
    "ApplianceDemandResponse": SHIFTED,
    "CurtailedLoad": CUT,
    "TransferredLoad": TRANSFERRED,
}
# The control variables that a building's parameters imply.
_IMPLIED = {"CurtailableShare": "CurtailedLoad", "TransferableShare": "TransferredLoad"}
# Stands for the capacity of equipment that is absent.
_NO_CAPACITY_W = 1e6


@dataclass(frozen=True, eq=False)
class PlannedControl:
    """A control variable, with its bounds in each step and the field of the engine that it sets.

    The optimiser works with the *value*, in the user's unit. The engine's field is `offset + scale * value`. Arrays
    have an entry for each step of the run.
    """

    setting: Setting
    # The variable as the instance declares it. None for a capacity, which a plan must respect but does not set.
    declared: ControlVariable | None
    offset: Array
    scale: float
    low: Array
    high: Array
    # The value with no control, as near as the bounds allow.
    own: Array
    # The subsidy for one kW in a step, paid on the part of the value that lies on `paid_side` of zero.
    subsidy_per_kw: Array = field(default_factory=lambda: np.zeros(0))
    # For load that is moved, the steps by whose end all of it must be back.
    day_ends: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def is_load(self) -> bool:
        """Whether it cuts or moves load. Its value is then in kW, and `low` and `high` are shares of the own load."""
        return self.setting.field in flexible_load.SETTINGS

    @property
    def paid_side(self) -> float:
        """1 if positive values earn a subsidy, -1 if negative ones do, and 0 if none does."""
        return {CUT: 1.0, TRANSFERRED: -1.0}.get(str(self.setting.field), 0.0)

    @property
    def hinge(self) -> Hinge | None:
        return HINGES.get(str(self.setting.field))

    @property
    def side(self) -> float:
        """1 if the value acts below its threshold, and -1 if it acts above."""
        return math.copysign(1, self.scale) * self.hinge.side if self.hinge else 1.0

    @property
    def is_integer(self) -> bool:
        return bool(self.declared and self.declared.integer)

    @property
    def move_cost(self) -> float:
        """DCOST: the cost of each unit of change from one step to the next."""
        return self.declared.settings.get("DCOST", 0.0) if self.declared else 0.0

    @property
    def most_move(self) -> float:
        """DMAX: the largest change from one step to the next. It is infinite if the range is no wider."""
        most = self.declared.settings.get("DMAX", math.inf) if self.declared else math.inf
        return math.inf if most >= self.high.max() - self.low.min() else math.floor(most) if self.is_integer else most

    @property
    def is_chained(self) -> bool:
        """Whether DCOST or DMAX ties its value in one step to that in the next."""
        return bool(self.move_cost) or self.most_move < math.inf

    def value(self, fields: Array, steps: slice = slice(None)) -> Array:
        """Returns the values for these fields of the engine."""
        return np.asarray((fields - self.offset[steps]) / self.scale)

    def fields(self, values: Array, steps: slice = slice(None)) -> Array:
        """Returns the engine's fields for these values."""
        return np.asarray(self.offset[steps] + self.scale * values)

    def allowed(self, values: Array, steps: slice, before: float) -> Array:
        """Returns the nearest values that keep to the bounds and to DMAX, and are integers if they must be.

        `before` is the value in the step before, or NaN at the start of the run.
        """
        low, high, most = self.low[steps], self.high[steps], self.most_move
        values = np.clip(values.round() if self.is_integer else values, low, high)
        for n in range(len(values)) if most < math.inf else ():
            if not math.isnan(before):
                values[n] = min(max(min(max(values[n], before - most), before + most), low[n]), high[n])
            before = values[n]
        return np.asarray(values)


def building_controls(case: Case) -> list[ControlVariable]:
    """Returns the control variables of all buildings, both declared and implied, in a fixed order."""
    controls = [control for control in case.instance.control_variables if control.name in FIELDS]
    controls += [ControlVariable(name, _IMPLIED[share], {}) for name, share in flexible_loads(case.instance)]
    return sorted(controls, key=lambda control: (control.component, control.name))


def setting_of(control: ControlVariable) -> Setting:
    return Setting(control.component, FIELDS[control.name])


def planned_controls(case: Case, batch: Batch) -> list[PlannedControl]:
    """Returns the buildings' control variables, and the capacities that limit their set points.

    The batch must stand at its first step.
    """
    controls = {setting_of(control): _planned_control(case, batch, control) for control in building_controls(case)}
    for control in list(controls.values()):
        limit = control.setting._replace(field=control.hinge.limit if control.hinge else "")
        if limit.field and limit not in controls:
            capacity_w = batch.value(*limit)
            share = np.broadcast_to(float(capacity_w > 0), case.calendar.steps)
            controls[limit] = PlannedControl(limit, None, 0 * share, capacity_w or _NO_CAPACITY_W, share, share, share)
    return list(controls.values())


def _planned_control(case: Case, batch: Batch, control: ControlVariable) -> PlannedControl:
    setting, given, calendar = setting_of(control), control.settings, case.calendar
    values, ones = effective(case.instance.named[control.component]), np.ones(calendar.steps)
    per_day = 24 * calendar.steps_per_hour
    series = partial(case.description.files.by_step, calendar=calendar)
    load = partial(PlannedControl, setting, control, offset=0 * ones, scale=1000.0, own=0 * ones)
    if setting.field in (CUT, TRANSFERRED):
        cut, moved, cut_subsidy, moved_subsidy = (series(values[name]) for name in (*FLEXIBLE, *FLEXIBLE.values()))
        if setting.field == CUT:
            return load(low=0 * ones, high=cut, subsidy_per_kw=cut_subsidy * calendar.step_h)
        out, ends = np.minimum(moved, 1 - cut), np.arange(1, calendar.steps + 1) % per_day == 0
        return load(low=-out, high=moved, subsidy_per_kw=moved_subsidy * calendar.step_h, day_ends=ends)
    if setting.field == SHIFTED:
        weekday, weekend = (given[name] for name in sorted(given, key=lambda name: name.split("_", 1)[1:]))
        shares = np.where(calendar.sensors["DayType"], weekday, weekend)
        return load(low=-shares, high=ones, day_ends=(calendar.year_step + 1) % per_day == 0)
    low, high = (math.ceil(given["Min"]), math.floor(given["Max"])) if control.integer else (given["Min"], given["Max"])
    offset, scale, own, on = 0 * ones, 1.0, 0 * ones, ones
    if control.name == "CoolingSetpointTemperatureFloat":
        offset, on = series(values["CoolingSetPoint"]), batch.step.sky["measures_on"]
    elif setting.field in (COOLING, HEATING):
        own = series(values["CoolingSetPoint" if setting.field == COOLING else "HeatingSetPoint"])
    elif control.name == "LightingDimmer":
        scale = FULL_DIMMING / (values.get("MostLightingDimmers", given["Max"]) or 1.0)
    elif not (capacity_w := batch.value(*setting)):
        scale, low, high = _NO_CAPACITY_W, 0, 0
    elif control.integer:
        offset, scale = capacity_w * ones, -capacity_w * values.get("VoltageThrottlingCut", THROTTLING_CUT) or -1.0
    else:
        scale, own = capacity_w, ones
    own = np.clip(own.round() if control.integer else own, low * on, high * on)
    return PlannedControl(setting, control, offset, scale, low * on, high * on, own)


def label(control: ControlVariable) -> str:
    """Returns the name of a control variable in results."""
    return f"{control.component}.{control.name}"
