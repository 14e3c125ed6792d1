"""Reads an instance or a CityLearn data set, applies the library and the user's changes, and checks it."""

from collections.abc import Mapping
from pathlib import Path

from up_platform.inputs.case import Case, Description, build_case
from up_platform.inputs.linked import FileContents, LinkedFiles
from up_schema.checks.passes import check_structure
from up_schema.diagnostics import Findings, Location
from up_schema.instance import Instance
from up_schema.network import Network
from up_schema.reading import read_instance, read_library
from up_schema.resolve import apply_library, apply_overrides, read_overrides
from up_schema.rules.conflicts import check_logic
from up_schema.rules.parser import ParsedRules

DEFAULT_LIBRARY = "library.xml"


def is_dataset(path: Path) -> bool:
    """Returns whether the path names the schema of a CityLearn data set."""
    return path.suffix.lower() == ".json"


def read_source(path: Path, findings: Findings) -> FileContents:
    """Reads an instance from XML, from a workbook or from a CityLearn data set, without checking it."""
    if is_dataset(path):
        from up_platform.inputs.citylearn.translation import translate

        read = translate(path, findings)
        return read.contents if read else FileContents(None, (path,), LinkedFiles())
    return FileContents(read_instance(path, findings), (path,), LinkedFiles())


def library_beside(path: Path) -> Path | None:
    """Returns the default library in the instance's folder, if there is one."""
    beside = path.parent / DEFAULT_LIBRARY
    return beside if beside.is_file() and beside != path and not is_dataset(path) else None


def check_schema(path: Path, findings: Findings) -> tuple[Instance, ParsedRules] | None:
    """Reads an instance, and makes only the checks that need no parameter and no other file."""
    if (instance := read_source(path, findings).instance) is None:
        return None
    rules = check_structure(instance, findings)
    check_logic(instance, rules, findings)
    return instance, rules


def read_case(
    path: Path, library_path: Path | None, changes: Mapping[str, Mapping[str, object]], findings: Findings
) -> Case | None:
    """Reads an instance and makes every check.

    `changes` maps the name of an origin, such as a command's flag, to values by `Name.Parameter`. The case is fit to
    run only if `findings` has no error. It is None if too little could be read to check it.
    """
    return checked_case(read_source(path, findings), library_path or library_beside(path), changes, findings)


def checked_case(
    contents: FileContents, library_path: Path | None, changes: Mapping[str, Mapping[str, object]], findings: Findings
) -> Case | None:
    """Does the work of `read_case` for a file that has already been read."""
    instance, paths, files = contents
    library = read_library(library_path, findings) if library_path else None
    if instance is None:
        return None
    rules = check_structure(instance, findings)
    if library_path and library is None:
        # Every component would seem to lack its data.
        check_logic(instance, rules, findings)
        return None
    instance = apply_library(instance, library) if library else instance
    for origin, values in changes.items():
        where = Location(origin)
        instance = apply_overrides(instance, read_overrides(instance, values, where, findings), where)
    paths = (*paths, *filter(None, [library_path]))
    for source in paths:
        files.read(source, Location(str(source)), findings)
    return build_case(
        Description(Network(instance), rules, library, files, paths, tuple(findings.sorted())), instance, findings
    )
