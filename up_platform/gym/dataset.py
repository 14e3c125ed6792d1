"""A CityLearn data set as a checked case, with what an environment needs to know of it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from up_platform.inputs.case import Case
from up_platform.inputs.citylearn.translation import DatasetBuilding, translate
from up_platform.inputs.reading import checked_case
from up_schema.diagnostics import Findings


@dataclass(frozen=True)
class Dataset:
    case: Case
    schema: dict[str, Any]
    # The rows of the case's first and last step. CityLearn stops before the last.
    first_row: int
    last_row: int
    buildings: tuple[DatasetBuilding, ...]


def read_dataset(path: Path) -> Dataset:
    """Raises InputError with every fault found."""
    findings = Findings()
    read = translate(path, findings)
    case = read and checked_case(read.contents, None, {}, findings)
    findings.raise_errors()
    assert read and case
    return Dataset(case, read.schema, read.rows[0], read.rows[-1], read.buildings)
