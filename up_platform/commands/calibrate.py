"""up-calibrate: fit a building to its meters, or 5R3C to EPC."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from up_platform.commands import common
from up_platform.commands.writing import write_and_tell
from up_platform.conversion.output import converted
from up_platform.conversion.whole import Whole
from up_platform.disk.places import check_reachable
from up_platform.inputs.case import Case, read_case
from up_platform.plausibility.checks import reviewed
from up_platform.results.folder import CALIBRATION, earlier_files, with_files
from up_platform.results.terminal import text
from up_platform.results.words import plain
from up_schema.diagnostics import Findings, Location
from up_schema.resolve import apply_overrides
from up_schema.values import BadValueError, parse_spans

if TYPE_CHECKING:
    from up_platform.calibration.methods import Calibration

app = common.new_app()


def _meter(what: str) -> Any:
    return typer.Option(metavar="FILE[:COLUMN]", help=f"Meter of {what}, in kWh by hour, day or month.")


@app.command()
@common.refusing_bad_input()
def calibrate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The instance.")],
    building: Annotated[str | None, typer.Option(metavar="NAME", help="The building, if there are several.")] = None,
    electricity: Annotated[str | None, _meter("the electricity of the building and its own plant")] = None,
    gas: Annotated[str | None, _meter("their natural gas")] = None,
    heating: Annotated[str | None, _meter("the building's heating need")] = None,
    cooling: Annotated[str | None, _meter("its cooling need")] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="Parameter[/N][=LOW:HIGH]", help="Fit this; /N as a pattern of N numbers. Repeatable."),
    ] = None,
    test_months: Annotated[str, typer.Option(metavar="MONTHS", help="Months kept out of the fit.")] = "2,4,6,8,10,12",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Result folder.", show_default="results/<stem>-calibration")
    ] = None,
    weather: common.Weather = None,
    library: common.Library = None,
    settings: common.Settings = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only errors and warnings.")] = False,
) -> None:
    """Fit a building's parameters to its meters. With no meter, fit 5R3C to EPC. Writes the calibrated instance."""
    given = {
        "ElectricityUse": ("--electricity", electricity),
        "NaturalGasUse": ("--gas", gas),
        "ThermalHeatingNeed": ("--heating", heating),
        "ThermalCoolingNeed": ("--cooling", cooling),
    }
    meters = {sensor: (option, column) for sensor, (option, column) in given.items() if column is not None}
    if fit and not meters:
        raise typer.BadParameter("There is no meter to fit to. Add --electricity or another.", param_hint="--fit")
    try:
        months = parse_spans(test_months, 12)
    except BadValueError as problem:
        raise typer.BadParameter(f"It {problem}", param_hint="--test-months") from None

    findings, folder = Findings(), out or Path("results") / f"{file.stem}-calibration"
    target = folder / f"calibrated{'.xlsx' if file.suffix.lower() == '.xlsx' else '.xml'}"
    case = read_case(file, library, common.changes(weather, settings), findings)
    if case is None or findings.failed:
        common.report(findings.sorted())
        raise typer.Exit(common.WRONG_INPUT)
    case = reviewed(case, findings)
    _earlier(folder, case)
    results = _compute(case, building, meters, fit or [], months, findings, not quiet)
    files = _files(case, results, target)
    console = common.console()
    console.quiet = quiet
    for found in results:
        _show(console, found)
    # Checked again, since something may have been saved there while the fit lasted.
    stale = _earlier(folder, case) - {path.name for path in files}
    write_and_tell(files, target, quiet)
    with common.refusing_folder(folder):
        for name in stale:
            (folder / name).unlink(missing_ok=True)


def _earlier(folder: Path, case: Case) -> set[str]:
    with common.refusing_folder(folder):
        check_reachable(folder)
        return set(earlier_files(folder, case.paths, CALIBRATION))


def _compute(
    case: Case,
    name: str | None,
    meters: dict[str, tuple[str, str]],
    fit: list[str],
    test_months: frozenset[int],
    findings: Findings,
    show_progress: bool,
) -> list["Calibration"]:
    from up_platform.calibration import methods, request
    from up_platform.calibration.unknowns import read_unknowns

    buildings = request.choose_buildings(case, name, bool(meters), findings)
    targets = request.read_targets(case, meters, test_months, findings)
    unknowns = []
    if meters and buildings:
        texts = fit or request.usual_unknowns(case, buildings[0], targets)
        unknowns = read_unknowns(case, buildings[0], texts, findings)
        if not unknowns and not findings.failed:
            findings.error(
                buildings[0].location, f"The usual parameters of {buildings[0].name} are 0. Name some with --fit."
            )
    findings.raise_errors()
    common.report(findings.sorted())
    if meters:
        return [methods.to_meters(case, buildings[0].name, unknowns, targets, test_months, show_progress)]
    return [methods.to_epc(case, building.name, show_progress) for building in buildings]


def _files(case: Case, results: list["Calibration"], target: Path) -> dict[Path, bytes]:
    from up_platform.calibration import outcome

    changed = [found for found in results if not found.was_right]
    values = {found.building: found.values | ({} if found.test_months else {"Model": "5R3C"}) for found in changed}
    instance = apply_overrides(case.instance, values, Location(str(target)))
    findings, origins = Findings(), tuple(path.resolve() for path in case.description.paths)
    files = {
        target.with_name("calibration.html"): outcome.page(origins[0].stem, results).encode(),
        **converted(Whole(instance, origins=origins), target, findings),
    }
    findings.raise_errors()
    record = with_files(outcome.as_record(results), {path.name: data for path, data in files.items()}, CALIBRATION)
    written = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
    return {target.with_name(CALIBRATION.record): written.encode(), **files}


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
