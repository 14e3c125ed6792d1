"""Linearises controlled buildings about a trial, by running their own kernels at points beside it.

Every step is tried on its own: the states before it are given, not carried. A hinge is moved by its *depth*, how far
it lies beyond the threshold where it begins to act. In that measure a building without an air system is linear.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
# Among a response's slopes, those of the air temperature that comfort is judged by.
AIR = "air"
_COMFORT = ("air_c", "people", "neutral_c", "loss_per_person_kh")
_DELTA, _CLEAR_K = 1e-5, 1e-8

# For each field, a row per step and a column per building.
Fields = dict[Field, Array]


@dataclass(frozen=True)
class Response:
    """Of one building. Slopes have a row for each of its states, then one for each of its levers."""

    values: Mapping[Field, Array]
    slopes: Mapping[Field | PlannedControl, Array]


class Lineariser:
    """For controlled buildings of one model."""

    def __init__(self, batch: Batch, controls: Sequence[PlannedControl]) -> None:
        self.names = list(dict.fromkeys(control.setting.component for control in controls))
        self._controls = {
            name: [control for control in controls if control.setting.component == name] for name in self.names
        }
        model = batch.step.program.block_of(self.names[0]).model
        self.states = {
            name: list(dict.fromkeys([*model.states, *CORE_STATES * (batch.value(name, "core_share") > 0)]))
            if model.states
            else []
            for name in self.names
        }
        self._states = list(dict.fromkeys(state for states in self.states.values() for state in states))
        self._moved = list(dict.fromkeys(control.setting.field for control in controls))
        ruled = [model.inputs[point.name] for point in batch.step.rules.driven if point.component in self._controls]
        # What a measure has put off is carried too, but no control changes it.
        self._carried = [*self._states, *["owed"] * bool(model.states)]
        self._given: list[Field] = list(dict.fromkeys([*self._carried, *self._moved, *ruled]))
        self._answers = list(
            dict.fromkeys([*self._states, *ENERGY, *(("air_c", *THRESHOLD_FIELDS) * bool(model.states))])
        )
        also = (*_COMFORT, COOLING, HEATING) if model.states else ()
        self.watched: list[Field] = list(dict.fromkeys([*self._given, *self._answers, *also, "own_appliance_w"]))

        self._width = 1 + len(self._states) + 3 * len(self._moved)
        columns = [Setting(name, field) for field in self._given for name in self.names]
        step = Step(batch.step.case.alone(self.names, ParsedRules(())), Detail.TOTALS, columns)
        slots = [step.program.field(name, field) for field in self._answers for name in self.names]
        # The batch keeps a user's own models alive.
        self._batch = Batch(step, [{}] * self._width)
        self._state = self._batch.watching(slots)

    def respond(self, first: int, iterate: Fields, ends: Mapping[PlannedControl, Array]) -> dict[str, Response]:
        """`trial` has a first row from before the step `first`.

        `ends` has three rows for each lever, in its own unit: its value or depth in the trial, and the two between
        which to take its slope.
        """
        steps = len(iterate[ENERGY[0]]) - 1
        rows = np.zeros((steps, len(self._given) * len(self.names), self._width))
        given = {f: rows[:, n * len(self.names) : (n + 1) * len(self.names)] for n, f in enumerate(self._given)}
        for field, values in given.items():
            values[:] = (iterate[field][:-1] if field in self._carried else iterate[field][1:])[..., None]
        for lane, state in enumerate(self._states, 1):
            given[state][..., lane] += _DELTA
        depths = []
        for b, name in enumerate(self.names):
            for control in self._controls[name]:
                lanes, lane = ends[control][0][:, None].repeat(self._width, 1), self._lane(control)
                lanes[:, lane : lane + 2] = ends[control][1:].T
                lanes[:, lane + 2] += _DELTA * (ends[control][2] > ends[control][1])
                values = given[control.setting.field][:, b]
                if control.hinge:
                    depths.append((b, control, lanes * abs(control.scale), values.copy()))
                else:
                    values[:] = control.offset[first : first + steps, None] + control.scale * lanes
        # The set points' thresholds are known after one pass, and the capacities' after two.
        for _ in range(3):
            record = advance(self._state, first, first + steps - 1, rows.reshape(steps, -1))
            shaped = record.reshape(steps, len(self._answers), len(self.names), self._width)
            answers = {field: shaped[:, n] for n, field in enumerate(self._answers)}
            hinges = {control.hinge for _, control, _, _ in depths}
            thresholds = {hinge: hinge.threshold(answers) for hinge in hinges if hinge}
            before = rows.copy()
            for b, control, depth, own in depths:
                assert control.hinge
                side, threshold = control.hinge.side, thresholds[control.hinge][:, b]
                idle = side * np.maximum(side * own, side * threshold + _CLEAR_K) if control.hinge.limit else UNLIMITED
                given[control.setting.field][:, b] = np.where(depth > 0, threshold - side * depth, idle)
            if np.array_equal(before, rows, equal_nan=True):
                break

        responses = {}
        for b, name in enumerate(self.names):
            controls, states = self._controls[name], self.states[name]
            above = [1 + self._states.index(state) for state in states] + [
                self._lane(control) + 1 for control in controls
            ]
            below = [0] * len(states) + [self._lane(control) for control in controls]
            spans = np.array([np.full(steps, _DELTA)] * len(states) + [ends[k][2] - ends[k][1] for k in controls])
            per_span = np.divide(1, spans, out=np.zeros_like(spans), where=spans > 0)
            seen: dict[Field | PlannedControl, Array] = {f: answers[f][:, b] for f in (*states, *ENERGY)}
            seen |= {control: thresholds[control.hinge][:, b] / control.scale for control in controls if control.hinge}
            slopes = {key: (lanes[:, above] - lanes[:, below]).T * per_span for key, lanes in seen.items()}
            if states:
                # Comfort turns on the air's last tenth of a kelvin. Its tangent errs only towards too warm.
                air_c, tangents = answers["air_c"][:, b], [self._lane(control) + 2 for control in controls]
                slopes[AIR] = (air_c[:, above[: len(states)] + tangents] - air_c[:, :1]).T / _DELTA
            responses[name] = Response({field: values[1:, b] for field, values in iterate.items()}, slopes)
        return responses

    def _lane(self, control: PlannedControl) -> int:
        return 1 + len(self._states) + 3 * self._moved.index(control.setting.field)
