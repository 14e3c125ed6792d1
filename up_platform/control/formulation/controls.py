"""What each control variable of a building sets in the engine, and within which bounds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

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
# The controls that a building's parameters imply.
_IMPLIED = {"CurtailableShare": "CurtailedLoad", "TransferableShare": "TransferredLoad"}
# Stands for the capacity of equipment that is absent.
_NO_CAPACITY_W = 1e6


@dataclass(frozen=True, eq=False)
class PlannedControl:
    """The field is `offset + scale * value`. Arrays have an entry for each step of the run."""

    setting: Setting
    # None for a capacity, which is respected and not set.
    declared: ControlVariable | None
    offset: Array
    scale: float
    low: Array
    high: Array
    # The value with no control, as near as the bounds allow.
    own: Array
    # For a step, on the part of the value that lies on `paid_side` of zero.
    subsidy_per_kw: Array = field(default_factory=lambda: np.zeros(0))
    # For load that is moved, the steps by whose end all of it must be back.
    day_ends: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def is_load(self) -> bool:
        """It is then in kW, and `low` and `high` are shares of the building's own load."""
        return self.setting.field in flexible_load.SETTINGS

    @property
    def paid_side(self) -> float:
        return {CUT: 1.0, TRANSFERRED: -1.0}.get(str(self.setting.field), 0.0)

    @property
    def hinge(self) -> Hinge | None:
        return HINGES.get(str(self.setting.field))

    @property
    def side(self) -> float:
        """1 if the value acts below its threshold, -1 if above."""
        return math.copysign(1, self.scale) * self.hinge.side if self.hinge else 1.0

    @property
    def is_integer(self) -> bool:
        return bool(self.declared and self.declared.integer)

    @property
    def move_cost(self) -> float:
        return self.declared.settings.get("DCOST", 0.0) if self.declared else 0.0

    @property
    def most_move(self) -> float:
        most = self.declared.settings.get("DMAX", math.inf) if self.declared else math.inf
        return math.inf if most >= self.high.max() - self.low.min() else math.floor(most) if self.is_integer else most

    @property
    def is_chained(self) -> bool:
        """Whether its value in one step bears on that in the next."""
        return bool(self.move_cost) or self.most_move < math.inf

    def value(self, fields: Array, steps: slice) -> Array:
        return np.asarray((fields - self.offset[steps]) / self.scale)

    def allowed(self, values: Array, steps: slice, before: float) -> Array:
        """The nearest values that are whole if they must be, and keep to DMAX. `before` is NaN at the first step."""
        low, high, most = self.low[steps], self.high[steps], self.most_move
        values = np.clip(values.round() if self.is_integer else values, low, high)
        for n in range(len(values)) if most < math.inf else ():
            if not math.isnan(before):
                values[n] = min(max(min(max(values[n], before - most), before + most), low[n]), high[n])
            before = values[n]
        return np.asarray(values)


def building_controls(case: Case) -> list[ControlVariable]:
    controls = [control for control in case.instance.control_variables if control.name in FIELDS]
    controls += [ControlVariable(name, _IMPLIED[share], {}) for name, share in flexible_loads(case.instance)]
    return sorted(controls, key=lambda control: (control.component, control.name))


def setting_of(control: ControlVariable) -> Setting:
    return Setting(control.component, FIELDS[control.name])


def planned_controls(case: Case, batch: Batch) -> list[PlannedControl]:
    """From a batch at its first step."""
    controls = {setting_of(control): _planned_control(case, batch, control) for control in building_controls(case)}
    for control in list(controls.values()):
        if (
            control.hinge
            and control.hinge.limit
            and (limit := control.setting._replace(field=control.hinge.limit)) not in controls
        ):
            capacity_w = batch.value(*limit)
            share = np.broadcast_to(float(capacity_w > 0), case.calendar.steps)
            controls[limit] = PlannedControl(limit, None, 0 * share, capacity_w or _NO_CAPACITY_W, share, share, share)
    return list(controls.values())


def _planned_control(case: Case, batch: Batch, control: ControlVariable) -> PlannedControl:
    setting, given, calendar = setting_of(control), control.settings, case.calendar
    values, ones = effective(case.instance.named[control.component]), np.ones(calendar.steps)
    per_day = 24 * calendar.steps_per_hour
    if setting.field in (CUT, TRANSFERRED):
        cut, moved, cut_subsidy, moved_subsidy = (
            case.description.files.by_step(values[name], calendar) for name in (*FLEXIBLE, *FLEXIBLE.values())
        )
        if setting.field == CUT:
            return PlannedControl(
                setting, control, 0 * ones, 1000.0, 0 * ones, cut, 0 * ones, cut_subsidy * calendar.step_h
            )
        out, ends = np.minimum(moved, 1 - cut), np.arange(1, calendar.steps + 1) % per_day == 0
        return PlannedControl(
            setting, control, 0 * ones, 1000.0, -out, moved, 0 * ones, moved_subsidy * calendar.step_h, ends
        )
    if setting.field == SHIFTED:
        weekday, weekend = (share for _, share in sorted(given.items(), key=lambda item: item[0].partition("_")[2]))
        shares = np.where(calendar.sensors["DayType"], weekday, weekend)
        midnights = (calendar.year_step + 1) % per_day == 0
        return PlannedControl(setting, control, 0 * ones, 1000.0, -shares, ones, 0 * ones, day_ends=midnights)
    low, high = (math.ceil(given["Min"]), math.floor(given["Max"])) if control.integer else (given["Min"], given["Max"])
    offset, scale, own, on = 0 * ones, 1.0, 0 * ones, ones
    if control.name == "CoolingSetpointTemperatureFloat":
        offset, on = case.description.files.by_step(values["CoolingSetPoint"], calendar), batch.step.sky["measures_on"]
    elif setting.field in (COOLING, HEATING):
        parameter = "CoolingSetPoint" if setting.field == COOLING else "HeatingSetPoint"
        own = case.description.files.by_step(values[parameter], calendar)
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


def shown(control: PlannedControl, fields: Array) -> Iterator[tuple[str, Array]]:
    """Its column in the time series, unless it sets an actuator that has one."""
    if control.declared and control.declared.name not in ("TemperatureSetpoint", "HeatingSetPoint"):
        # The round trip through the field's unit must not show.
        yield (
            f"{control.declared.component}.{control.declared.name}",
            control.value(fields, slice(None)).round(10) + 0.0,
        )
