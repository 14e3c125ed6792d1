"""The measures of load shape of Vazquez-Canteli et al. 2020 (CityLearn), appendix A.8."""

from collections.abc import Mapping

import numpy as np

from component_models.model import Array
from up_platform.results.words import NOTICED, Total, number
from up_schema.calendar import Calendar

MEASURES = (
    Total("ramping_kw", "Ramping", "kW"),
    Total("one_minus_load_factor", "1 - load factor"),
    Total("average_daily_peak_kw", "Average daily peak", "kW"),
    Total("peak_kw", "Peak", "kW"),
    Total("consumption_kwh", "Consumption", "kWh"),
    Total("quadratic_kw2h", "Quadratic", "kW\u00b2h"),
)
# The site's series, in the order of `NetSlots`, and their titles.
SERIES = {"net": "As run", "no_storage": "No storage", "no_pv_no_storage": "No PV, no storage"}
LoadShapes = dict[str, Mapping[str, float | None]]


def load_shape(net_kwh: Array, calendar: Calendar, first_step: int = 0) -> dict[str, float]:
    """Returns the MEASURES of net electricity, given in kWh for consecutive steps from `first_step`.

    Steps of export count as 0. In the average daily peak, a day that the steps cover in part counts for that part.
    """
    kw = np.maximum(np.asarray(net_kwh, dtype=float), 0) / calendar.step_h
    if kw.ndim != 1 or not 0 <= first_step < first_step + len(kw) <= calendar.steps:
        raise ValueError(f"Give one value for each of 1 to {calendar.steps - first_step} steps, not {kw.shape}.")
    dates = calendar.sensors["Date"][first_step : first_step + len(kw)]
    starts, peak_kw = np.flatnonzero(np.diff(dates, prepend=0)), kw.max()
    values = (
        np.abs(np.diff(kw)).sum(),
        1 - kw.mean() / peak_kw if peak_kw > NOTICED else 0,
        np.average(np.maximum.reduceat(kw, starts), weights=np.diff(starts, append=len(kw))),
        peak_kw,
        kw.sum() * calendar.step_h,
        np.square(kw).sum() * calendar.step_h,
    )
    return {measure.name: float(value) for measure, value in zip(MEASURES, values, strict=True)}


def ratio(value: float | None, baseline: float | None) -> float | None:
    """Returns value / baseline. That is 1 if both are 0, and None if only the baseline is 0."""
    if value is None or baseline is None:
        return None
    if abs(baseline) <= NOTICED:
        return 1.0 if abs(value) <= NOTICED else None
    return value / baseline


def ratios(shape: Mapping[str, float], baseline: Mapping[str, float]) -> dict[str, float | None]:
    return {name: ratio(value, baseline[name]) for name, value in shape.items()}


def shape_words(value: float | None) -> str:
    """Writes a measure. Values below 1, such as a load factor, get three decimals."""
    return number(value, 3 if value and value < 1 else None)


def load_shapes(series_kwh: Array, calendar: Calendar) -> LoadShapes:
    """Returns the `load_shape` of summary.json. `series_kwh` has a column for each of SERIES."""
    shapes = {name: load_shape(kwh, calendar) for name, kwh in zip(SERIES, series_kwh.T, strict=True)}
    return {**shapes, **{f"ratio_to_{name}": ratios(shapes["net"], shapes[name]) for name in list(SERIES)[1:]}}
