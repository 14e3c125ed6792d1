"""x"""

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
    return path.suffix.lower() == ".json"


def read_source(path: Path, findings: Findings) -> FileContents:
    """The instance of a file or of a CityLearn data set, the files that it came from, and those read so far."""
    if is_dataset(path):
        from up_platform.inputs.citylearn.translation import translate

        read = translate(path, findings)
        return read.contents if read else FileContents(None, (path,), LinkedFiles())
    return FileContents(read_instance(path, findings), (path,), LinkedFiles())


def library_beside(path: Path) -> Path | None:
    beside = path.parent / DEFAULT_LIBRARY
    return beside if beside.is_file() and beside != path and not is_dataset(path) else None


def check_schema(path: Path, findings: Findings) -> tuple[Instance, ParsedRules] | None:
    """The checks that need no parameter and no other file."""
    if (instance := read_source(path, findings).instance) is None:
        return None
    rules = check_structure(instance, findings)
    check_logic(instance, rules, findings)
    return instance, rules


def read_case(
    path: Path, library_path: Path | None, changes: Mapping[str, Mapping[str, object]], findings: Findings
) -> Case | None:
    """Make every check. `changes` holds values by `Name.Parameter`, under the name of their origin.

    The case is fit to run only if `findings` has no error. It is None if too little could be read to check it.
    """
    return checked_case(read_source(path, findings), library_path or library_beside(path), changes, findings)


def checked_case(
    contents: FileContents, library_path: Path | None, changes: Mapping[str, Mapping[str, object]], findings: Findings
) -> Case | None:
    """`read_case`, from what `read_source` gives."""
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
