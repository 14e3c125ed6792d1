"""A year of weather in the layouts of those who publish it.

Each writer takes a table with pvlib's titles, pressure in hPa and the start of each row in UTC+1. The site is at
52.5 N and 13.4 E.
"""

import json

import pandas as pd

HOUR = pd.Timedelta(hours=1)
LATITUDE, LONGITUDE = 52.5, 13.4


def _nasa_columns(year, light_unit):
    """Values, description and unit by title."""
    light = 0.0036 if light_unit == "MJ/hr" else 1
    return {
        "T2M": (year.temp_air, "MERRA-2 Temperature at 2 Meters", "C"),
        "RH2M": (year.relative_humidity, "MERRA-2 Relative Humidity at 2 Meters", "%"),
        "PS": (year.pressure / 10, "MERRA-2 Surface Pressure", "kPa"),
        "WS2M": (year.wind_speed * 0.748, "MERRA-2 Wind Speed at 2 Meters", "m/s"),
        "ALLSKY_SFC_SW_DWN": (year.ghi * light, "CERES SYN1deg All Sky Surface Shortwave Irradiance", light_unit),
        "ALLSKY_SFC_SW_DNI": (year.dni * light, "CERES SYN1deg Direct Normal Irradiance", light_unit),
        "CLRSKY_SFC_SW_DWN": (year.ghi * 0 - 999, "CERES SYN1deg Clear Sky Surface Shortwave Irradiance", light_unit),
    }


def nasa_csv(year, clock="UTC", light_unit="Wh/m^2"):
    times, columns = year.index - HOUR * int(clock == "UTC"), _nasa_columns(year, light_unit)
    lines = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Hourly Data ",
        f"Dates (month/day/year): {times[0]:%m/%d/%Y} through {times[-1]:%m/%d/%Y} in {clock}",
        f"Location: Latitude  {LATITUDE}   Longitude {LONGITUDE} ",
        "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 38.0 meters",
        "The value for missing source data that cannot be computed is: -999 ",
        "Parameter(s): ",
        *(f"{title:22}{words} ({unit}) " for title, (_, words, unit) in columns.items()),
        "-END HEADER-",
    ]
    parts = {"YEAR": times.year, "MO": times.month, "DY": times.day, "HR": times.hour}
    table = pd.DataFrame(parts | {title: values.to_numpy() for title, (values, _, _) in columns.items()})
    return "\n".join([*lines, table.to_csv(index=False)])


def nasa_json(year, clock="UTC", light_unit="MJ/hr"):
    times, columns = (year.index - HOUR * int(clock == "UTC")).strftime("%Y%m%d%H"), _nasa_columns(year, light_unit)
    return json.dumps({
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [LONGITUDE, LATITUDE, 38.0]},
        "properties": {"parameter": {t: dict(zip(times, v, strict=True)) for t, (v, _, _) in columns.items()}},
        "header": {"title": "NASA/POWER Hourly Data", "fill_value": -999.0, "time_standard": clock},
        "parameters": {title: {"units": unit, "longname": words} for title, (_, words, unit) in columns.items()},
    })  # fmt: skip


def _open_meteo(year, offset_h):
    """Each row is stamped with the end of its hour."""
    times = (year.index + HOUR * offset_h).strftime("%Y-%m-%dT%H:%M")
    site = {"latitude": LATITUDE, "longitude": LONGITUDE, "elevation": 38.0, "utc_offset_seconds": 3600 * offset_h}
    site |= {"timezone": "Europe/Berlin", "timezone_abbreviation": f"GMT+{offset_h}"}
    columns = {
        "temperature_2m": (year.temp_air * 1.8 + 32, "\xb0F"),
        "relative_humidity_2m": (year.relative_humidity, "%"),
        "surface_pressure": (year.pressure, "hPa"),
        "pressure_msl": (year.pressure + 5, "hPa"),
        "wind_speed_10m": (year.wind_speed * 3.6, "km/h"),
        "direct_radiation": (year.ghi - year.dhi, "W/m\xb2"),
        "diffuse_radiation": (year.dhi, "W/m\xb2"),
    }
    return site, times, columns


def open_meteo_csv(year, offset_h=2):
    site, times, columns = _open_meteo(year, offset_h)
    table = pd.DataFrame({f"{title} ({unit})": values.to_numpy() for title, (values, unit) in columns.items()}, times)
    return f"{','.join(site)}\n{','.join(map(str, site.values()))}\n\n{table.to_csv(index_label='time')}"


def open_meteo_json(year, offset_h=2):
    site, times, columns = _open_meteo(year, offset_h)
    units = {"time": "iso8601"} | {title: unit for title, (_, unit) in columns.items()}
    hourly = {"time": list(times)} | {title: values.tolist() for title, (values, _) in columns.items()}
    return json.dumps(site | {"hourly_units": units, "hourly": hourly}, ensure_ascii=False)


def _pvgis(year, minute, slope):
    """A typical year if there is no slope, else hourly data on a plane."""
    times = (year.index - HOUR).strftime(f"%Y%m%d:%H{minute:02}")
    if slope is None:
        light = {"time(UTC)": times, "G(h)": year.ghi, "Gb(n)": year.dni, "Gd(h)": year.dhi}
    else:
        light = {"time": times, "Gb(i)": year.ghi - year.dhi, "Gd(i)": year.dhi, "Gr(i)": 0.0}
    air = {"T2m": year.temp_air, "RH": year.relative_humidity, "WS10m": year.wind_speed, "SP": year.pressure * 100}
    return pd.DataFrame(light | air)


def pvgis_csv(year, offset_h=None, minute=0, slope=None):
    lines = [f"Latitude (decimal degrees):\t{LATITUDE}", f"Longitude (decimal degrees):\t{LONGITUDE}"]
    lines += ["Elevation (m):\t38", *[f"Irradiance Time Offset (h): {offset_h}"] * (offset_h is not None)]
    lines += ["month,year", "1,2018"] if slope is None else [f"Slope: {slope} deg. ", "Azimuth: 0 deg. "]
    legend = ["T2m: 2-m air temperature (degree Celsius)", "SP: Surface (air) pressure (Pa)", "", "PVGIS (c) EU"]
    return "\n".join([*lines, _pvgis(year, minute, slope).to_csv(index=False), *legend])


def pvgis_json(year, offset_h=None, minute=0, slope=None):
    site = {"latitude": LATITUDE, "longitude": LONGITUDE, "elevation": 38.0}
    site |= {} if offset_h is None else {"irradiance_time_offset": offset_h}
    inputs = {"location": site, "meteo_data": {"radiation_db": "PVGIS-SARAH3"}}
    if slope is not None:
        inputs["mounting_system"] = {"fixed": {"slope": {"value": slope}, "azimuth": {"value": 0}}}
    rows = {"tmy_hourly" if slope is None else "hourly": _pvgis(year, minute, slope).to_dict("records")}
    about = {"latitude": {"units": "decimal degree"}, "T2m": {"description": "2-m air", "units": "degree Celsius"}}
    return json.dumps({"inputs": inputs, "outputs": {"months_selected": [{"month": 1}], **rows}, "meta": about})


def pvgis_epw(year, offset_h=0.5, in_utc=True):
    lines = [f"LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,{LATITUDE},{LONGITUDE},1,38"]
    lines += [f"COMMENTS 2,Irradiance Time Offset (h):{offset_h - 1:.4f}", "DATA PERIODS,1,1,Data,Thursday, 1/ 1,12/31"]
    rows = list(year.itertuples(index=False))
    for t, r in zip(year.index, rows[in_utc:] + rows[:in_utc], strict=True):
        air = f"{r.temp_air},0,{r.relative_humidity},{r.pressure * 100}"
        lines.append(
            f"2018,{t.month},{t.day},{t.hour + 1},0,?,{air},0,0,0,{r.ghi},{r.dni},{r.dhi},0,0,0,0,0,{r.wind_speed}"
        )
    return "\n".join(lines)


def try_2017(year, point="4223000 2858500"):
    lines = ["Koordinatensystem : Lambert konform konisch", "Hoehenlage        : 38 Meter ueber NN", ""]
    lines += ["t  Lufttemperatur in 2m Hoehe ueber Grund   [GradC]", "RF Relative Feuchte   [Prozent] {1..100}", ""]
    lines += ["     RW      HW MM DD HH     t    p  WR   WG N    x  RF    B    D   A    E IL", "*** "]
    for t, r in zip(year.index, year.itertuples(), strict=True):
        air = f"{r.temp_air:5.1f} {r.pressure:4.0f} 999 {r.wind_speed:4.1f} 7  5.1 {r.relative_humidity:3.0f}"
        lines.append(
            f"{point} {t.month:2} {t.day:2} {t.hour + 1:2} {air} {r.ghi - r.dhi:4.0f} {r.dhi:4.0f} 350 -348  3"
        )
    return "\n".join(lines)


def try_2011(year):
    lines = [
        "TRY04   Tiefland   (Klimaregion  4)",
        "Lage: 52\xb030'N <- B.  13\xb024'O <- L.    38 Meter \xfcber NN",
        "",
    ]
    lines += [
        "RG    IS  MM  DD  HH  N   WR      WG       t       p        x   RF   W     B     D IK    A      E IL",
        "***",
    ]
    for t, r in zip(year.index, year.itertuples(), strict=True):
        air = f"{r.wind_speed:6.1f} {r.temp_air:6.1f} {r.pressure:7.1f}  2.2 {r.relative_humidity:3.0f}  -1"
        light = f"{r.ghi - r.dhi:4.0f} {r.dhi:4.0f} 1  251  -285  9"
        lines.append(f" 4   1 {t.month:2} {t.day:2} {t.hour + 1:2}  7  230 {air} {light}")
    return "\n".join(lines)


_STATION = f'0,Berlin,NA,1,{LATITUDE},{LONGITUDE},38,"Data Version: 3.7 / Averaging Method: End of Period, 2024"\n'


def solar_anywhere(year):
    columns = {
        "ObservationTime(LST)": (year.index + HOUR).strftime("%m/%d/%Y %H:%M"),
        "Global Horizontal Irradiance (GHI) W/m2": year.ghi,
        "Direct Normal Irradiance (DNI) W/m2": year.dni,
        "AmbientTemperature (deg C)": year.temp_air,
        "WindSpeed (m/s)": year.wind_speed,
        "Wind-Speed 100m (m/s)": year.wind_speed * 2,
        "Relative Humidity (%)": year.relative_humidity,
        "Clear Sky GHI": 1000,
        "ObservationTime(GMT)": year.index.strftime("%m/%d/%Y %H:%M"),
        "Diffuse Horizontal Irradiance (DIF) W/m2": year.dhi,
    }
    return _STATION + pd.DataFrame(columns).to_csv(index=False)


def solar_anywhere_tmy3(year):
    ends = year.index + HOUR
    columns = {"Date (MM/DD/YYYY)": ends.strftime("%m/%d/%Y"), "Time (HH:MM)": ends.strftime("%H:%M"), "ETR (W/m^2)": 0}
    columns |= {"GHI (W/m^2)": year.ghi, "GHI source": "?", "DNI (W/m^2)": year.dni, "DHI (W/m^2)": year.dhi}
    columns |= {"Dry-bulb (C)": year.temp_air, "RHum (%)": year.relative_humidity, "Wspd (m/s)": year.wind_speed}
    return _STATION + pd.DataFrame(columns).to_csv(index=False)


WRITERS = (
    nasa_csv, nasa_json, open_meteo_csv, open_meteo_json, pvgis_csv, pvgis_json, pvgis_epw, try_2011, try_2017,
    solar_anywhere, solar_anywhere_tmy3,
)  # fmt: skip
