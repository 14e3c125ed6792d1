"""Adds up a run's energy by day for each meter that has bills, so that the report can compare the two."""

from collections.abc import Iterator

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.results.metering import coverage
from up_platform.results.series import SeriesBlock
from up_schema.bills import Carrier
from up_schema.calendar import DAYS_PER_YEAR
from up_schema.catalogue.building import METERED
from up_schema.resolve import model_of

# The load at each step is kept for this many meters, to be plotted.
MOST_PLOTTED = 12


class BilledUse:
    """The simulated use of each billed meter, by building and carrier. Pass every block of a replay to `add`."""

    def __init__(self, case: Case) -> None:
        self._case = case
        keys = [(name, carrier) for name, carriers in case.bills.meters.items() for carrier in carriers]
        self.daily_kwh = {key: np.zeros(DAYS_PER_YEAR) for key in keys}
        self.step_kw = {key: np.zeros(case.calendar.steps) for key in keys[:MOST_PLOTTED]}
        self._columns: dict[tuple[str, Carrier], list[int]] = {}

    def _counted(self, building: str, carrier: Carrier) -> Iterator[str]:
        """Yields the columns that the meter counts.

        The bills of a simulated building also count the equipment that serves it alone, as in a calibration.
        """
        is_metered = model_of(self._case.instance.named[building]) in METERED
        names = [building] if is_metered else coverage(self._case, building, carrier.sensor).counted
        return (f"{name}.{carrier.sensor}" for name in names)

    def add(self, block: SeriesBlock) -> None:
        (titles, rows), calendar = block.tables["timeseries"], self._case.calendar
        if self.daily_kwh and not self._columns:
            place = {title: n for n, title in enumerate(titles)}
            self._columns = {key: [place[title] for title in self._counted(*key)] for key in self.daily_kwh}
        steps = slice(block.first_step, block.first_step + len(block.hours))
        for key, columns in self._columns.items():
            kwh: Array = rows[:, columns].sum(axis=1)
            self.daily_kwh[key] += np.bincount(calendar.sensors["Date"][steps] - 1, kwh, DAYS_PER_YEAR)
            if key in self.step_kw:
                self.step_kw[key][steps] = kwh / calendar.step_h
