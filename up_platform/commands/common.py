"""What the commands share: their input options, exit statuses and output streams."""

import atexit
import errno
import gc
import re
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from rich.console import Console

from up_platform.base.places import working_folder_is_gone
from up_platform.commands.streams import forgive_failed_writes
from up_schema.diagnostics import Findings, InputError

WRONG_INPUT, WRONG_CALL, NOT_SOLVED, INTERRUPTED = 1, 2, 3, 130
_REMEDIES: dict[int | None, str] = {
    errno.EACCES: "Close its files in other programs and check its permissions, or choose",
    errno.EEXIST: "Move each away, or choose",
    errno.ENOSPC: "Free some space, or choose",
}

Weather = Annotated[str | None, typer.Option(metavar="FILE", help="Weather file or builtin:NAME to use instead.")]
Library = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Library to use instead of library.xml beside the instance.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="Name.Parameter=VALUE", help="Change a value; also Simulation.Type=None. Repeatable."
    ),
]


class _App(typer.Typer):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """Starts a command in its own process, with SIGTERM treated as Ctrl-C."""
        forgive_failed_writes()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            return super().__call__(*arguments, **options)
        except OSError as problem:
            blame_working_folder(problem)
            raise


def blame_working_folder(problem: OSError) -> None:
    """Ends the command if its working folder was removed, which the system's own message does not say."""
    if isinstance(problem, FileNotFoundError) and working_folder_is_gone():
        report(["error: The working folder was removed or replaced. Change to one that exists, or give full paths."])
        sys.exit(WRONG_CALL)


def new_app() -> typer.Typer:
    return _App(
        add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
    )


def collect_seldom() -> None:
    """Makes the garbage collector run seldom.

    Nearly all that a command makes lasts to its end, and searching that for garbage would take a quarter of a run.
    """
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def console() -> Console:
    if hasattr(sys.stdout, "reconfigure"):
        # A name that the terminal cannot show must not end the run.
        sys.stdout.reconfigure(errors="replace")
    return Console(highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120)


def changes(weather: str | None, settings: list[str] | None) -> dict[str, dict[str, object]]:
    """Returns the values that were given on the command line, under the name of their option."""
    values: dict[str, object] = {}
    for setting in settings or ():
        # A name may hold '=' and dots, and so may a value.
        parts = re.fullmatch(r"(.+?\.\w+)\s*=(.*)", setting, re.DOTALL)
        if not parts:
            raise typer.BadParameter(f"'{setting}' is not of the form Name.Parameter=VALUE.", param_hint="--set")
        values[parts[1]] = parts[2]
    return {"--set": values, "--weather": {} if weather is None else {"Simulation.Weather": weather}}


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Ends the command with the diagnostics of an InputError that shows only while it computes."""
    try:
        yield
    except InputError as problem:
        stop(WRONG_INPUT, *problem.diagnostics)


@contextmanager
def refusing_folder(folder: Path) -> Iterator[None]:
    """Ends the command with a remedy if the result folder cannot be written, or not without losing a file."""
    try:
        yield
    except OSError as problem:
        blame_working_folder(problem)
        remedy, reason = _REMEDIES.get(problem.errno, "Choose"), problem.strerror or problem
        stop(WRONG_CALL, f"{folder}: error: Results cannot be written: {reason}. {remedy} another --out.")


def stop(status: int, *diagnostics: object) -> NoReturn:
    """Prints the diagnostics, and ends the command with this exit status."""
    report(diagnostics)
    raise typer.Exit(status) from None


def check(findings: Findings) -> None:
    """Prints the findings, and ends the command if one of them is an error."""
    report(findings.sorted())
    if findings.failed:
        raise typer.Exit(WRONG_INPUT)


def report(diagnostics: Iterable[object]) -> None:
    """Prints each diagnostic to standard error."""
    for diagnostic in diagnostics:
        print(diagnostic, file=sys.stderr)
