"""Linearises controlled buildings about a trajectory, by finite differences of their own kernels.

Every step is run on its own, from the states that the trajectory had before it. The perturbed points run side by side
as the lanes of one batch: one as it is, one for each state, and three for each control variable.

A set point or a capacity is a hinge: it acts only beyond a threshold. It is therefore perturbed in its *depth*, which
is how far it lies beyond that threshold. A building without an air system is linear in the depth.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from component_models.linearisation import CORE_STATES, THRESHOLD_FIELDS
from component_models.model import UNLIMITED, Array, Field
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Setting
from up_platform.compile.step import Detail, Step
from up_platform.control.formulation.controls import COOLING, HEATING, PlannedControl
from up_platform.engine.machine import advance
from up_schema.rules.parser import ParsedRules

ENERGY = ("electricity_kwh", "gas_kwh", "heating_need_kwh", "cooling_need_kwh")
# The key, among a response's slopes, of the air temperature by which comfort is judged.
AIR = "air"
_COMFORT = ("air_c", "people", "neutral_c", "loss_per_person_kh")
_DELTA, _CLEAR_K = 1e-5, 1e-8

# For each field, a row per step and a column per building.
Fields = dict[Field, Array]


@dataclass(frozen=True)
class Response:
    """One building's fields along the trajectory, and their slopes.

    Each array of slopes has a row for each state and then for each control variable, and a column for each step. Under
    the key of a control variable are the slopes of its threshold.
    """

    values: Mapping[Field, Array]
    slopes: Mapping[Field | PlannedControl, Array]


class Secant(NamedTuple):
    """Where a control variable stands in each step, and the two points between which its slope is taken.

    All are in the variable's own unit, and are depths for a hinge. A secant across the trust region predicts a long
    step better than a tangent does.
    """

    at: Array
    low: Array
    high: Array


def _unique(*lists: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(each for own in lists for each in own))


class Lineariser:
    """Finds the `Response` of all controlled buildings that have the same model."""

    def __init__(self, batch: Batch, controls: Sequence[PlannedControl]) -> None:
        self.names = list(dict.fromkeys(control.setting.component for control in controls))
        self.controls = {name: [each for each in controls if each.setting.component == name] for name in self.names}
        model = batch.step.program.block_of(self.names[0]).model
        cored = [name for name in self.names if model.states and batch.value(name, "core_share") > 0]
        self.states = {name: _unique(model.states, CORE_STATES * (name in cored)) for name in self.names}
        self._states = _unique(*self.states.values())
        self._moved = list(dict.fromkeys(control.setting.field for control in controls))
        ruled = [model.inputs[point.name] for point in batch.step.rules.driven if point.component in self.controls]
        # The load that a measure has put off is carried from step to step too, but no control variable changes it.
        self._carried = [*self._states, *["owed"] * bool(model.states)]
        self._given: list[Field] = _unique(self._carried, self._moved, ruled)
        self._answers = _unique(self._states, ENERGY, ("air_c", *THRESHOLD_FIELDS) if model.states else ())
        also = (*_COMFORT, COOLING, HEATING) if model.states else ()
        self.watched: list[Field] = _unique(self._given, self._answers, also, ["own_appliance_w"])

        self._width = 1 + len(self._states) + 3 * len(self._moved)
        columns = [Setting(name, field) for field in self._given for name in self.names]
        step = Step(batch.step.case.alone(self.names, ParsedRules(())), Detail.TOTALS, columns)
        slots = [step.program.field(name, field) for field in self._answers for name in self.names]
        # The batch keeps a user's own models alive.
        self._batch = Batch(step, [{}] * self._width)
        self._state = self._batch.watching(slots)

    def respond(self, first: int, iterate: Fields, secants: Mapping[PlannedControl, Secant]) -> dict[str, Response]:
        """Returns each building's response in the window that begins at step `first`.

        `iterate` has the watched fields of the trajectory, with a first row from before the window.
        """
        steps = len(iterate["electricity_kwh"]) - 1
        rows = np.zeros((steps, len(self._given) * len(self.names), self._width))
        given = {f: rows[:, n * len(self.names) : (n + 1) * len(self.names)] for n, f in enumerate(self._given)}
        for field, values in given.items():
            values[:] = (iterate[field][:-1] if field in self._carried else iterate[field][1:])[..., None]
        for lane, state in enumerate(self._states, 1):
            given[state][..., lane] += _DELTA
        depths = {}
        for b, name in enumerate(self.names):
            for control in self.controls[name]:
                secant, lane = secants[control], self._lane(control)
                lanes = secant.at[:, None].repeat(self._width, 1)
                lanes[:, lane], lanes[:, lane + 1] = secant.low, secant.high
                lanes[:, lane + 2] += _DELTA * (secant.high > secant.low)
                values = given[control.setting.field][:, b]
                if control.hinge:
                    depths[control] = b, lanes * abs(control.scale), values.copy()
                else:
                    values[:] = control.offset[first : first + steps, None] + control.scale * lanes
        # The set points' thresholds are known after one pass, and the capacities' after two.
        for _ in range(3):
            record = advance(self._state, first, first + steps - 1, rows.reshape(steps, -1))
            shaped = record.reshape(steps, len(self._answers), len(self.names), self._width)
            answers = {field: shaped[:, n] for n, field in enumerate(self._answers)}
            thresholds = {hinge: hinge.threshold(answers) for hinge in {each.hinge for each in depths} if hinge}
            before = rows.copy()
            for control, (b, depth, own) in depths.items():
                assert control.hinge
                side, threshold = control.hinge.side, thresholds[control.hinge][:, b]
                idle = side * np.maximum(side * own, side * threshold + _CLEAR_K) if control.hinge.limit else UNLIMITED
                given[control.setting.field][:, b] = np.where(depth > 0, threshold - side * depth, idle)
            if np.array_equal(before, rows, equal_nan=True):
                break

        responses = {}
        for b, name in enumerate(self.names):
            controls, states = self.controls[name], self.states[name]
            moved, firsts = [1 + self._states.index(state) for state in states], list(map(self._lane, controls))
            above, below = moved + [lane + 1 for lane in firsts], [0] * len(states) + firsts
            widths = [secants[control].high - secants[control].low for control in controls]
            spans = np.array([np.full(steps, _DELTA)] * len(states) + widths)
            per_span = np.divide(1, spans, out=np.zeros_like(spans), where=spans > 0)
            seen: dict[Field | PlannedControl, Array] = {f: answers[f][:, b] for f in (*states, *ENERGY)}
            seen |= {control: thresholds[control.hinge][:, b] / control.scale for control in controls if control.hinge}
            slopes = {key: (lanes[:, above] - lanes[:, below]).T * per_span for key, lanes in seen.items()}
            if states:
                # Comfort depends on the last tenth of a kelvin, so it takes the tangent, which errs only towards too
                # warm.
                air_c = answers["air_c"][:, b]
                slopes[AIR] = (air_c[:, moved + [lane + 2 for lane in firsts]] - air_c[:, :1]).T / _DELTA
            responses[name] = Response({field: values[1:, b] for field, values in iterate.items()}, slopes)
        return responses

    def _lane(self, control: PlannedControl) -> int:
        """Returns the first of a control variable's lanes: the secant's low end, its high end, and the tangent."""
        return 1 + len(self._states) + 3 * self._moved.index(control.setting.field)
