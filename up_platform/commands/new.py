"""up-new: an empty workbook or instance, or a copy of an example."""

from pathlib import Path
from typing import Annotated

import typer

from up_platform.commands import common
from up_platform.commands.writing import stopping_if_unwritable, write_and_tell
from up_platform.conversion.shipped import example_files, examples
from up_platform.conversion.whole import WRITERS, Whole
from up_schema.diagnostics import listing, quoted, suggest
from up_schema.instance import Instance

app = common.new_app()
_EXAMPLES = {name.casefold(): paths for name, paths in examples().items()}
_FAMILIES = listing((name for name in _EXAMPLES if "/" not in name), "or")


@app.command()
def new(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A file ending in .xlsx or .xml, or a folder.")],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Start from {_FAMILIES}; or one such as campus/setting1.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write an empty workbook or instance, or an example with its files. A folder gets all of an example's variants."""
    is_file = out.suffix.lower() in WRITERS
    if out.suffix and not is_file and not out.is_dir():
        raise typer.BadParameter(f"'{out}' must end in .xlsx or .xml, or name a folder.", param_hint="OUT")
    with stopping_if_unwritable(out):
        if example is None:
            target = out if is_file else out / "site.xlsx"
            files = {target: Whole(Instance()).to_bytes(target)}
        elif not (paths := _EXAMPLES.get(example.strip().casefold())):
            remedy = suggest(example, _EXAMPLES, f"Use {_FAMILIES}.")
            common.stop(common.WRONG_CALL, f"--example: error: There is no example {quoted(example)}. {remedy}")
        elif is_file:
            files = example_files(paths[0], out)
        else:
            files = {}
            for path in sorted(paths):
                for suffix in WRITERS:
                    files |= example_files(path, out / f"{path.stem}{suffix}")
    if not force and (clashes := [path for path in files if _in_the_way(path, files[path])]):
        common.report(f"{path}: error: This exists already. Choose another OUT, or add --force." for path in clashes)
        raise typer.Exit(common.WRONG_CALL)
    write_and_tell(files, out)


def _in_the_way(path: Path, data: bytes) -> bool:
    """Whether a file is there that must not be replaced.

    An unchanged copy of a linked file may be, since two examples can share it.
    """
    try:
        return path.read_bytes() != data or path.suffix.lower() in WRITERS
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError:
        return True
