"""A calibration as scripts ask for it and hold it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from up_platform.api.model import Model
from up_platform.base.moves import write_files
from up_platform.calibration import outcome
from up_platform.calibration.methods import FITTED, Calibration
from up_platform.calibration.procedure import calibration_files, fitted_instance, run_fits
from up_platform.calibration.request import Request, is_to_readings, to_be_fitted
from up_platform.calibration.saving import earlier_calibration
from up_platform.inputs.case import Case
from up_platform.plausibility.checks import reviewed
from up_schema.diagnostics import Diagnostic, Findings, Location, strictly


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
        fitted = fitted_instance(self._case, self._fits)
        components = tuple(replace(c, overridden={}) if c.name in self.buildings else c for c in fitted.components)
        case = replace(self._case, instance=replace(fitted, components=components))
        return Model(reviewed(strictly(case.changed, {}, FITTED), Findings()))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write what up-calibrate writes. Raises OSError rather than replace a file that no calibration wrote."""
        files = calibration_files(self._case, self._fits, self._diagnostics, Path(folder))
        stale = earlier_calibration(Path(folder), self._case) - {path.name for path in files}
        write_files(files)
        for name in stale:
            (Path(folder) / name).unlink(missing_ok=True)


def calibrate(case: Case, request: Request, findings: Findings) -> Calibrated:
    if request.fit and not is_to_readings(case, request):
        findings.error(Location("calibrate"), "There is nothing to fit to. Give the building bills, or name a meter.")
    case = to_be_fitted(case, request, findings)
    findings.raise_errors()
    return Calibrated(case, run_fits(case, request, findings, show_progress=True), findings.sorted())
