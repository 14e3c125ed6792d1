"""A whole calibration, for the command and for scripts: its checks, its fits and its files."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from up_platform.calibration import methods, outcome
from up_platform.calibration.jobs import read_job
from up_platform.calibration.methods import Calibration
from up_platform.calibration.request import Request, choose_buildings, is_to_readings, to_be_fitted
from up_platform.calibration.saving import earlier_calibration, instance_path, with_copies
from up_platform.conversion.output import converted, write_files
from up_platform.conversion.whole import Whole
from up_platform.inputs.case import Case
from up_platform.model import Model
from up_platform.plausibility.checks import reviewed
from up_platform.results.folder import CALIBRATION, with_files
from up_schema.diagnostics import Diagnostic, Findings, Location
from up_schema.instance import Instance
from up_schema.resolve import Overrides, apply_overrides
from up_schema.values import BadValueError, parse_spans

_FITTED = Location("the fit")


class Calibrated:
    """`buildings` is as in calibration.json. `warnings` has those of the checks and of every fit."""

    def __init__(self, case: Case, fits: Sequence[Calibration], diagnostics: Sequence[Diagnostic]) -> None:
        self._case, self._fits, self._diagnostics = case, fits, diagnostics
        self.buildings: dict[str, dict[str, Any]] = outcome.as_record(fits)["buildings"]
        self.warnings = [*map(str, diagnostics), *(text for own in self.buildings.values() for text in own["warnings"])]

    def __repr__(self) -> str:
        return f"<Calibration of {self._case.instance.location.file}: {', '.join(self.buildings)}>"

    @cached_property
    def model(self) -> Model:
        """With the fitted values as the buildings' own, so that a later change counts as a retrofit of these."""
        findings = Findings()
        fitted = _fitted_instance(self._case, self._fits)
        components = tuple(replace(c, overridden={}) if c.name in self.buildings else c for c in fitted.components)
        case = replace(self._case, instance=replace(fitted, components=components)).changed({}, _FITTED, findings)
        findings.raise_errors()
        return Model(reviewed(case, findings))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write what up-calibrate writes. Raises OSError rather than replace a file that no calibration wrote."""
        files = calibration_files(self._case, self._fits, self._diagnostics, Path(folder))
        stale = earlier_calibration(Path(folder), self._case) - {path.name for path in files}
        write_files(files)
        for name in stale:
            (Path(folder) / name).unlink(missing_ok=True)


def calibrate(
    case: Case,
    buildings: str | Iterable[str],
    meters: Mapping[str, Sequence[str]],
    fit: str | Iterable[str],
    test_months: str | Iterable[int] | None,
) -> Calibrated:
    """With the arguments as a script gives them."""
    findings, months = Findings(), None
    try:
        if test_months is not None:
            months = parse_spans(test_months if isinstance(test_months, str) else ",".join(map(str, test_months)), 12)
    except BadValueError as problem:
        findings.error(Location("calibrate"), f"test_months {problem}")
    names, texts = ([given] if isinstance(given, str) else list(map(str, given)) for given in (buildings, fit))
    request = Request(names, meters, texts, months)
    if texts and not is_to_readings(case, request):
        findings.error(Location("calibrate"), "There is nothing to fit to. Give the building bills, or name a meter.")
    case = to_be_fitted(case, request, findings)
    findings.raise_errors()
    return Calibrated(case, run_fits(case, request, findings, show_progress=True), findings.sorted())


def run_fits(
    case: Case, request: Request, findings: Findings, show_progress: bool, checked: Callable[[], None] = lambda: None
) -> list[Calibration]:
    """Of a case from `to_be_fitted`. It calls `checked` when the input has proved sound, or raises InputError."""
    buildings = choose_buildings(case, request, findings)
    jobs = (
        [read_job(case, building, request, findings) for building in buildings] if is_to_readings(case, request) else []
    )
    findings.raise_errors()
    checked()
    if jobs:
        return [methods.to_meters(case, j.building, j.unknowns, j.targets, j.test_months, show_progress) for j in jobs]
    return [methods.to_epc(case, building.name, show_progress) for building in buildings]


def _fitted_instance(case: Case, fits: Sequence[Calibration]) -> Instance:
    values: Overrides = {
        fit.building: fit.values | ({} if fit.test_months else {"Model": "5R3C"}) for fit in fits if not fit.was_right
    }
    for name in (fit.building for fit in fits if fit.test_months and fit.building in case.bills.meters):
        values[name] = {**values.get(name, {}), "Calibrated": "Yes"}
    return apply_overrides(case.instance, values, _FITTED)


def calibration_files(
    case: Case, fits: Sequence[Calibration], diagnostics: Sequence[Diagnostic], folder: Path
) -> dict[Path, bytes]:
    """They need nothing outside the folder."""
    findings, target = Findings(), instance_path(folder, case)
    whole, copies = with_copies(replace(Whole.of(case), instance=_fitted_instance(case, fits)), folder, findings)
    said, fitted = list(map(str, diagnostics)), {fit.building for fit in fits}
    left_out = [name for name in case.bills.meters if name not in fitted]
    files = {
        folder / "calibration.html": outcome.page(case.description.paths[0].stem, fits, said, left_out).encode(),
        **copies,
        **converted(whole, target, findings),
    }
    findings.raise_errors()
    record = outcome.as_record(fits) | {"warnings": said, "left_out": left_out}
    record = with_files(record, {path.name: data for path, data in files.items()}, CALIBRATION)
    written = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
    return {folder / CALIBRATION.record: written.encode(), **files}
