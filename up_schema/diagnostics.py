"""Located errors and warnings, gathered so that the user sees them all in one pass."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar, TypeVarTuple

Severity = Literal["error", "warning"]
_Arguments = TypeVarTuple("_Arguments")
_Answer = TypeVar("_Answer")
# Finding the nearest name reads all names, so for every row of a large study it would take hours.
MOST_SUGGESTIONS = 100


@dataclass(frozen=True, slots=True)
class Location:
    """A file (or another origin, such as `--set`) and a line in it; in a workbook, a sheet, a row and a column."""

    file: str = ""
    line: int | None = None
    sheet: str = ""
    # In letters, as a spreadsheet shows it.
    column: str = ""

    @property
    def cell(self) -> str:
        return f"{self.column or 'A'}{self.line or 1}" if self.sheet else ""

    def __str__(self) -> str:
        if self.sheet:
            return f"{self.file}:{self.sheet}!{self.cell}"
        return self.file if self.line is None else f"{self.file}:{self.line}"


NOWHERE = Location()


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One finding about the input. The message ends with the remedy."""

    severity: Severity
    location: Location
    message: str

    def __str__(self) -> str:
        return f"{self.location}: {self.severity}: {self.message}"


class BadValueError(ValueError):
    """The message continues a sentence that began with the name of the value."""


class InputError(ValueError):
    """The input is wrong. `diagnostics` holds every error and warning found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class InfeasibleError(RuntimeError):
    """The input is sound, but nothing was found that meets it."""


def infeasible(where: Location, message: str) -> InfeasibleError:
    return InfeasibleError(str(Diagnostic("error", where, message)))


class Findings:
    """Collects diagnostics without repeats; iterates over them by file and line."""

    def __init__(self, diagnostics: Iterable[Diagnostic] = ()) -> None:
        self._found = dict.fromkeys(diagnostics)
        self._settled: set[Location] = set()

    def add(self, severity: Severity, location: Location, message: str) -> None:
        if location not in self._settled:
            self._found[Diagnostic(severity, location, message)] = None

    def settle(self, location: Location) -> None:
        """Take nothing more about a place whose fault has been reported."""
        self._settled.add(location)

    def error(self, location: Location, message: str) -> None:
        self.add("error", location, message)

    def warn(self, location: Location, message: str) -> None:
        self.add("warning", location, message)

    def extend(self, diagnostics: Iterable[Diagnostic]) -> None:
        self._found.update(dict.fromkeys(diagnostics))

    def sorted(self) -> list[Diagnostic]:
        places = [d.location for d in self._found]
        files = {file: n for n, file in enumerate(dict.fromkeys(place.file for place in places))}
        sheets = {sheet: n for n, sheet in enumerate(dict.fromkeys(place.sheet for place in places))}

        def order(diagnostic: Diagnostic) -> tuple[int, int, int, int, str]:
            place = diagnostic.location
            return files[place.file], sheets[place.sheet], place.line or 0, len(place.column), place.column

        return sorted(self._found, key=order)

    @property
    def failed(self) -> bool:
        return any(d.severity == "error" for d in self._found)

    @property
    def many(self) -> bool:
        """Whether further faults go without the nearest valid component or key."""
        return len(self._found) >= MOST_SUGGESTIONS

    def raise_errors(self) -> None:
        if self.failed:
            raise InputError(self.sorted())


def strictly(check: Callable[[*_Arguments, Findings], _Answer], *arguments: *_Arguments) -> _Answer:
    """Calls a function whose last argument collects findings, and raises InputError if it reports an error."""
    answer = check(*arguments, findings := Findings())
    findings.raise_errors()
    return answer


def listing(items: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Join items as prose: `a, b and c`. A long list is cut and counted."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def suggest(word: str, valid: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown name: the nearest valid one, else `otherwise`, else the choices."""
    by_folded = {name.casefold(): name for name in valid}
    folded = word.casefold()
    # Bounded, so that many misspellings in a very large instance stay quick.
    candidates = [folded] if folded in by_folded else list(by_folded)[:2000]
    if near := difflib.get_close_matches(folded, candidates, n=1, cutoff=0.7):
        return f"Did you mean '{by_folded[near[0]]}'?"
    return otherwise or (f"Use {listing(by_folded.values(), 'or')}." if by_folded else "Remove it.")


def quoted(text: str, most: int = 60) -> str:
    """A user's text for a one-line message."""
    text = "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))
    return f"'{text if len(text) <= most else text[:most] + '...'}'"
