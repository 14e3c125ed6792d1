"""The examples that come with the package."""

from dataclasses import replace
from pathlib import Path

from up_platform.conversion.whole import Whole, read_whole
from up_platform.inputs.reading import DEFAULT_LIBRARY
from up_schema.diagnostics import Findings
from up_schema.values import SeriesFile, Value

# A wheel has the examples inside the package, and a clone has them beside it.
_PACKAGED = Path(__file__).parents[1] / "examples"
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "instances"
# The instance that stands for its folder, where that is not the first.
_MAIN = {"campus": "setting2a", "bestest": "600", "homes": "setting4a", "cold_climate": "case4"}


def examples() -> dict[str, list[Path]]:
    """Returns the instances that each name of an example stands for.

    `first` and `campus/setting1` stand for one instance. `campus` stands for all of its folder, the main one first.
    """
    found: dict[str, list[Path]] = {}
    for path in sorted(path for path in FOLDER.rglob("*.xml") if path.name != DEFAULT_LIBRARY):
        name = path.relative_to(FOLDER).with_suffix("")
        if name.parent.name:
            family = found.setdefault(name.parent.as_posix(), [])
            family.insert(0 if _MAIN.get(name.parent.name) == path.stem else len(family), path)
        found[name.as_posix()] = [path]
    return dict(sorted(found.items(), key=lambda item: "/" in item[0]))


def read_example(path: Path) -> Whole:
    findings = Findings()
    whole = read_whole(path, None, findings)
    findings.raise_errors()
    assert whole is not None
    return whole


def example_files(path: Path, out: Path) -> dict[Path, bytes]:
    """Returns the files that make the example run as `out`: copies of its linked files, and then `out` itself."""
    whole = read_example(path)
    if out.suffix == path.suffix and len(whole.origins) == 1 and not whole.linked:
        return {out: path.read_bytes()}  # With its comments.
    home = path.parent.resolve()
    copies = {
        linked: out.parent.resolve() / (linked.relative_to(home) if linked.is_relative_to(home) else linked.name)
        for linked in whole.linked
    }

    def relinked(value: Value) -> Value:
        if isinstance(value, SeriesFile):
            return replace(value, path=copies[value.path])
        return copies[value] if isinstance(value, Path) else value

    files = {copy: linked.read_bytes() for linked, copy in copies.items() if linked.is_file()}
    return files | {out: whole.changed(relinked).to_bytes(out)}
