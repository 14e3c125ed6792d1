"""Uses the sun's path to derive the parts of radiation that a file lacks, and to test whether its clock is right."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from up_platform.base.kept_arrays import kept_on_disk
from up_platform.inputs.arrays import Floats
from up_platform.inputs.tables.text import DataError
from up_platform.inputs.weather.sensors import BEAM, DIFFUSE, DIRECT, TOTAL
from up_platform.inputs.weather.table import WeatherSite, WeatherTable
from up_schema.calendar import HOURS_PER_YEAR

# Any year without a leap day serves.
_NEW_YEAR = "2022-01-01"


def _middles_h(slots: int) -> Floats:
    return (np.arange(slots) + 0.5) * HOURS_PER_YEAR / slots


@kept_on_disk
def sun_position_deg(utc_h: Floats, latitude_deg: float, longitude_deg: float, elevation_m: float) -> Floats:
    """Returns the sun's position at these hours since the new year, in UTC.

    The three rows are the true zenith angle, the apparent zenith angle and the azimuth.
    """
    import pandas as pd
    from pvlib import solarposition

    times = pd.Timestamp(_NEW_YEAR, tz="UTC") + pd.to_timedelta(np.round(utc_h * 3600), unit="s")
    position = solarposition.get_solarposition(times, latitude_deg, longitude_deg, elevation_m)
    return np.array([position[name] for name in ("zenith", "apparent_zenith", "azimuth")])


def lag_min(total_w_m2: Floats, site: WeatherSite) -> float:
    """Returns how long after solar noon the year's daylight is centred, or 0 if the values do not look like days."""
    # The cap lets dawn and dusk decide, and not the clouds of the afternoon.
    daylight = np.nan_to_num(total_w_m2).clip(0, 100)
    from_noon_h = _middles_h(len(daylight)) - 12 + site.longitude_deg / 15 - site.utc_offset_h
    centre = (daylight * np.exp(2j * np.pi * from_noon_h / 24)).sum()
    return float(np.angle(centre) / (2 * np.pi) * 1440) if abs(centre) > 0.2 * daylight.sum() else 0.0


def daylight_lag_min(table: WeatherTable) -> float | None:
    """Returns `lag_min` of whatever radiation the table has, or None if that or the site tells nothing."""
    names = [TOTAL] if TOTAL in table.columns else [BEAM if BEAM in table.columns else DIRECT, DIFFUSE]
    try:
        light = np.nansum([table.by_slot(name) for name in names], axis=0)
    except DataError:  # Reported if the column is needed.
        return None
    return lag_min(light, table.sun_site) or None


def nearest_to_noon(*readings: WeatherTable) -> WeatherTable:
    """Returns that of several interpretations of one file whose daylight is centred nearest to noon.

    The first wins a tie.
    """
    return min(readings, key=lambda table: abs(daylight_lag_min(table) or 0))


@dataclass(frozen=True)
class Sun:
    """The sun in the middle of each of the year's slots. Radiation is in W/m2, and is NaN where it is not known."""

    site: WeatherSite
    slots: int

    @cached_property
    def _zenith_deg(self) -> Floats:
        utc_h = _middles_h(self.slots) - self.site.utc_offset_h
        return np.asarray(sun_position_deg(utc_h, self.site.latitude_deg, self.site.longitude_deg, 0.0)[0])

    def _on_ground(self, direct: Floats) -> Floats:
        return np.asarray(direct * np.cos(np.radians(self._zenith_deg)).clip(0))

    def total(self, direct: Floats, diffuse: Floats) -> Floats:
        """Returns the global horizontal radiation from the direct normal and the diffuse."""
        # Half an hour from a sun this low, there is still no light.
        return np.where(self._zenith_deg > 98, 0.0, self._on_ground(direct) + diffuse)

    def split(self, total: Floats, direct: Floats, diffuse: Floats) -> tuple[Floats, Floats]:
        """Returns the direct normal and the diffuse radiation.

        Each is what the other leaves of the global radiation. Where the other is not known, the split is that of Erbs,
        Klein and Duffie (1982).
        """
        from pvlib import irradiance

        parts = irradiance.erbs(total, self._zenith_deg, _middles_h(self.slots) // 24 + 1)
        rest = np.nan_to_num(irradiance.dni(total, diffuse, self._zenith_deg))
        return (
            np.where(np.isnan(diffuse), parts["dni"], rest),
            np.where(np.isnan(direct), parts["dhi"], total - self._on_ground(direct)),
        )
