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
from up_platform.control.formulation.levers import COOLING, HEATING, Lever
from up_platform.engine.machine import advance
from up_schema.rules.parser import ParsedRules

ENERGY = ("electricity_kwh", "gas_kwh", "heating_need_kwh", "cooling_need_kwh")
# Among a response's slopes, those of the air temperature that comfort is judged by.
AIR = "air"
_COMFORT = ("air_c", "people", "neutral_c", "loss_per_person_kh")
_NUDGE, _CLEAR_K = 1e-5, 1e-8

# For each field, a row per step and a column per building.
Fields = dict[Field, Array]


@dataclass(frozen=True)
class Response:
    """Of one building. Slopes have a row for each of its states, then one for each of its levers."""

    values: Mapping[Field, Array]
    slopes: Mapping[Field | Lever, Array]


class Probe:
    """For controlled buildings of one model."""

    def __init__(self, batch: Batch, levers: Sequence[Lever]) -> None:
        self.names = list(dict.fromkeys(lever.setting.component for lever in levers))
        self._levers = {name: [lever for lever in levers if lever.setting.component == name] for name in self.names}
        model = batch.step.program.block_of(self.names[0]).model
        self.states = {
            name: list(dict.fromkeys([*model.states, *CORE_STATES * (batch.value(name, "core_share") > 0)]))
            if model.states
            else []
            for name in self.names
        }
        self._states = list(dict.fromkeys(state for states in self.states.values() for state in states))
        self._moved = list(dict.fromkeys(lever.setting.field for lever in levers))
        ruled = [model.inputs[point.name] for point in batch.step.rules.driven if point.component in self._levers]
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

    def respond(self, first: int, trial: Fields, ends: Mapping[Lever, Array]) -> dict[str, Response]:
        """`trial` has a first row from before the step `first`.

        `ends` has three rows for each lever, in its own unit: its value or depth in the trial, and the two between
        which to take its slope.
        """
        steps = len(trial[ENERGY[0]]) - 1
        rows = np.zeros((steps, len(self._given) * len(self.names), self._width))
        given = {f: rows[:, n * len(self.names) : (n + 1) * len(self.names)] for n, f in enumerate(self._given)}
        for field, values in given.items():
            values[:] = (trial[field][:-1] if field in self._carried else trial[field][1:])[..., None]
        for lane, state in enumerate(self._states, 1):
            given[state][..., lane] += _NUDGE
        depths = []
        for b, name in enumerate(self.names):
            for lever in self._levers[name]:
                lanes, lane = ends[lever][0][:, None].repeat(self._width, 1), self._lane(lever)
                lanes[:, lane : lane + 2] = ends[lever][1:].T
                lanes[:, lane + 2] += _NUDGE * (ends[lever][2] > ends[lever][1])
                values = given[lever.setting.field][:, b]
                if lever.hinge:
                    depths.append((b, lever, lanes * abs(lever.scale), values.copy()))
                else:
                    values[:] = lever.offset[first : first + steps, None] + lever.scale * lanes
        # The set points' thresholds are known after one pass, and the capacities' after two.
        for _ in range(3):
            record = advance(self._state, first, first + steps - 1, rows.reshape(steps, -1))
            shaped = record.reshape(steps, len(self._answers), len(self.names), self._width)
            answers = {field: shaped[:, n] for n, field in enumerate(self._answers)}
            hinges = {lever.hinge for _, lever, _, _ in depths}
            thresholds = {hinge: hinge.threshold(answers) for hinge in hinges if hinge}
            before = rows.copy()
            for b, lever, depth, own in depths:
                assert lever.hinge
                side, threshold = lever.hinge.side, thresholds[lever.hinge][:, b]
                idle = side * np.maximum(side * own, side * threshold + _CLEAR_K) if lever.hinge.limit else UNLIMITED
                given[lever.setting.field][:, b] = np.where(depth > 0, threshold - side * depth, idle)
            if np.array_equal(before, rows, equal_nan=True):
                break

        responses = {}
        for b, name in enumerate(self.names):
            levers, states = self._levers[name], self.states[name]
            above = [1 + self._states.index(state) for state in states] + [self._lane(lever) + 1 for lever in levers]
            below = [0] * len(states) + [self._lane(lever) for lever in levers]
            spans = np.array([np.full(steps, _NUDGE)] * len(states) + [ends[k][2] - ends[k][1] for k in levers])
            per_span = np.divide(1, spans, out=np.zeros_like(spans), where=spans > 0)
            seen: dict[Field | Lever, Array] = {f: answers[f][:, b] for f in (*states, *ENERGY)}
            seen |= {lever: thresholds[lever.hinge][:, b] / lever.scale for lever in levers if lever.hinge}
            slopes = {key: (lanes[:, above] - lanes[:, below]).T * per_span for key, lanes in seen.items()}
            if states:
                # Comfort turns on the air's last tenth of a kelvin. Its tangent errs only towards too warm.
                air_c, nudged = answers["air_c"][:, b], [self._lane(lever) + 2 for lever in levers]
                slopes[AIR] = (air_c[:, above[: len(states)] + nudged] - air_c[:, :1]).T / _NUDGE
            responses[name] = Response({field: values[1:, b] for field, values in trial.items()}, slopes)
        return responses

    def _lane(self, lever: Lever) -> int:
        return 1 + len(self._states) + 3 * self._moved.index(lever.setting.field)
