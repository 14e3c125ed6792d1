"""Lays out the folder of a calibration, which holds a copy of every file that its instance links to."""

import os
from dataclasses import replace
from itertools import count
from pathlib import Path

from up_platform.base.places import check_reachable
from up_platform.conversion.whole import Whole
from up_platform.inputs.case import Case
from up_platform.results.folder import CALIBRATION, earlier_files, listed_files
from up_schema.diagnostics import Findings, Location
from up_schema.files import read_bytes
from up_schema.values import SeriesFile, Value


def instance_path(folder: Path, case: Case) -> Path:
    """Returns the path of the calibrated instance: a workbook if the original is one, and else XML."""
    return folder / f"calibrated{'.xlsx' if case.description.paths[0].suffix.lower() == '.xlsx' else '.xml'}"


def earlier_calibration(folder: Path, case: Case) -> set[str]:
    """Returns the files that a new calibration replaces. Raises OSError if it cannot go here without harm."""
    check_reachable(folder)
    return set(earlier_files(folder, case.paths, CALIBRATION))


def with_copies(whole: Whole, folder: Path, findings: Findings) -> tuple[Whole, dict[Path, bytes]]:
    """Returns the instance with its links turned to copies in the folder, and the content of those copies.

    Series in the sheets of the instance's own workbook are left for `converted` to copy.
    """
    replaceable, places = listed_files(folder, CALIBRATION), dict[Path, Path]()

    def is_free(place: Path) -> bool:
        is_taken = any(place.name.casefold() == other.name.casefold() for other in places.values())
        return not is_taken and (place.name in replaceable or not os.path.lexists(place))

    def copy_of(path: Path) -> Path:
        if path not in places:
            name = path.name.removeprefix(CALIBRATION.copies)
            names = (f"{CALIBRATION.copies}{f'{n}.' if n > 1 else ''}{name}" for n in count(1))
            places[path] = next(filter(is_free, (folder.resolve() / name for name in names)))
        return places[path]

    def relinked(value: Value) -> Value:
        if isinstance(value, SeriesFile) and value.path not in (*whole.origins, *whole.held):
            return replace(value, path=copy_of(value.path))
        return copy_of(value) if isinstance(value, Path) and value not in whole.held else value

    whole = whole.changed(relinked)
    return whole, {place: read_bytes(path, Location(str(path)), findings) or b"" for path, place in places.items()}
