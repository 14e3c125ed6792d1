"""The last step of the commands that write an instance."""

from collections.abc import Mapping
from pathlib import Path

import typer
from rich.text import Text

from up_platform.commands import common
from up_platform.conversion.output import write_files
from up_schema.values import relative_path


def write_and_tell(files: Mapping[Path, bytes], out: Path, quiet: bool = False) -> None:
    try:
        replaced = {path for path in files if path.exists()}
        write_files(files)
    except OSError as problem:
        remedy = "Close it in other programs, or choose another place."
        common.report([f"{out}: error: This cannot be written: {problem.strerror or problem}. {remedy}"])
        raise typer.Exit(common.WRONG_CALL) from None
    console = common.console()
    console.quiet = quiet
    for path in files:
        shown = out.parent / relative_path(path, out.parent) if path != out else out
        console.print(Text(f"{'Replaced' if path in replaced else 'Wrote'} {shown}"), soft_wrap=True)
