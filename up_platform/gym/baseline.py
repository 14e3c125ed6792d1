"""The rule-based baseline: the instance's own rules, and a daily cycle for the storage that they leave alone."""

from dataclasses import replace

from up_platform.gym.task import Task
from up_platform.inputs.case import Case
from up_platform.inputs.net_meters import as_written
from up_schema.checks.passes import check_structure
from up_schema.diagnostics import Findings, Location
from up_schema.instance import Branch, Point
from up_schema.resolve import rules_run

# The hours and actions of CityLearn's BasicRBC.
_CYCLE = {"if 9 <= Hour <= 21": -0.08, "else": 0.091}
_WHERE = Location("baseline")


def baseline_case(task: Task) -> Case:
    """Returns the task's case with no agent, and with two more rules for the agent's stores that no rule drives."""
    case, instance = task.case, as_written(task.case.instance)
    own = case.description.rules.rules if rules_run(instance) else ()
    written = {assignment.actuator for rule in own for assignment in rule.assignments}
    # A vehicle that is left alone charges itself in time.
    stores = {
        action.point: full_kw
        for action, full_kw in zip(task.actions, task.steering.scales, strict=True)
        if action.is_storage
        and action.point not in written
        and not instance.named[action.point.component].kind.is_vehicle
    }
    branches = [
        Branch(condition, " ".join(f"{p} = {share * kw[share < 0]:.12g};" for p, kw in stores.items()), _WHERE, _WHERE)
        for condition, share in (_CYCLE.items() if stores else ())
    ]
    instance = replace(instance, branches=(*(instance.branches if own else ()), *branches))
    if stores and instance.sensors is not None:
        instance = replace(instance, sensors=tuple(dict.fromkeys([*instance.sensors, Point("", "Hour")])))
    if instance.actuators is not None:
        instance = replace(instance, actuators=tuple(dict.fromkeys([*instance.actuators, *stores])))
    findings = Findings()
    description = replace(case.description, rules=check_structure(instance, findings))
    ruled = replace(case, instance=instance, description=description)
    ruled = ruled.changed({"Simulation": {"Type": "RBC" if instance.branches else "None"}}, _WHERE, findings)
    findings.raise_errors()
    return ruled
