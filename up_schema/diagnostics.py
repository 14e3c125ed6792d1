"""Located errors and warnings, gathered so that the user sees them all in one pass."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar, TypeVarTuple

Severity = Literal["error", "warning"]
_Arguments = TypeVarTuple("_Arguments")
_Answer = TypeVar("_Answer")
# Suggestions stop after this many findings. Each reads all names, which would take hours in a large, wrong study.
MOST_SUGGESTIONS = 100


@dataclass(frozen=True, slots=True)
class Location:
    """Where a diagnostic points. As text it reads `file:line`, or in a workbook `file:Sheet!C7`.

    Attributes:
        file: The file. A value from no file names its origin here, such as `--set`, `with_values` or `variant 3`.
        line: The line, or a workbook's row, counted from 1. It is None if there is none.
        sheet: The workbook's sheet, or empty.
        column: The workbook's column in letters, or empty.

    Example:
        >>> import up_platform as up
        >>> try:
        ...     up.load("instances/first.xml").evaluate([{"Roof.ModuleArea": 100}, {"Roof.ModuleArea": -1}])
        ... except up.InputError as error:
        ...     location = error.diagnostics[0].location
        >>> location.file, location.line
        ('variant 1', None)
    """

    file: str = ""
    line: int | None = None
    sheet: str = ""
    column: str = ""

    @property
    def cell(self) -> str:
        """The cell in a workbook.

        Returns:
            Its column and row, such as `C7`. The text is empty outside a workbook.

        Example:
            >>> from up_schema.diagnostics import Location
            >>> location = Location("site.xlsx", line=7, sheet="PV", column="C")
            >>> location.cell, str(location)
            ('C7', 'site.xlsx:PV!C7')
        """
        return f"{self.column or 'A'}{self.line or 1}" if self.sheet else ""

    def __str__(self) -> str:
        if self.sheet:
            return f"{self.file}:{self.sheet}!{self.cell}"
        return self.file if self.line is None else f"{self.file}:{self.line}"


NOWHERE = Location()


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One error or warning about the input. As text it reads `location: severity: message`.

    Attributes:
        severity: `error` or `warning`.
        location: Where the fault is: its `file` and `line`, and in a workbook its `sheet` and `cell`.
        message: What is wrong, and then the remedy.

    Example:
        >>> import up_platform as up
        >>> try:
        ...     up.load("instances/first.xml").with_values({"Roof.ModuleArea": -1})
        ... except up.InputError as error:
        ...     diagnostic = error.diagnostics[0]
        >>> diagnostic.severity, diagnostic.message
        ('error', "'Roof.ModuleArea' is -1, which is out of range. It must be 0 or more (m2).")
    """

    severity: Severity
    location: Location
    message: str

    def __str__(self) -> str:
        return f"{self.location}: {self.severity}: {self.message}"


class BadValueError(ValueError):
    """A value cannot be used.

    The message has no subject, as in "is empty. Give a number." Whoever catches the error puts the value's name in
    front and reports it at the value's place.
    """


class InputError(ValueError):
    """The input is wrong. As text, the error has a line for each diagnostic.

    Attributes:
        diagnostics: Every error and warning that was found, as a list of `Diagnostic` in the order of the input.

    Example:
        >>> import up_platform as up
        >>> try:
        ...     up.load("instances/first.xml").with_values({"Rof.ModuleArea": 100, "Battery.Capacity": "large"})
        ... except up.InputError as error:
        ...     print(error)
        with_values: error: 'Rof.ModuleArea' names no component. Did you mean 'Roof'?
        with_values: error: 'Battery.Capacity' is 'large', which is not a number. Write it like 1234.5, without a unit.
    """

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class InfeasibleError(RuntimeError):
    """The input is sound, but no design or plan was found that meets it. The text says why, and what may help.

    Example:
        >>> import up_platform as up
        >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
        >>> model = up.load("instances/first.xml").with_values(day)
        >>> try:
        ...     model.with_values({"Simulation.Type": "OP", "ElectricityGrid.ImportLimit": 1}).run()
        ... except up.InfeasibleError:
        ...     print("The site cannot keep to that limit.")
        The site cannot keep to that limit.
    """


def infeasible(where: Location, message: str) -> InfeasibleError:
    """Returns an InfeasibleError whose text has the form of a diagnostic."""
    return InfeasibleError(str(Diagnostic("error", where, message)))


class Findings:
    """Collects diagnostics without repeats, so that checks can go on after a fault."""

    def __init__(self, diagnostics: Iterable[Diagnostic] = ()) -> None:
        self._found = dict.fromkeys(diagnostics)
        self._settled: set[Location] = set()

    def add(self, severity: Severity, location: Location, message: str) -> None:
        if location not in self._settled:
            self._found[Diagnostic(severity, location, message)] = None

    def settle(self, location: Location) -> None:
        """Ignores further errors and warnings about a place whose fault has been reported."""
        self._settled.add(location)

    def error(self, location: Location, message: str) -> None:
        self.add("error", location, message)

    def warn(self, location: Location, message: str) -> None:
        self.add("warning", location, message)

    def extend(self, diagnostics: Iterable[Diagnostic]) -> None:
        self._found.update(dict.fromkeys(diagnostics))

    def sorted(self) -> list[Diagnostic]:
        """Returns the diagnostics by file, sheet, line and column. Files and sheets keep the order they came in."""
        places = [d.location for d in self._found]
        files = {file: n for n, file in enumerate(dict.fromkeys(place.file for place in places))}
        sheets = {sheet: n for n, sheet in enumerate(dict.fromkeys(place.sheet for place in places))}

        def order(diagnostic: Diagnostic) -> tuple[int, int, int, int, str]:
            place = diagnostic.location
            return files[place.file], sheets[place.sheet], place.line or 0, len(place.column), place.column

        return sorted(self._found, key=order)

    @property
    def failed(self) -> bool:
        """Whether there is an error among them."""
        return any(d.severity == "error" for d in self._found)

    @property
    def many(self) -> bool:
        """Whether there are so many that further messages should go without a suggested name."""
        return len(self._found) >= MOST_SUGGESTIONS

    def raise_errors(self) -> None:
        """Raises InputError, with the warnings too, if there is any error."""
        if self.failed:
            raise InputError(self.sorted())


def strictly(check: Callable[[*_Arguments, Findings], _Answer], *arguments: *_Arguments) -> _Answer:
    """Calls a function whose last argument collects findings, and raises InputError if it reports an error."""
    answer = check(*arguments, findings := Findings())
    findings.raise_errors()
    return answer


def listing(items: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Joins items as prose: `a, b and c`. A long list is cut, and the rest are counted."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def suggest(word: str, valid: Iterable[str], otherwise: str = "") -> str:
    """Returns the remedy for an unknown name: the nearest valid one, else `otherwise`, else the choices."""
    by_folded = {name.casefold(): name for name in valid}
    folded = word.casefold()
    # Bounded, so that many misspellings in a very large instance stay quick.
    candidates = [folded] if folded in by_folded else list(by_folded)[:2000]
    if near := difflib.get_close_matches(folded, candidates, n=1, cutoff=0.7):
        return f"Did you mean '{by_folded[near[0]]}'?"
    return otherwise or (f"Use {listing(by_folded.values(), 'or')}." if by_folded else "Remove it.")


def quoted(text: str, most: int = 60) -> str:
    """Returns a user's text in quotes, cleaned and shortened for a message of one line."""
    text = "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))
    return f"'{text if len(text) <= most else text[:most] + '...'}'"
