"""up-compare: instances or result folders side by side."""

import errno
from pathlib import Path
from typing import Annotated

import typer

from up_platform.base.moves import write_files
from up_platform.commands import common
from up_platform.inputs.case import Case
from up_platform.inputs.reading import read_case
from up_platform.plausibility.checks import reviewed
from up_platform.results import terminal
from up_platform.results.comparison import Comparison, labels_for
from up_platform.results.folder import SUMMARY
from up_platform.results.summary import Summary, read_summary
from up_platform.results.words import plain
from up_schema.diagnostics import Findings, InfeasibleError, Location

app = common.new_app()
_PAGE = "compare.html"


@app.command()
@common.refusing_bad_input()
def compare(
    paths: Annotated[
        list[Path], typer.Argument(metavar="A B...", help="Instances or result folders. The first is the baseline.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page, or a folder for it.")] = Path("results") / _PAGE,
    weather: common.Weather = None,
    library: common.Library = None,
    settings: common.Settings = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no page.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only errors and warnings.")] = False,
) -> None:
    """Show variants against the first, in the terminal and as a page. Instances are run; their results are not kept."""
    if len(paths) < 2:
        raise typer.BadParameter("Name two or more instances or result folders.", param_hint="A B...")
    findings, console, changes = Findings(), common.console(), common.changes(weather, settings)
    console.quiet = quiet
    inputs = [_read(path, library, changes, findings) for path in paths]
    common.check(findings)
    comparison = Comparison(labels_for(paths), [_summary(item, not quiet) for item in inputs if item])
    terminal.print_comparison(console, comparison)
    said = set(map(str, findings.sorted()))
    for label, summary in zip(comparison.labels, comparison.summaries, strict=True):
        common.report(plain(f"{label}: {warning}") for warning in summary.get("warnings", []) if warning not in said)
    common.report(map(plain, comparison.warnings()))
    if not no_report:
        page = out if out.suffix.lower() in (".html", ".htm") else out / _PAGE
        try:
            _write_page(comparison, page)
        except OSError as problem:
            common.blame_working_folder(problem)
            common.stop(
                common.WRONG_CALL,
                f"{page}: error: It cannot be written: {problem.strerror or problem}. Choose another --out.",
            )
        console.print(terminal.text(f"Open {page} in a browser."), soft_wrap=True)


def _read(
    path: Path, library: Path | None, changes: dict[str, dict[str, object]], findings: Findings
) -> Case | Summary | None:
    if not path.is_dir() and (path.suffix.lower() != ".json" or path.stem.lower().startswith("schema")):
        own = Findings()
        case = read_case(path, library, changes, own)
        case = case and reviewed(case, own)
        findings.extend(own.sorted())
        return case
    if library or any(changes.values()):
        message = "--set, --weather and --library cannot change a stored result. Name its instance to apply them."
        findings.warn(Location(str(path)), message)
    if path.is_dir() and not (path / SUMMARY).exists():
        message = f"This folder has no {SUMMARY}. Name a folder that up-run wrote, or an instance."
        findings.error(Location(str(path)), message)
        return None
    return read_summary(path / SUMMARY if path.is_dir() else path, findings)


def _summary(item: Case | Summary, show_progress: bool) -> Summary:
    if not isinstance(item, Case):
        return item
    from up_platform.studies.by_type import run_by_type

    try:
        return run_by_type(item, show_progress).summary()
    except InfeasibleError as problem:
        common.stop(common.NOT_SOLVED, problem)


def _write_page(comparison: Comparison, page: Path) -> None:
    """Writes the page whole or not at all. It replaces no file but an earlier comparison."""
    from up_platform.report.compare import KIND, comparison_page
    from up_platform.report.page import is_page

    if page.exists():
        with page.open("rb") as earlier:
            if (start := earlier.read(1000)) and not is_page(start, KIND):
                raise FileExistsError(errno.EEXIST, "it is not from an earlier comparison and would be lost")
    write_files({page: comparison_page(comparison).encode()})
