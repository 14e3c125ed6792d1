"""The reference page of the manual, from the catalogue."""

import re
from collections.abc import Iterable, Sequence

from up_schema.catalogue import KINDS, receivers, senders
from up_schema.catalogue.ambient import AMBIENT_GROUPS
from up_schema.catalogue.building import BUILDING, FACADES, HEATED, PHYSICAL
from up_schema.catalogue.fields import Form, Kind, Parameter, Sensor
from up_schema.catalogue.relationships import RELATIONSHIPS
from up_schema.catalogue.retrofit import CHANGES
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import listing
from up_schema.resolve import archetype

_INTRODUCTION = f"""# Reference

<!-- Generated from the catalogue by `python -m tools.generate`. -->

Every kind, parameter, sensor, actuator and variable of the language.

- A *series* may vary in time; see [Instances](instances.md#series).
- `<Facade>` is one of {", ".join(FACADES)}. `<n>` is 1 or 2.
- A value outside its usual range, other than 0, gets a [warning](warnings.md). Those ranges are assumptions.
- Any numeric parameter of a component can be a design variable.
- A building's archetype overrides the defaults here. Defaults that the manual gives no source for are
  assumptions.
"""


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """Rows that differ only in facade or construction are shown once."""
    lines = []
    for name, *cells in rows:
        general = re.sub(rf"_({'|'.join(FACADES)})(?![a-z])", "_<Facade>", name)
        general = re.sub(r"<Facade>_Construction\d", "<Facade>_Construction<n>", general)
        lines.append(f"| `{general}` | {' | '.join(cells)} |")
    head = [f"| {title} | {' | '.join(header)} |", "|---" * (len(header) + 1) + "|"]
    return [*head, *dict.fromkeys(lines), ""] if lines else []


def _values(parameter: Parameter) -> str:
    if parameter.form is Form.NUMBER_OR_CHOICE:
        return ", ".join([parameter.range_text, *parameter.choices])
    if parameter.choices:
        return ", ".join(parameter.choices)
    usual = f" (usually {parameter.usual.text})" if parameter.usual else ""
    if not parameter.numeric:
        return parameter.form.value + usual
    return parameter.range_text + usual + ("" if parameter.form is Form.NUMBER else f"; {parameter.form.value}")


def _when_absent(parameter: Parameter) -> str:
    if parameter.default is not None:
        return str(parameter.default)
    if parameter.models and parameter.required and parameter.name in archetype("SmallOffice"):
        return "**required** without an archetype"
    return parameter.absent or "**required**" + (f" without {parameter.unless}" if parameter.unless else "")


def _only(models: tuple[str, ...]) -> str:
    marks = {(): "", PHYSICAL: " †", HEATED: " ‡"}
    return marks.get(models, f" ({listing(models)} only)")


def _sensors(sensors: Iterable[Sensor]) -> list[str]:
    rows = [(s.name, s.unit, s.meaning + _only(s.models), ", ".join(s.aliases)) for s in sensors]
    return _table("Sensor", ("Unit", "Meaning", "Also spelt"), rows)


def _kind(kind: Kind) -> list[str]:
    key = "" if not kind.key_prefix else f" Key `{kind.key_prefix}{'1000`' if kind.is_source else '` and digits'}."
    note = " † marks what Metered and Rooms do not have, and ‡ what Metered alone lacks." if kind is BUILDING else ""
    own = [p for p in kind.parameters.values() if not (kind.is_retrofit and p.name in CHANGES)]
    parameters = [(p.name, p.unit, _values(p), _when_absent(p), p.meaning + _only(p.models)) for p in own]
    if kind.is_retrofit:
        others = listing((name for name in BUILDING.parameters if name not in CHANGES), most=100)
        note = f" Beside those below, it takes the new value of any parameter of a [Building](#building) but {others}."
    return [
        f"## {kind.name}\n",
        f"{kind.meaning}.{key}{note}\n",
        *_table("Parameter", ("Unit", "Values", "When absent", "Meaning"), parameters),
        *_sensors(kind.sensors),
        *_table(
            "Actuator",
            ("Unit", "Values", "Meaning"),
            [(a.name, a.unit, a.range_text, a.meaning + _only(a.models)) for a in kind.actuators],
        ),
        *_table("Control variable", ("Unit", "Meaning"), [(c.name, c.unit, c.meaning) for c in kind.controls]),
    ]


def reference_page() -> str:
    arcs = [
        (r.name, r.carrier, *(", ".join(kind.name for kind in ends(r.name)) for ends in (senders, receivers)))
        for r in RELATIONSHIPS.values()
    ]
    lines = [_INTRODUCTION, "## Relationships\n", *_table("Relationship", ("Carries", "From", "To"), arcs)]
    lines += ["## Time, price, weather and grid sensors\n"]
    lines += _sensors(sensor for sensors in AMBIENT_GROUPS.values() for sensor in sensors.values())
    return "\n".join(lines + [line for kind in (*KINDS.values(), SIMULATION) for line in _kind(kind)])
