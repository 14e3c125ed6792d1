"""What the commands share: their input options, exit statuses and output streams."""

import atexit
import gc
import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from up_schema.diagnostics import InputError

WRONG_INPUT, WRONG_CALL, NOT_SOLVED, INTERRUPTED = 1, 2, 3, 130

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


def new_app() -> typer.Typer:
    return typer.Typer(
        add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
    )


def collect_seldom() -> None:
    """Nearly all that a command makes lasts to its end. Searching that for garbage takes a quarter of a run."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show must not end the run.
        sys.stdout.reconfigure(errors="replace")
    return Console(highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120)


def changes(weather: str | None, settings: list[str] | None) -> dict[str, dict[str, object]]:
    """The values given on the command line, under the name of their option."""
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
    """For faults that show only while computing."""
    try:
        yield
    except InputError as problem:
        report(problem.diagnostics)
        raise typer.Exit(WRONG_INPUT) from None


def report(diagnostics: Iterable[object]) -> None:
    for diagnostic in diagnostics:
        print(diagnostic, file=sys.stderr)
