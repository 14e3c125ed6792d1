"""up-validate: every check that a run makes before it computes."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.text import Text

from up_platform.commands import common
from up_platform.commands.streams import lost_output
from up_platform.inputs.reading import check_schema, read_case
from up_platform.plausibility.checks import reviewed
from up_platform.results.bills_read import bills_read
from up_platform.results.calendar import calendar_facts
from up_platform.results.linked_series import described
from up_platform.results.terminal import print_bills, print_linked_series, print_matrix
from up_schema.diagnostics import Diagnostic, Findings
from up_schema.reading import is_library, read_library
from up_schema.rules.conflicts import conflict_matrix

app = common.new_app()


@app.command()
def validate(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Instances, or libraries.")],
    schema_only: Annotated[bool, typer.Option("--schema-only", help="Leave out parameters and linked files.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    weather: common.Weather = None,
    library: common.Library = None,
    settings: common.Settings = None,
) -> None:
    """Check instances without running them. The exit status is 1 if any is wrong."""
    common.collect_seldom()
    console, changes, reports = common.console(), common.changes(weather, settings), []
    console.quiet = as_json
    for file in files:
        findings = Findings()
        checked, calendar, series, bills = None, {}, [], []
        # A pattern such as *.xml also matches library.xml.
        if is_library(file):
            read_library(file, findings)
        elif schema_only:
            checked = check_schema(file, findings)
        elif case := read_case(file, library, changes, findings):
            reviewed(case, findings)
            checked, calendar = (case.instance, case.description.rules), dict(calendar_facts(case))
            series, bills = described(case), list(bills_read(case))
        diagnostics = findings.sorted()
        errors = sum(diagnostic.severity == "error" for diagnostic in diagnostics)
        valid = not (diagnostics if strict else errors)
        reports.append({"file": str(file), "valid": valid, "diagnostics": list(map(_as_dict, diagnostics))})
        reports[-1] |= {"calendar": calendar} if calendar else {}
        reports[-1] |= {"linked_series": series} if series else {}
        reports[-1] |= {"bills": bills} if bills else {}
        common.report(diagnostics)
        counts = [
            f"{n} {noun}{'s' * (n > 1)}" for n, noun in ((errors, "error"), (len(diagnostics) - errors, "warning")) if n
        ]
        console.print(Text(f"{file}: {', '.join(['valid' if valid else 'not valid', *counts])}"), soft_wrap=True)
        for title, words in calendar.items():
            console.print(Text(f"{title}: {words}."), soft_wrap=True)
        print_linked_series(console, series)
        print_bills(console, bills)
        if checked:
            print_matrix(console, conflict_matrix(*checked))
    all_valid = all(report["valid"] for report in reports)
    if as_json:
        print(json.dumps({"valid": all_valid, "files": reports}, indent=2))
        if problem := lost_output():
            common.stop(
                common.WRONG_CALL,
                f"--json: error: The output cannot be written: {problem.strerror}. Send it elsewhere.",
            )
    if not all_valid:
        raise typer.Exit(common.WRONG_INPUT)


def _as_dict(diagnostic: Diagnostic) -> dict[str, Any]:
    location = diagnostic.location
    return {
        "severity": diagnostic.severity,
        "file": location.file,
        "line": location.line,
        "sheet": location.sheet or None,
        "cell": location.cell or None,
        "message": diagnostic.message,
    }
