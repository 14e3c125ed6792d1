"""A load of 176 kWh in two days, with a peak of 6 kW, and the means to write and read it."""

import numpy as np
import pandas as pd

from tests.meters import read

KW = np.tile(np.repeat([2.0, 6, 2], [8, 10, 6]), 2)
DAYS = {"StartHour": 361, "EndHour": 408}
HOURS, HALVES, QUARTERS = (pd.date_range("2023-01-16", "2023-01-17 23:59", freq=f"{n}min") for n in (60, 30, 15))
MINUTE = pd.Timedelta(minutes=1)
KWH = KW.repeat(4) / 4
YEAR = pd.date_range("2023-01-01", periods=8760, freq="h")


def lines(header, *columns, delimiter=","):
    cells = np.broadcast_arrays(*(np.asarray(column, dtype=object) for column in columns))
    return [*header.split("\n"), *(delimiter.join(map(str, row)) for row in zip(*cells, strict=True))]


def load(site, text, parameter="ElectricityUse", settings=DAYS, **series):
    site.path.with_name("load.csv").write_text(text if isinstance(text, str) else "\n".join(text), encoding="utf-8")
    profile, said = read(site, series, parameter, **settings)
    return (None if profile is None else profile.values), said


def register(start=5000.0):
    return start + np.append(0, KWH.cumsum())


EDGES = QUARTERS.append(QUARTERS[-1:] + 15 * MINUTE)
SECONDS = (HOURS - pd.Timestamp(0)) // pd.Timedelta(seconds=1)
BY_DAY = {"20230116": KW[:24].repeat(2) / 2, "20230117": KW[24:].repeat(2) / 2}
WIDE = [f"0042,{day[6:]}/01/2023," + ",".join(map(str, kwh)) for day, kwh in BY_DAY.items()]
