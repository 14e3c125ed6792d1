"""up-calibrate: fit buildings to their bills or meters, or 5R3C to EPC."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from up_platform.calibration.request import METER_OPTIONS, Request, is_to_readings, to_be_fitted
from up_platform.calibration.saving import earlier_calibration, instance_path
from up_platform.commands import common
from up_platform.commands.writing import write_and_tell
from up_platform.inputs.case import Case
from up_platform.inputs.reading import read_case
from up_platform.results.terminal import text
from up_platform.results.words import plain
from up_schema.diagnostics import Findings
from up_schema.values import BadValueError, parse_spans

if TYPE_CHECKING:
    from up_platform.calibration.methods import Calibration

app = common.new_app()


def _meter(what: str) -> Any:
    return typer.Option(metavar="FILE[:COLUMN]", help=f"Meter of {what}, by hour, day, month or bill. Several add up.")


@app.command()
@common.refusing_bad_input()
def calibrate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The instance.")],
    building: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Fit only this building. Repeatable.")
    ] = None,
    electricity: Annotated[list[str] | None, _meter("the electricity of the building and its own plant")] = None,
    gas: Annotated[list[str] | None, _meter("their natural gas")] = None,
    heating: Annotated[list[str] | None, _meter("the building's heating need")] = None,
    cooling: Annotated[list[str] | None, _meter("its cooling need")] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="Parameter[/N][=LOW:HIGH]", help="Fit this; /N as a pattern of N numbers. Repeatable."),
    ] = None,
    test_months: Annotated[
        str | None, typer.Option(metavar="MONTHS", help="Months kept out of the fit.", show_default="2,4,6,8,10,12")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Result folder.", show_default="results/<stem>-calibration")
    ] = None,
    weather: common.Weather = None,
    library: common.Library = None,
    settings: common.Settings = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only errors and warnings.")] = False,
) -> None:
    """Fit buildings to their bills or meters. With neither, fit 5R3C to EPC. Writes the calibrated instance."""
    given = zip(METER_OPTIONS, (electricity, gas, heating, cooling), strict=True)
    try:
        months = None if test_months is None else parse_spans(test_months, 12)
    except BadValueError as problem:
        raise typer.BadParameter(f"It {problem}", param_hint="--test-months") from None
    request = Request(building or (), {sensor: texts for sensor, texts in given if texts}, fit or (), months)

    findings, folder = Findings(), out or Path("results") / f"{file.stem}-calibration"
    if case := read_case(file, library, common.changes(weather, settings), findings):
        if fit and not findings.failed and not is_to_readings(case, request):
            remedy = "Add --electricity or another, or give the building bills."
            raise typer.BadParameter(f"There is no meter to fit to. {remedy}", param_hint="--fit")
        case = to_be_fitted(case, request, findings := Findings())
    if case is None or findings.failed:
        common.stop(common.WRONG_INPUT, *findings.sorted())
    with common.refusing_folder(folder):
        earlier_calibration(folder, case)
    results, files = _compute(case, request, folder, findings, not quiet)
    console = common.console()
    console.quiet = quiet
    for found in results:
        _show(console, found)
    # Checked again, since something may have been saved there while the fit lasted.
    with common.refusing_folder(folder):
        stale = earlier_calibration(folder, case) - {path.name for path in files}
    write_and_tell(files, instance_path(folder, case), quiet)
    with common.refusing_folder(folder):
        for name in stale:
            (folder / name).unlink(missing_ok=True)


def _compute(
    case: Case, request: Request, folder: Path, findings: Findings, show_progress: bool
) -> tuple[list["Calibration"], dict[Path, bytes]]:
    from up_platform.calibration.procedure import calibration_files, run_fits

    fits = run_fits(case, request, findings, show_progress, checked=lambda: common.report(findings.sorted()))
    return fits, calibration_files(case, fits, findings.sorted(), folder)


def _show(console: Console, found: "Calibration") -> None:
    from up_platform.calibration import outcome

    for table in (outcome.value_table(found), outcome.score_table(found)):
        shown = Table(title=text(f"{found.building}: {table.title}"), title_justify="left", box=None, pad_edge=False)
        for title, numeric in zip(table.columns, table.numeric(), strict=True):
            shown.add_column(text(title), justify="right" if numeric else "left")
        for row in table.rows:
            shown.add_row(*(text(cell if isinstance(cell, str) else f"{cell:,.0f}") for cell in row))
        console.print(shown, text(table.note), "", sep="\n")
    for note in outcome.notes(found):
        console.print(text(note))
    common.report(plain(f"warning: {warning}") for warning in outcome.warnings(found))
