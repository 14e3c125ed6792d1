"""Parses a JSON file so that every entry knows its line, and can report an error there."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from up_platform.inputs.tables.text import decode
from up_schema.diagnostics import Findings, Location, quoted, suggest
from up_schema.values import LARGEST, SMALLEST

Keys = tuple[str, ...]
_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*")(\s*:)?|[{}\[\]]')
_FLAGS = dict.fromkeys(("true", "1", "1.0", "yes", "on"), True) | dict.fromkeys(
    ("false", "0", "0.0", "no", "off"), False
)
_REMARKS = re.compile(r"[_$#/].*|comments?|description|notes?")


@dataclass(frozen=True)
class Entry:
    """A value of the JSON file, with the keys that lead to it.

    An absent entry has the value None, and the location of the nearest entry around it. The methods that read a value
    report a wrong one to `findings`.
    """

    value: Any
    keys: Keys
    places: dict[Keys, Location]
    findings: Findings

    @property
    def key(self) -> str:
        return self.keys[-1]

    @property
    def location(self) -> Location:
        return next(self.places[self.keys[:n]] for n in range(len(self.keys), -1, -1) if self.keys[:n] in self.places)

    def __getitem__(self, key: str) -> "Entry":
        value = self._named().get(key)
        # CityLearn takes NaN as left out.
        is_nan = isinstance(value, float) and math.isnan(value)
        return replace(self, value=None if is_nan else value, keys=(*self.keys, key))

    def __str__(self) -> str:
        return quoted(".".join(self.keys[1:] if self.keys[0] == "buildings" and self.keys[1:] else self.keys), 120)[
            1:-1
        ]

    def error(self, problem: str) -> None:
        """Reports an error here. `problem` continues a sentence that begins with the entry's name."""
        self.findings.error(self.location, f"{self} {problem}")

    def wrong(self, wanted: str) -> None:
        """Reports that the value is missing or wrong, and says what is wanted."""
        given = "missing" if self.value is None else quoted(json.dumps(self.value, ensure_ascii=False))[1:-1]
        self.error(f"is {given}. Give {wanted}.")

    def _named(self) -> dict[str, Any]:
        if not isinstance(self.value, dict) and self.value not in (None, []):
            self.wrong("names and values in braces")
        return self.value if isinstance(self.value, dict) else {}

    def members(self) -> Iterator["Entry"]:
        return (self[key] for key in self._named())

    def allow(self, known: Iterable[str]) -> None:
        """Reports every member that is not `known`, since it might change the answer.

        Empty members and remarks may stay.
        """
        known = list(known)
        for member in self.members():
            if member.key not in known and member.value not in (None, {}, []) and not _REMARKS.fullmatch(member.key):
                member.error(f"is not known, and might change the results. {suggest(member.key, known, 'Remove it.')}")

    def flag(self, default: bool = False) -> bool:
        flag = default if self.value is None else _FLAGS.get(str(self.value).strip().lower())
        if flag is None:
            self.wrong("true or false")
        return bool(flag)

    def number(self, low: float = 0, high: float = LARGEST, above_low: bool = False) -> float | None:
        """Returns the value as a number in this range, or None if it is absent or wrong."""
        value = 0 if type(self.value) is float and abs(self.value) < SMALLEST else self.value
        if type(value) in (int, float) and low <= value <= high and not (above_low and value == low):
            return float(value)
        if self.value is not None:
            upper = f", up to {high:g}" if high < LARGEST else ""
            self.wrong(f"one number {'above' if above_low else 'from'} {low:g}{upper}")
        return None

    def whole(self) -> int | None:
        """Returns the value as a whole number from 0, or None if it is absent or wrong."""
        if type(self.value) in (int, float) and 0 <= self.value <= LARGEST and self.value % 1 == 0:
            return int(self.value)
        if self.value is not None:
            self.wrong("a whole number from 0")
        return None

    def text(self, required: bool = False) -> str | None:
        """Returns the value as a text, or None if it is absent or wrong."""
        if isinstance(self.value, str) and self.value.strip() and self.value.isprintable():
            return self.value
        if required or self.value is not None:
            self.wrong("a name in quotes")
        return None

    def names(self) -> list[str]:
        if isinstance(self.value, list) and all(isinstance(name, str) for name in self.value):
            return self.value
        if self.value is not None:
            self.wrong("a list of names")
        return []


def read_document(path: Path, data: bytes, findings: Findings) -> Entry | None:
    """Returns the outermost entry of a JSON file, or None if it cannot be parsed."""
    text = re.sub("\r\n?", "\n", decode(data)).lstrip("\ufeff").rstrip("\x1a")
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as problem:
        reason = getattr(problem, "msg", "it is too deep, or a number is too long").removesuffix(" at")
        message = f"This is not valid JSON: {reason}. Check the commas, quotes and brackets up to here."
        findings.error(Location(str(path), getattr(problem, "lineno", None)), message)
        return None
    return Entry(value, (), _places(str(path), text, findings), findings)


def _places(file: str, text: str, findings: Findings) -> dict[Keys, Location]:
    """Finds the line of each key, which `json` does not tell, and reports a key that comes twice."""
    places: dict[Keys, Location] = {(): Location(file, 1)}
    keys: list[str] = []
    line, counted = 1, 0
    for token in _TOKEN.finditer(text):
        line, counted = line + text.count("\n", counted, token.start()), token.start()
        if token[0] in "{[":
            # Named by its place, so that the items of a list are no repeats of each other.
            keys.append(f"[{token.start()}]")
        elif token[0] in "}]":
            keys.pop()
            if keys and keys[-1].startswith("["):
                keys[-1] = f"[{token.start()}]"
        elif token[2]:
            keys[-1] = json.loads(token[1])
            if first := places.get(tuple(keys)):
                message = f"{quoted(keys[-1])} is already on line {first.line}. Remove or rename one."
                findings.error(Location(file, line), message)
                return places
            places[tuple(keys)] = Location(file, line)
    return places
