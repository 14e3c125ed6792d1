"""up-run: check an instance, simulate it and write the results."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from up_platform.commands import common
from up_platform.inputs.case import read_case
from up_platform.results import terminal
from up_platform.results.folder import REPORT, check_folder
from up_platform.results.result import save
from up_schema.diagnostics import Findings
from up_schema.rules.conflicts import conflict_matrix

app = common.new_app()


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
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="Most threads to use; one simulation needs one.")] = 1,
) -> None:
    """Run an instance by its simulation type, print a summary and write the results."""
    findings, console = Findings(), common.console()
    console.quiet = quiet
    case = read_case(file, library, common.changes(weather, settings), findings)
    if case:
        findings.extend(case.unsupported(as_typed=True))
        terminal.print_heading(console, case)
        terminal.print_matrix(console, conflict_matrix(case.instance, case.description.rules))
    common.report(findings.sorted())
    if case is None or findings.failed:
        raise typer.Exit(common.WRONG_INPUT)
    folder = out or Path("results") / file.stem
    try:
        check_folder(folder)
        from up_platform.simulate import run_case

        result = run_case(case, show_progress=not quiet)
        save(result, folder, series.value, report=not no_report, show_progress=not quiet)
    except OSError as problem:
        remedy = "Close its files in other programs, or choose" if isinstance(problem, PermissionError) else "Choose"
        reason = problem.strerror or problem
        common.report([f"{folder}: error: Results cannot be written: {reason}. {remedy} another --out."])
        raise typer.Exit(common.WRONG_CALL) from None
    terminal.print_summary(console, case, result)
    common.report(result.warnings[len(case.diagnostics) :])
    advice = "" if no_report else f". Open {folder / REPORT} in a browser."
    console.print("", terminal.text(f"Results are in {folder}{advice}"), sep="\n", soft_wrap=True)
