"""The last step of the commands that write an instance."""

import errno
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from rich.text import Text

from up_platform.base.moves import write_files
from up_platform.base.places import check_reachable
from up_platform.commands import common
from up_schema.values import relative_path

_REMEDIES: dict[int | None, str] = {errno.ENOSPC: "Free some space, or choose", errno.ELOOP: "Choose"}


@contextmanager
def stopping_if_unwritable(out: Path) -> Iterator[None]:
    """Ends the command with a remedy if `out` cannot be written."""
    try:
        check_reachable(out)
        yield
    except OSError as problem:
        common.blame_working_folder(problem)
        remedy, reason = _REMEDIES.get(problem.errno, "Close it in other programs, or choose"), problem.strerror
        common.stop(
            common.WRONG_CALL, f"{out}: error: This cannot be written: {reason or problem}. {remedy} another place."
        )


def write_and_tell(files: Mapping[Path, bytes], out: Path, quiet: bool = False) -> None:
    """Writes the files, and prints a line for each."""
    with stopping_if_unwritable(out):
        replaced = {path for path in files if path.exists()}
        write_files(files)
    console = common.console()
    console.quiet = quiet
    for path in files:
        shown = out.parent / relative_path(path, out.parent) if path != out else out
        console.print(Text(f"{'Replaced' if path in replaced else 'Wrote'} {shown}"), soft_wrap=True)
