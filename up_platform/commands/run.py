"""up-run: check an instance, simulate or search it, and write the results."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from enum import StrEnum
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import typer

from up_platform.commands import common
from up_platform.inputs.reading import read_case
from up_platform.plausibility.checks import reviewed
from up_platform.results import terminal
from up_platform.results.folder import REPORT
from up_platform.results.staging import check_folder
from up_platform.runs.saving import save
from up_platform.runs.workers import ClusterError
from up_platform.search.checkpoint import checkpoint_for, set_aside
from up_schema.diagnostics import Findings, InfeasibleError, InputError
from up_schema.rules.conflicts import conflict_matrix

app = common.new_app()


class Series(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    NONE = "none"


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"urban-prosumer {metadata.version('urban-prosumer')}")
        raise typer.Exit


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
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version and stop.")
    ] = False,
) -> None:
    """Run an instance by its simulation type, print a summary and write the results."""
    common.collect_seldom()
    findings, console = Findings(), common.console()
    console.quiet = quiet
    case = read_case(file, library, common.changes(weather, settings), findings)
    if case:
        case = reviewed(case, findings)
        terminal.print_heading(console, case)
        terminal.print_matrix(console, conflict_matrix(case.instance, case.description.rules))
    common.check(findings)
    assert case
    if series is not Series.NONE:
        terminal.print_series_size(console, case)
    folder, is_search = out or Path("results") / file.stem, case.is_genetic
    with _failures(folder, is_search):
        check_folder(folder, case.paths)
        checkpoint = _checkpoint(folder, resume) if is_search else None
        from up_platform.studies.by_type import run_by_type

        with _client(scheduler) if scheduler is not None and is_search else nullcontext() as client:
            result = run_by_type(case, not quiet, jobs, client, checkpoint, resume)
        save(result, folder, series.value, report=not no_report, show_progress=not quiet)
        if checkpoint:
            checkpoint.unlink(missing_ok=True)
    terminal.print_summary(console, case, result)
    common.report(result.warnings[len(case.diagnostics) :])
    advice = "" if no_report else f". Open {folder / REPORT} in a browser."
    console.print("", terminal.text(f"Results are in {folder}{advice}"), sep="\n", soft_wrap=True)


def _checkpoint(folder: Path, resume: bool) -> Path:
    path = checkpoint_for(folder)
    if resume and not path.exists():
        common.report([f"{path}: warning: There is no checkpoint, so the search starts from the beginning."])
    elif not resume and (kept := set_aside(path)):
        advice = f"To go on from it, stop this search, rename it to {path.name} and add --resume. Else delete it."
        common.report([f"{kept}: warning: The search starts anew, and the earlier checkpoint is kept here. {advice}"])
    return path


def _client(address: str) -> Any:
    try:
        from up_platform.runs.cluster import connect

        return connect(address)
    except ImportError:
        common.stop(common.WRONG_CALL, "--scheduler: error: Dask is not installed. Install urban-prosumer[cluster].")
    except ClusterError as problem:
        common.stop(common.WRONG_CALL, f"--scheduler: error: {problem}")


@contextmanager
def _failures(folder: Path, is_search: bool) -> Iterator[None]:
    resume = "Run the same command with --resume to go on."
    try:
        with common.refusing_folder(folder):
            yield
    except InputError as problem:
        common.stop(common.WRONG_INPUT, problem)
    except InfeasibleError as problem:
        if is_search:
            checkpoint_for(folder).unlink(missing_ok=True)
        common.stop(common.NOT_SOLVED, problem)
    except ClusterError as problem:
        common.stop(common.NOT_SOLVED, f"--scheduler: error: {problem} {resume}")
    except KeyboardInterrupt:
        common.stop(common.INTERRUPTED, f"Stopped. {resume}" if is_search else "Stopped.")
