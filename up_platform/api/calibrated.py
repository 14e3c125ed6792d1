"""The answer of `Model.calibrate`."""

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
    """The outcome of a calibration. Get one from `Model.calibrate`.

    Attributes:
        buildings: A dict for each fitted building, as in calibration.json. `parameters` has the fitted values.
            `targets` has, for each meter's sensor, the scores `before` the fit, in the `fitted` months and in the
            `test` months, and `meets_guideline_14`. A score has `nmbe` and `cv_rmse`, as shares of the mean reading. A
            fit to EPC has `epc_kwh`, `before_kwh` and `after_kwh` in place of scores.
        warnings: A line for each warning of the checks and of the fits.

    Example:
        >>> import pandas as pd
        >>> import up_platform as up
        >>> starts = pd.date_range("2023-01-01", periods=5, freq="MS")
        >>> kwh = [49_500, 40_600, 39_900, 34_900]
        >>> bills = pd.DataFrame({"Start": starts[:-1], "End": starts[1:], "Electricity (kWh)": kwh})
        >>> values = {"Office.Bills": bills, "Office.Model": "EPC", "Simulation.EndHour": 2880}
        >>> found = up.load("instances/first.xml").with_values(values).calibrate(fit="AppliancePowerDensity")
        >>> scores = found.buildings["Office"]["targets"]["ElectricityUse"]
        >>> [round(scores[months]["cv_rmse"], 2) for months in ("before", "test")], scores["meets_guideline_14"]
        ([0.08, 0.0], True)
    """

    def __init__(self, case: Case, fits: Sequence[Calibration], diagnostics: Sequence[Diagnostic]) -> None:
        self._case, self._fits, self._diagnostics = case, fits, diagnostics
        self.buildings: dict[str, dict[str, Any]] = outcome.as_record(fits)["buildings"]
        self.warnings = [*map(str, diagnostics), *(text for own in self.buildings.values() for text in own["warnings"])]

    def __repr__(self) -> str:
        return f"<Calibration of {self._case.instance.location.file}: {', '.join(self.buildings)}>"

    @cached_property
    def model(self) -> Model:
        """The model with the fitted values.

        Returns:
            A model in which the fitted values are the buildings' own, so that a later change is a retrofit of these.

        Example:
            >>> import pandas as pd
            >>> import up_platform as up
            >>> starts = pd.date_range("2023-01-01", periods=5, freq="MS")
            >>> kwh = [49_500, 40_600, 39_900, 34_900]
            >>> bills = pd.DataFrame({"Start": starts[:-1], "End": starts[1:], "Electricity (kWh)": kwh})
            >>> values = {"Office.Bills": bills, "Office.Model": "EPC", "Simulation.EndHour": 2880}
            >>> found = up.load("instances/first.xml").with_values(values).calibrate(fit="AppliancePowerDensity")
            >>> round(found.model.run().components["Office"]["ElectricityUse"], -3), sum(kwh)
            (165000.0, 164900)
        """
        fitted = fitted_instance(self._case, self._fits)
        components = tuple(replace(c, overridden={}) if c.name in self.buildings else c for c in fitted.components)
        case = replace(self._case, instance=replace(fitted, components=components))
        return Model(reviewed(strictly(case.changed, {}, FITTED), Findings()))

    def save(self, folder: str | PathLike[str]) -> None:
        """Writes the files that `up-calibrate` writes, in place of those of an earlier calibration.

        Args:
            folder: The folder to write to. It is made if it does not exist.

        Returns:
            None.

        Raises:
            OSError: The folder cannot be written, or a file in the way was edited or is not from a calibration.

        Example:
            >>> import os, tempfile
            >>> import pandas as pd
            >>> import up_platform as up
            >>> starts = pd.date_range("2023-01-01", periods=5, freq="MS")
            >>> kwh = [49_500, 40_600, 39_900, 34_900]
            >>> bills = pd.DataFrame({"Start": starts[:-1], "End": starts[1:], "Electricity (kWh)": kwh})
            >>> values = {"Office.Bills": bills, "Office.Model": "EPC", "Simulation.EndHour": 2880}
            >>> found = up.load("instances/first.xml").with_values(values).calibrate(fit="AppliancePowerDensity")
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     found.save(folder)
            ...     print(sorted(os.listdir(folder)))
            ['calibrated.xml', 'calibration.html', 'calibration.json']
        """
        files = calibration_files(self._case, self._fits, self._diagnostics, Path(folder))
        stale = earlier_calibration(Path(folder), self._case) - {path.name for path in files}
        write_files(files)
        for name in stale:
            (Path(folder) / name).unlink(missing_ok=True)


def calibrate(case: Case, request: Request, findings: Findings) -> Calibrated:
    """Checks a script's request and carries it out. `findings` has any faults of its arguments."""
    if request.fit and not is_to_readings(case, request):
        findings.error(Location("calibrate"), "There is nothing to fit to. Give the building bills, or name a meter.")
    case = to_be_fitted(case, request, findings)
    findings.raise_errors()
    return Calibrated(case, run_fits(case, request, findings, show_progress=True), findings.sorted())
