"""up-run: check an instance, simulate or search it, and write the results."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from up_platform.commands import common
from up_platform.inputs.case import read_case
from up_platform.results import terminal
from up_platform.results.folder import REPORT
from up_platform.results.result import save
from up_platform.results.staging import check_folder
from up_platform.runs.workers import ClusterError
from up_platform.search.checkpoint import checkpoint_for
from up_schema.diagnostics import Findings, InfeasibleError, InputError
from up_schema.rules.conflicts import conflict_matrix

app = common.new_app()
_REMEDIES: dict[int | None, str] = {
    errno.EACCES: "Close its files in other programs and check its permissions, or choose",
    errno.EEXIST: "Move that file, or choose",
    errno.ENOSPC: "Free some space, or choose",
}


class Series(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    NONE = "none"


@app.command()
@common.refusing_bad_input()
def run(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The instance.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Result folder.", show_default="results/<stem>")
    ] = None,
    weather: common.Weather = None,
    library: common.Library = None,
    settings: common.Settings = None,
    series: Annotated[Series, typer.Option(help="Format of the time series and flows.")] = Series.CSV,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write only the summary and the series.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only errors and warnings.")] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Most threads for a search.", show_default="every core")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Spread a search over the workers of this Dask scheduler.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with a search that was stopped.")] = False,
) -> None:
    """Run an instance by its simulation type, print a summary and write the results."""
    common.collect_seldom()
    findings, console = Findings(), common.console()
    console.quiet = quiet
    case = read_case(file, library, common.changes(weather, settings), findings)
    if case:
        terminal.print_heading(console, case)
        terminal.print_matrix(console, conflict_matrix(case.instance, case.description.rules))
    common.report(findings.sorted())
    if case is None or findings.failed:
        raise typer.Exit(common.WRONG_INPUT)
    if series is not Series.NONE:
        terminal.print_series_size(console, case)
    folder, is_search = out or Path("results") / file.stem, case.is_genetic
    with _failures(folder, is_search):
        check_folder(folder, case.paths)
        checkpoint = checkpoint_for(folder) if is_search else None
        if resume and checkpoint and not checkpoint.exists():
            common.report([f"{checkpoint}: warning: There is no checkpoint, so the search starts from the beginning."])
        from up_platform.runs.by_type import run_by_type

        with _client(scheduler) if scheduler is not None and is_search else nullcontext() as client:
            result = run_by_type(case, not quiet, jobs, client, checkpoint, resume)
        save(result, folder, series.value, report=not no_report, show_progress=not quiet)
        if checkpoint:
            checkpoint.unlink(missing_ok=True)
    terminal.print_summary(console, case, result)
    common.report(result.warnings[len(case.diagnostics) :])
    advice = "" if no_report else f". Open {folder / REPORT} in a browser."
    console.print("", terminal.text(f"Results are in {folder}{advice}"), sep="\n", soft_wrap=True)


def _client(address: str) -> Any:
    try:
        from up_platform.runs.cluster import connect

        return connect(address)
    except ImportError:
        _stop(common.WRONG_CALL, "--scheduler: error: Dask is not installed. Install urban-prosumer[cluster].")
    except ClusterError as problem:
        _stop(common.WRONG_CALL, f"--scheduler: error: {problem}")


def _stop(status: int, message: object) -> NoReturn:
    common.report([message])
    raise typer.Exit(status) from None


@contextmanager
def _failures(folder: Path, is_search: bool) -> Iterator[None]:
    resume = "Run the same command with --resume to go on."
    try:
        yield
    except OSError as problem:
        remedy, reason = _REMEDIES.get(problem.errno, "Choose"), problem.strerror or problem
        _stop(common.WRONG_CALL, f"{folder}: error: Results cannot be written: {reason}. {remedy} another --out.")
    except InputError as problem:
        _stop(common.WRONG_INPUT, problem)
    except InfeasibleError as problem:
        if is_search:
            checkpoint_for(folder).unlink(missing_ok=True)
        _stop(common.NOT_SOLVED, problem)
    except ClusterError as problem:
        _stop(common.NOT_SOLVED, f"--scheduler: error: {problem} {resume}")
    except KeyboardInterrupt:
        _stop(common.INTERRUPTED, f"Stopped. {resume}" if is_search else "Stopped.")
