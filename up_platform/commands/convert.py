"""up-convert: a workbook to XML and back, and a CityLearn data set to either."""

from pathlib import Path
from typing import Annotated

import typer

from up_platform.commands import common
from up_platform.commands.writing import stopping_if_unwritable, write_and_tell
from up_platform.conversion.output import converted
from up_platform.conversion.whole import WRITERS, read_whole
from up_schema.diagnostics import Findings

app = common.new_app()


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="An instance or library, or a CityLearn schema.json.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write, ending in .xlsx or .xml.")],
    library: common.Library = None,
) -> None:
    """Convert a workbook to XML or back, or a CityLearn data set to either.

    The library is folded in, and OUT runs from where it is written.
    """
    if out.suffix.lower() not in WRITERS:
        raise typer.BadParameter(f"'{out}' must end in .xlsx or .xml.", param_hint="OUT")
    findings = Findings()
    whole = read_whole(source, library, findings)
    if whole and out.exists() and any(p.exists() and out.samefile(p) for p in (*whole.origins, *whole.linked)):
        common.stop(
            common.WRONG_CALL, f"{out}: error: This file is one of the inputs, and would be lost. Choose another OUT."
        )
    with stopping_if_unwritable(out):
        files = converted(whole, out, findings) if whole else {}
    common.check(findings)
    write_and_tell(files, out)
